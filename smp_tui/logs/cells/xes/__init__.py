"""XES files: reading them as a stream, and writing them."""
