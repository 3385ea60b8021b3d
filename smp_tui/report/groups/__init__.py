"""Groups and drivers in words, tables, pictures and JSON."""
