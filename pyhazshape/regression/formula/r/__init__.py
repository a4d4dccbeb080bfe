"""The parts of R's formulas that formulaic lacks. They are read as data too, and never run."""
