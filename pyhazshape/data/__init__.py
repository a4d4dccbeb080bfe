"""Lifetimes, their validation, and the risk table that every estimator starts from."""
