"""A file or a DataFrame → an EventLog, in seven stages whose folders sort in their order.

`bytes` unpacks and decodes a file, `cells` takes text from it, `columns` tells a table's shape and
the role of each column, `dates` reads the timestamps, `events` puts them in order by case,
`filters` chooses cases, and `timing` puts them on a clock. `reading.py` runs the first five.
"""
