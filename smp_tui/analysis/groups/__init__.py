"""Which cases are slow, and what has changed: groups of the log's own cases, compared."""
