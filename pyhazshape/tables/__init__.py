"""A user's file or frame, to typed columns, to `Lifetimes`. Nothing here knows an estimator."""
