"""Confidence intervals for a hazard, a survival or a life."""
