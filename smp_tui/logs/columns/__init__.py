"""Stage 3: a table of any shape → records, one for each event."""
