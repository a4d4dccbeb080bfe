"""Answers as text for a terminal, as a page, as a plot, and as JSON or CSV."""
