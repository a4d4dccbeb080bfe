"""Answers become sections, and sections become text, a page or JSON. Nothing is estimated here."""
