"""One call of convexHaz, and its criterion and curves from their definitions, with no solver."""

from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.convexhaz.results import read_lists

from ..case import Output

LLH_TOLERANCE, LS_TOLERANCE, CURVE_TOLERANCE = 1e-7, 1e-8, 1e-4
SHARES = np.array([0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 1])


@dataclass(frozen=True, eq=False)
class Call:
    """A sorted sample, the name of a function, and its other arguments."""

    x: Floats
    function: str
    arguments: Output

    @property
    def squares(self) -> bool:
        return self.function.endswith("LSE")

    @property
    def searches(self) -> bool:
        return self.function.startswith("convex")

    @property
    def curve_key(self) -> str:
        return "lse" if self.squares else "mle"

    @property
    def criterion_key(self) -> str:
        return "ls" if self.squares else "llh"

    @property
    def end(self) -> float:
        return float(self.arguments.get("TT", self.x[-1]))

    def parts(self, value: Output) -> tuple[float, Floats, Floats, Floats, Floats]:
        return read_lists(value[self.curve_key]["supp"], value[self.curve_key]["mix"])

    def curves(self, value: Output, t: Floats) -> dict[str, Floats]:
        """`h` and `H` of a result. Between knots h is a line, so trapezoids are exact."""
        alpha, tau, nu, eta, mu = self.parts(value)
        edges = np.unique([0, *tau, *eta, *t])
        h = (
            alpha
            + np.maximum(tau - edges[:, None], 0) @ nu
            + np.maximum(edges[:, None] - eta, 0) @ mu
        )
        areas = np.append(
            0.0, (np.diff(edges) * (h[1:] + h[:-1]) / 2).astype(np.longdouble).cumsum()
        )
        rows = edges.searchsorted(t)
        return {"h": h[rows], "H": areas[rows].astype(np.float64)}

    def criterion(self, value: Output) -> float:
        """`llh` or `ls` at the curve of a result."""
        x, at_x = self.x, self.curves(value, self.x)
        if not self.squares:
            with np.errstate(divide="ignore", invalid="ignore"):
                return float(np.log(at_x["h"][:-1]).sum() - at_x["H"].sum())
        _, tau, _, eta, _ = self.parts(value)
        edges = np.unique([0, *tau, *eta, self.end])
        h = self.curves(value, edges)["h"]
        square = np.diff(edges) @ (h[:-1] ** 2 + h[:-1] * h[1:] + h[1:] ** 2) / 3
        return float(square / 2 - at_x["h"] @ ((x <= self.end) / np.arange(x.size, 0, -1)))

    def lead(self, first: float, second: float) -> float:
        """By how much the first value of the criterion is better, in the tolerance's terms."""
        return (second - first) / (abs(second) or 1.0) if self.squares else first - second

    @property
    def tolerance(self) -> float:
        return LS_TOLERANCE if self.squares else LLH_TOLERANCE
