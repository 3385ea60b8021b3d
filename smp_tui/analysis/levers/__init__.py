"""Levers: the changes to routes and waits that move the mean the most."""
