"""What only makes support reduction faster. The certificate always comes from that loop."""

from pyhazshape.solvers.shortcuts.coarse import LARGE, coarsened, lifted, maximise_any
from pyhazshape.solvers.shortcuts.routes import maximise_linear
