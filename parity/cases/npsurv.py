"""Bathtubs of every degree against npsurv::Uhaz, with npsurv::logLikuh as the one likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

import pyhazshape as hs
from parity.case import Case, Check, Output, scalar
from parity.datasets import Dataset, load
from pyhazshape.estimators.convex import hinges_of

TOLERANCE = 1e-6
# npsurv takes minutes, and then tens of gigabytes, beyond this many rows.
_MOST_ROWS = 5000
_DATASETS = (
    "aircon",
    "gastric",
    "angina",
    "nz_mortality",
    "nz_mortality_intervals",
    "inspection_150",
    "current_status_200",
    "bathtub_150",
)


def shared() -> Iterator[Case]:
    for name in _DATASETS:
        yield from for_dataset(load(name))


def for_dataset(dataset: Dataset) -> Iterator[Case]:
    data = dataset.lifetimes()
    # A failure at time 0 is an atom of our fit, for which npsurv's curves have no form.
    at_zero = data.event & ((data.time if data.right is None else data.right) == 0)
    if data.entry is None and len(data) <= _MOST_ROWS and data.n_events and not at_zero.any():
        yield from (_case(dataset, degree) for degree in range(4))


def _case(dataset: Dataset, degree: int) -> Case:
    def ours() -> Output:
        fit = hs.fit(dataset.lifetimes(), shape="bathtub", degree=degree)
        return {
            "log_likelihood": fit.log_likelihood - _atom_terms(fit),
            "for_r": {"curve": _as_uh(fit)},
        }

    return Case(
        "npsurv",
        f"bathtub of degree {degree}",
        ("npsurv",),
        dataset,
        "ref_uhaz",
        {"degree": degree},
        ours,
        _compare,
        slow=degree != 1,
    )


def _compare(mine: Output, theirs: Output) -> list[Check]:
    at_theirs, at_ours = scalar(theirs["at_theirs"]), scalar(theirs["at_ours"])
    lead = at_ours - at_theirs
    deviation = (
        f"npsurv stops short: its own logLikuh is {at_theirs:.6f} at its curve and "
        f"{at_ours:.6f} at ours"
        if lead > 1e-4
        else ""
    )
    return [
        Check("log-likelihood below npsurv's", max(-lead, 0.0), TOLERANCE, deviation),
        Check(
            "our log-likelihood against logLikuh", abs(mine["log_likelihood"] - at_ours), TOLERANCE
        ),
    ]


def _atom_terms(fit: hs.HazardFit) -> float:
    """What atoms below 1 add to our log-likelihood. npsurv has no such terms."""
    data, total = fit.require_data("the comparison"), 0.0
    for time, size in fit.atoms.items():
        if size < 1:
            failed = data.count(data.event & (data.time == time))
            total += failed * math.log(size) + (
                data.count(data.time >= time) - failed
            ) * math.log1p(-size)
    return total


def _as_uh(fit: hs.HazardFit) -> Output:
    hinges, end = hinges_of(fit.curve), fit.domain[1]
    (tau, nu), (eta, mu) = hinges.falling, hinges.rising
    scale = math.factorial(fit.degree)
    if end < fit.curve.certain_failure < math.inf:  # A hinge this steep stands in for infinity.
        eta, mu = np.append(eta, end), np.append(mu, 1e30 / end ** (fit.degree + 1))
    return {"alpha": hinges.constant, "tau": tau, "nu": nu / scale, "eta": eta, "mu": mu / scale}
