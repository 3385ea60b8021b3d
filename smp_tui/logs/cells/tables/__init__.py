"""Logs with one row an event: CSV, workbooks, Parquet and DataFrames."""
