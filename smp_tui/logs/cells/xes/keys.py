"""The keys under which XES keeps what we need."""

NAME = "concept:name"
TIME = "time:timestamp"
TRANSITION = "lifecycle:transition"
START = "start_timestamp"
"""Not in the standard, but pm4py writes the start of an interval under it."""

OF_THE_FORMAT = {NAME, f"case:{NAME}", TIME, START, TRANSITION}
"""They say what happened, when and to which case. Any other key is a column of the user's."""
OTHER_KEYS = "\0other keys"
"""Among the keys to keep, it stands for all of those others."""
