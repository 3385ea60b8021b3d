"""A Model → numbers."""
