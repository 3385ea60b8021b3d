"""A file or a DataFrame → an EventLog."""
