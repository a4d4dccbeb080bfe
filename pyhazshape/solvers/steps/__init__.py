"""Step hazards: pooling, and the best split."""

from pyhazshape.solvers.steps.pooling import isotonic_rates, pool
from pyhazshape.solvers.steps.split import best_split, best_turn
