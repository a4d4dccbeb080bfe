"""Fits to redrawn samples, and the workers that run them."""
