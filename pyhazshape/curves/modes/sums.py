"""The hazard of failing by any mode: the sum of the modes' curves."""

from collections.abc import Sequence

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.piecewise import HazardCurve


def summed(curves: Sequence[HazardCurve], weights: Sequence[float]) -> HazardCurve:
    """The weighted sum, over the ages that all the curves cover. It is right-continuous."""
    start, end = max(one.start for one in curves), min(one.end for one in curves)
    own = [_right_continuous_edges(one) for one in curves]
    edges = np.unique(np.concatenate(own).clip(start, end))
    if edges.size == 1 or any(one.edges[-2] >= end for one in curves):
        edges = np.append(edges, end)  # A piece with no width holds the value at the end.
    degree = max(one.degree for one in curves)
    coefficients = np.zeros((edges.size - 1, degree + 1))
    for curve, its_edges, weight in zip(curves, own, weights, strict=True):
        coefficients += weight * _raised(_restricted(curve, its_edges, edges), degree)
    atoms = {
        time: 1.0 if (size := float(np.dot(weights, sizes))) > 1 - 1e-13 else size
        for time, sizes in atoms_of(curves).items()
        if time <= np.nextafter(end, np.inf)
    }
    return HazardCurve(edges, coefficients).with_atoms(atoms)


def atoms_of(curves: Sequence[HazardCurve]) -> dict[float, Floats]:
    """Each curve's atom at each time that has one. A unit fails only once, so the sizes add up."""
    atoms: dict[float, Floats] = {}
    for place, curve in enumerate(curves):
        for time, size in zip(curve.atom_times.tolist(), curve.atom_sizes.tolist(), strict=True):
            atoms.setdefault(time, np.zeros(len(curves)))[place] = size
    return atoms


def _right_continuous_edges(curve: HazardCurve) -> Floats:
    """A jump at which the curve keeps its earlier value is moved one float on."""
    jumps = np.pad(curve.coefficients[1:, 0] != curve.coefficients[:-1, -1], 1)
    later = np.minimum(np.nextafter(curve.edges, np.inf), curve.end)
    return np.where(jumps & curve.falls_at(curve.edges), later, curve.edges)


def _restricted(curve: HazardCurve, own: Floats, edges: Floats) -> Floats:
    """The Bernstein coefficients on finer pieces, by de Casteljau's steps towards either end."""
    piece = own[1:-1].searchsorted(edges[:-1], "right")
    left, width = own[piece], np.diff(own)[piece]
    low, high = (
        (ends - left) / np.where(width > 0, width, np.inf) for ends in (edges[:-1], edges[1:])
    )
    columns = []
    for place in range(curve.degree + 1):
        values = curve.coefficients[piece]
        for share in [high] * place + [low] * (curve.degree - place):
            values = values[:, :-1] * (1 - share[:, None]) + values[:, 1:] * share[:, None]
        columns.append(values[:, 0])
    return np.column_stack(columns)


def _raised(coefficients: Floats, degree: int) -> Floats:
    """The same polynomials, written with a higher degree."""
    for size in range(coefficients.shape[1], degree + 1):
        share, padded = np.arange(size + 1) / size, np.pad(coefficients, ((0, 0), (1, 1)), "edge")
        coefficients = padded[:, 1:] + share * (padded[:, :-1] - padded[:, 1:])
    return coefficients
