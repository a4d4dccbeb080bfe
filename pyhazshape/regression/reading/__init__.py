"""From a table and a formula to the rows of a model, and to the units that it predicts for."""
