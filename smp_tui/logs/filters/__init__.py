"""Stage 6: an EventLog → the cases that the user has chosen."""
