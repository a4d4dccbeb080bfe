"""What only makes support reduction faster. The certificate always comes from that loop."""

from pyhazshape.solvers.shortcuts.coarse import coarsened, lifted
from pyhazshape.solvers.shortcuts.routes import (
    freed,
    is_large,
    maximise_any,
    maximise_linear,
    maximise_lines,
)
