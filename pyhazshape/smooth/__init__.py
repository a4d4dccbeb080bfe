"""The smooth hazard: penalised splines for the log hazard, averaged by their evidence."""
