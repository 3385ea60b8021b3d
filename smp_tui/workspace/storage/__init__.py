"""What is kept on disk: saved models, the journal and preferences."""
