"""Stage 1: a path → its format, and its bytes unpacked and in UTF-8."""
