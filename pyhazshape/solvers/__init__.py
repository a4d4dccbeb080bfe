"""Numerical work: arrays in, arrays out. A folder is one job, entered through its __init__."""
