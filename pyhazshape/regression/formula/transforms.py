"""The functions of a formula that learn a state from the fitted rows: scales and splines.

formulaic computes them. It is given numbers, and options that were checked here.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from formulaic.transforms import TRANSFORMS

from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import rows_text
from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.options import (
    COUNT,
    FLAG,
    NUMBER,
    NUMBERS,
    Kind,
    are_numbers,
    is_number,
    optional,
)
from pyhazshape.regression.formula.r import numerics

_SHIFT = Kind("True, False or a number", lambda value: is_number(value) or are_numbers(value))
_OUTSIDE = ("raise", "clip", "na", "zero", "extend")
_EXTRAPOLATION = Kind(f"one of {', '.join(map(repr, _OUTSIDE))}", lambda value: value in _OUTSIDE)
_CONSTRAINTS = Kind(
    "'center', or rows of numbers",
    lambda value: (
        value in (None, "center")
        or are_numbers(value)
        or (isinstance(value, list) and all(map(are_numbers, value)))
    ),
)
ENDS = Kind("two numbers, such as c(0, 100)", lambda value: are_numbers(value) and len(value) == 2)
_KNOTS = {"df": optional(COUNT), "knots": optional(NUMBERS)}
_BOUNDS = {"lower_bound": optional(NUMBER), "upper_bound": optional(NUMBER)}
_CUBIC = {
    **_KNOTS,
    **_BOUNDS,
    "constraints": _CONSTRAINTS,
    "cyclic": FLAG,
    "extrapolation": _EXTRAPOLATION,
}
#: The options of each transform, in their order.
OPTIONS: dict[str, dict[str, Kind]] = {
    "center": {},
    "scale": {"center": _SHIFT, "scale": _SHIFT, "ddof": NUMBER},
    "standardize": {"center": _SHIFT, "rescale": _SHIFT, "ddof": NUMBER},
    "poly": {"degree": COUNT, "raw": FLAG},
    "bs": {
        **_KNOTS,
        "degree": COUNT,
        "include_intercept": FLAG,
        **_BOUNDS,
        "extrapolation": _EXTRAPOLATION,
        "intercept": FLAG,
        "Boundary.knots": optional(ENDS),
    },
    **dict.fromkeys(("cr", "cs", "cc"), _CUBIC),
}
SCALES = ("center", "scale", "standardize")


@dataclass
class BadRowsError(Exception):
    """Some `values` cannot be transformed. Whoever knows the names of the rows reports it."""

    values: Floats
    bad: Flags
    problem: str
    remedy: str


@dataclass(frozen=True)
class Transform:
    """A call of the function `name`. Its state is kept under `key`."""

    name: str
    key: str
    options: dict[str, Any]

    @property
    def degree(self) -> int:
        return int(self.options.get("degree", 1 if self.name == "poly" else 3))

    @property
    def cyclic(self) -> bool:
        return bool(self.options.get("cyclic", self.name == "cc"))

    @property
    def spans_intercept(self) -> bool:
        return self.name == "bs" and bool(
            self.options.get("include_intercept") or self.options.get("intercept")
        )

    @property
    def learns(self) -> bool:
        """Whether it has a state, so that one row's value depends on the other rows."""
        return True

    @property
    def constraints(self) -> int:
        """How many a cubic spline has."""
        given = self.options.get("constraints")
        if given is None:
            return 0
        return len(given) if given and isinstance(given[0], list) else 1

    @property
    def width(self) -> int:
        """The number of columns that it makes of one."""
        knots = self.options.get("knots") or []
        if self.name in SCALES:
            return 1
        if self.name == "poly":
            return self.degree
        if self.options.get("df"):
            return int(self.options["df"])
        if self.name == "bs":
            return len(knots) + self.degree + self.spans_intercept
        return max(len(set(knots)) + 2 - self.cyclic - self.constraints, 0)

    def check_size(self) -> None:
        remedy = "a few are enough for a smooth effect"
        if self.width > limits.COLUMNS_OF_A_FACTOR:
            size = f"has {self.width:,} columns"
            limits.refuse_size(self.key, size, limits.COLUMNS_OF_A_FACTOR, remedy)
        if self.constraints > limits.DEGREE:
            size = f"has {self.constraints:,} constraints"
            limits.refuse_size(self.key, size, limits.DEGREE, "write constraints='center'")
        if self.degree > limits.DEGREE:
            limits.refuse_size(self.key, f"has degree {self.degree:,}", limits.DEGREE, remedy)

    def apply(self, values: Any, state: dict[str, Any], rows: Any) -> Any:
        """The transformed values of these `rows`. An empty `state` is learnt from them."""
        numbers = np.asarray(values, np.float64)
        if numbers.ndim != 1 and self.name not in SCALES:
            if numbers.shape[1:] != (1,):
                raise ValueError(f"{self.name} takes one column")
            numbers = numbers[:, 0]
        refuse_infinite(numbers)
        return self._computed(numbers, state, rows)

    def _computed(self, numbers: Floats, state: dict[str, Any], rows: Any) -> Any:
        options = dict(self.options)
        if options.pop("intercept", None):
            options["include_intercept"] = True
        if ends := sorted(options.pop("Boundary.knots", None) or ()):
            options |= {"lower_bound": ends[0], "upper_bound": ends[1]}
        if options.get("knots"):
            options["knots"] = sorted(options["knots"])
        if self.name == "scale" and not state:
            state |= _moments(numbers, options)
        if ends and not state:  # Its knots come from the rows between those ends.
            TRANSFORMS["bs"](
                numbers[(numbers >= ends[0]) & (numbers <= ends[1])], **options, _state=state
            )
        if self.name == "bs" and state and "extrapolation" not in options:
            options["extrapolation"] = "extend"
            self._doubt_outside(numbers, state, rows)
        else:
            self._refuse_outside(numbers, state)
        result = TRANSFORMS[self.name](numbers, **options, _state=state)
        if self.name in SCALES and result.shape != numbers.shape:
            raise ValueError("it needs one centre and one scale for each column")
        return result

    def _doubt_outside(self, numbers: Floats, state: dict[str, Any], rows: Any) -> None:
        low, high = state["lower_bound"], state["upper_bound"]
        if (outside := (numbers < low) | (numbers > high)).any():
            doubt(
                f"{rows_text(rows[outside])}: {numbers[outside][0]:.10g} lies outside the range of "
                f"{limits.shortened(self.key)}, {low:.10g} to {high:.10g}. The spline goes on as a "
                "polynomial there, so its effect may be far off",
                "outside-spline",
            )

    def _refuse_outside(self, numbers: Floats, state: dict[str, Any]) -> None:
        policy = self.options.get("extrapolation", "raise" if self.name == "bs" else "extend")
        if policy not in ("raise", "na"):
            return
        low, high = (
            unknown if (bound := state.get(name, self.options.get(name))) is None else bound
            for name, unknown in (("lower_bound", -np.inf), ("upper_bound", np.inf))
        )
        if (bad := (numbers < low) | (numbers > high)).any():
            raise BadRowsError(
                numbers,
                bad,
                f"lies outside the range of the spline, {low:.10g} to {high:.10g}",
                "correct it, or fit with extrapolation='clip' in the spline, which holds the "
                "effect level outside that range",
            )


def _moments(numbers: Floats, options: dict[str, Any]) -> dict[str, Any]:
    """The centre and the scale that ``scale`` is to learn, summed as R sums them."""
    state, centre = {}, options.get("center", True)
    if centre is True:
        centre = state["center"] = numerics.mean(numbers)
    if options.get("scale", True) is True:
        squares = numerics.total((numbers - centre) ** 2).astype(np.float64)
        state["scale"] = np.sqrt(squares / (len(numbers) - options.get("ddof", 1)))
    return state


def refuse_infinite(numbers: Floats) -> None:
    rows = numbers if numbers.ndim == 2 else numbers[:, None]
    if (bad := np.asarray(~np.isfinite(rows).all(axis=1))).any():
        with np.errstate(all="ignore"):
            shown = rows.sum(axis=1)
        raise BadRowsError(shown, bad, "is not finite", "correct the value, or the transform")
