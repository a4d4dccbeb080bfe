"""What is maximised: the likelihood and least squares, each as a `reduction.Criterion`."""

from pyhazshape.solvers.criteria.concave import ConcaveLikelihood, concave_values
from pyhazshape.solvers.criteria.likelihood import Likelihood, duality_gap
from pyhazshape.solvers.criteria.linear_intervals import LinearIntervals
from pyhazshape.solvers.criteria.linear_likelihood import (
    BrokenLineLikelihood,
    LinearLikelihood,
    linear_values,
)
from pyhazshape.solvers.criteria.poisson import PoissonLikelihood
from pyhazshape.solvers.criteria.sigmoid import Ramps, SigmoidLikelihood
from pyhazshape.solvers.criteria.squares import LeastSquares
