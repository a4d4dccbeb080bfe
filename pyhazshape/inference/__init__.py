"""Tests, confidence intervals and resampling."""
