"""Warranty charts: a row for each period of shipment, and a column for each of return."""
