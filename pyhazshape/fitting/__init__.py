"""The public fit functions: they check or choose the shape, and call an estimator."""
