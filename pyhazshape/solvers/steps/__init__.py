"""Step hazards: pooling, and the best split or peak."""

from pyhazshape.solvers.steps.peak import best_peak, turn_gains
from pyhazshape.solvers.steps.pooling import isotonic_rates, pool, step_log_likelihood
from pyhazshape.solvers.steps.split import best_split, best_turn, split_losses, turn_losses
