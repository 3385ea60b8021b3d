"""Stage 5: an EventLog → the cases that the user has chosen."""
