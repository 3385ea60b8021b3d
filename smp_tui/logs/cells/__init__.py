"""Stage 2: bytes or a DataFrame → records whose cells are still text."""
