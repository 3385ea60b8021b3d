"""Tables of text, from CSV, workbooks, JSON, HTML, Parquet and DataFrames."""
