"""Fitted curves, the result class, and its saved form."""
