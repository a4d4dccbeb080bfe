"""Tests of a constant hazard, and of one shape against a wider one."""
