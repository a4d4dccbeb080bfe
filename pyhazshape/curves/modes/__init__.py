"""Several modes of failure, each with a hazard of its own."""
