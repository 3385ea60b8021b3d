"""Stage 2: bytes or a DataFrame → tables of text, or an XES file's records."""
