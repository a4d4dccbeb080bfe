"""The shapes, and which options each of them takes."""

from __future__ import annotations

from dataclasses import dataclass

from pyhazshape.base import naming
from pyhazshape.base.checks import as_count, as_number, check_choice
from pyhazshape.samples.risk_table import RiskTable

# Whether the hazard may fall from a spike at the start, whether it may rise to one at the end, and
# the degrees it takes, the default first.
_SHAPES = {
    "constant": (False, False, ()),
    "increasing": (False, True, (0, 1, 2, 3)),
    "decreasing": (True, False, (0, 1, 2, 3)),
    "bathtub": (True, True, (0, 1, 2, 3)),
    "convex": (True, True, (1,)),
    "convex-increasing": (False, True, (1,)),
    "convex-decreasing": (True, False, (1,)),
    "unconstrained": (True, True, ()),
    "unimodal": (False, False, ()),
    "concave-increasing": (False, False, (1,)),
}
SHAPES = tuple(_SHAPES)
#: The shapes that take neither inspection data nor tables of rates.
EXACT_ONLY = ("unimodal", "concave-increasing")
#: The shapes of the failure rate average, with their directions.
AVERAGES = {"ifra": "increasing", "dfra": "decreasing"}


@dataclass(frozen=True)
class Shape:
    """A checked shape: what the hazard may do, in pieces of which degree."""

    name: str
    falls: bool
    rises: bool
    degree: int
    antimode: float | None = None

    @classmethod
    def parse(cls, name: str, degree: int | None = None, antimode: float | None = None) -> Shape:
        """Check a user's `shape`, `degree` and `antimode` against each other."""
        check_choice("shape", name, SHAPES)
        falls, rises, degrees = _SHAPES[name]
        if degree is not None:
            degree = as_count("degree", degree, minimum=0)
            if degree not in degrees:
                raise ValueError(
                    f"{naming.option('degree', degree)} does not apply to shape {name!r}: "
                    "the shapes "
                    "'bathtub', 'increasing' and 'decreasing' take degree 0, 1, 2 or 3"
                )
        if antimode is not None:
            only_for("antimode", name, "bathtub", "convex")
            antimode = as_number("antimode", antimode)
        default = degrees[0] if degrees else 0
        return cls(name, falls, rises, default if degree is None else degree, antimode)

    def on(self, table: RiskTable) -> Shape:
        """This shape for `table`: a fixed antimode at or past an end makes it monotone."""
        if self.antimode is None:
            return self
        last = table.end
        if table.intervals is not None:
            last = max(last, float(table.intervals.right.max()))
        if table.start < self.antimode < last:
            return self
        rises = self.antimode <= table.start
        return Shape(self.name, not rises, rises, self.degree)


def only_for(option: str, shape: str, *shapes: str) -> None:
    """Raise a ValueError unless `shape` is one of those that take `option`."""
    if shape not in shapes:
        raise ValueError(
            f"{naming.name(option)} does not apply to shape {shape!r}, only to "
            f"{' and '.join(map(repr, shapes))}: change {naming.name('shape')}, or fit without it"
        )
