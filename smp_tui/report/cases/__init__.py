"""Cases one by one: forecasts, the slowest, and a timeline, as words, tables and records."""
