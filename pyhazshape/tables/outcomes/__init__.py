"""How each life ended: whether the unit failed, and by which mode."""
