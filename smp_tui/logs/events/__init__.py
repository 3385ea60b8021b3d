"""Stage 5: records and their times → an EventLog, with notes on what was left out."""
