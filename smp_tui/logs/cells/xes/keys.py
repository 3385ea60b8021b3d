"""The keys under which XES keeps what we need."""

NAME = "concept:name"
TIME = "time:timestamp"
TRANSITION = "lifecycle:transition"
START = "start_timestamp"
"""Not in the standard, but pm4py writes the start of an interval under it."""
