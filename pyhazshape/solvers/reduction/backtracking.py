"""The rule by which every line search shortens its step."""

from pyhazshape.base.checks import Floats


def shortening(growth: Floats, no_loss: bool) -> float:
    """What to multiply a step by, or 1 to accept it. `growth` is its factor on each fitted value.

    A value taken near 0 would need an iteration for each doubling back, even if the step gains.
    So a step that leaves less than a tenth of one is cut to leave a quarter.
    """
    least = float(growth.item(growth.argmin()))
    if least < 0.1:
        return 0.75 / (1 - least)
    return 1.0 if no_loss else 0.5
