"""The one certified loop, `maximise`, and the parts that criteria are made of. Start at loop.py."""

from pyhazshape.solvers.reduction.axis import Axis, HingeIntegrals, taylor
from pyhazshape.solvers.reduction.backtracking import shortening
from pyhazshape.solvers.reduction.candidates import ANYWHERE, NOWHERE, Candidates, Sites
from pyhazshape.solvers.reduction.criterion import Slopes, State
from pyhazshape.solvers.reduction.effort import MANY_KNOTS, Effort
from pyhazshape.solvers.reduction.hinges import Hinges, distances, integrated_power, power
from pyhazshape.solvers.reduction.loop import Solution, highest_ratio, maximise
from pyhazshape.solvers.reduction.newton import bounded_step
from pyhazshape.solvers.reduction.scan import scan_gaps
