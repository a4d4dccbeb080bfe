"""Errors, notes, checks, wording and files. Nothing here knows of hazards."""
