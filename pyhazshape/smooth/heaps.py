"""How much more than chance the failures scatter from age to age, as when dates come in heaps."""

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.samples.cells import Cells
from pyhazshape.smooth.likelihood import Derivatives

# Pearson's residual is near to normal from this expected count on.
_EXPECTED = 5.0
_FEWEST_POOLS, _FALSE_ALARMS = 6, 0.005


def dispersion_of(cells: Cells, logs: Floats) -> float:
    """The variance of the counts about one fitted hazard, over what chance gives; or else 1.

    It is half the mean square of the successive differences of Pearson's residuals, which a smooth
    lack of fit leaves alone. That has two thirds of a degree of freedom for each difference.
    """
    found = Derivatives.at(cells, logs[None])
    each = found.of_level()[0]
    starts = _pools(each, cells)
    if len(starts) < _FEWEST_POOLS:
        return 1.0
    residuals = np.add.reduceat(found.score[0], starts) / np.sqrt(np.add.reduceat(each, starts))
    scatter, degrees = np.mean(np.diff(residuals) ** 2) / 2, 2 * (len(starts) - 1) / 3
    return float(scatter) if special.chdtrc(degrees, degrees * scatter) < _FALSE_ALARMS else 1.0


def _pools(information: Floats, cells: Cells) -> list[int]:
    """The first cell of each run that expects enough failures, and that holds its spans whole."""
    starts, held = [0], 0.0
    for place, joined in enumerate([*cells.divides_spans().tolist(), False]):
        held += information[place]
        if held >= _EXPECTED and not joined:
            starts.append(place + 1)
            held = 0.0
    return starts[:-1]
