"""Lifetimes and tables of rates, and the risk table that each gives."""
