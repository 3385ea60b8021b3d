"""A file or a DataFrame → an EventLog, in five stages whose folders sort in their order.

`bytes` unpacks and decodes a file, `cells` takes records of text from it, `dates` reads their
timestamps, `events` puts them in order by case, and `filters` chooses cases. `reading.py` runs the
first four.
"""
