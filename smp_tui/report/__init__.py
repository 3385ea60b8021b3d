"""Numbers → text, JSON, plots and exports."""
