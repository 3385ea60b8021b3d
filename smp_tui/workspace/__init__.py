"""What the user has open: settings, scenarios, undo, saved files and the journal."""
