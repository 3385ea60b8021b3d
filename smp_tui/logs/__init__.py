"""A file or a DataFrame → an EventLog, in six stages whose folders sort in their order.

`bytes` unpacks and decodes a file, `cells` takes text from it, `columns` tells a table's shape and
the role of each column, `dates` reads the timestamps, `events` puts them in order by case, and
`filters` chooses cases. `reading.py` runs the first five.
"""
