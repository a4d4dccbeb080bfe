"""Which group lasts longer: `compare` chooses what to compare, and `Comparison` gives it."""
