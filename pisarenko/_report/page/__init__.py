"""A report in one HTML file that needs no network: plots to zoom, a table to sort, and players."""
