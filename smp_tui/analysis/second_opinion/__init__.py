"""What the log's own cases say of a what-if, apart from the model."""
