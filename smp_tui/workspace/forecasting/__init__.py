"""A study and some running cases → their forecasts, and how those came out."""
