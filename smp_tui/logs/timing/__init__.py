"""Stage 7: the chosen cases → the same on the clock that a service level is measured by."""
