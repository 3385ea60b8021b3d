"""Semi-Markov analysis of event logs."""

__version__ = "0.1.0"
