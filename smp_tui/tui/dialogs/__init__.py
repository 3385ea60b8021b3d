"""Screens that open over the main one, or in its place."""
