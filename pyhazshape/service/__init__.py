"""`analyze` and the work of each command, and their results as text, JSON, CSV or a page."""
