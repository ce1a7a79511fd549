"""The result as JSON, CSV, a page and a summary, made from plain data."""
