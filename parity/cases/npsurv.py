"""Bathtubs of every degree against npsurv::Uhaz, with npsurv::logLikuh as the one likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.estimators.convex import hinges_of

from ..case import Case, Check, Output, scalar, worst
from ..datasets import Dataset, load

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


def of_call(dataset: Dataset, deg: int = 1) -> Case:
    if deg not in range(4):
        raise ValueError(f"Uhaz's deg must be 0, 1, 2 or 3, not {deg!r}")
    if not (cases := [*for_dataset(dataset)]):
        raise ValueError(
            f"Uhaz is compared for up to {_MOST_ROWS:,} rows with some failure, no late entry and "
            "no failure at 0"
        )
    return cases[int(deg)]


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
        partial(_compare, dataset, degree),
        slow=degree != 1,
    )


def _compare(dataset: Dataset, degree: int, mine: Output, theirs: Output) -> list[Check]:
    at_theirs, at_ours = scalar(theirs["at_theirs"]), scalar(theirs["at_ours"])
    lead = at_ours - at_theirs
    defined = _log_likelihood(dataset.lifetimes(), degree, mine["for_r"]["curve"])
    deviation = (
        f"npsurv stops short: its own logLikuh is {at_theirs:.6f} at its curve and "
        f"{at_ours:.6f} at ours"
        if lead > 1e-4
        else ""
    )
    return [
        Check("log-likelihood below npsurv's", worst(-lead), TOLERANCE, deviation),
        Check(
            "our log-likelihood against logLikuh",
            abs(scalar(mine["log_likelihood"]) - at_ours),
            TOLERANCE,
        ),
        # Against a record, R has not seen today's curve.
        Check(
            "our curve's likelihood by definition, against logLikuh",
            abs(defined - at_ours),
            TOLERANCE,
        ),
    ]


def _log_likelihood(data: hs.Lifetimes, degree: int, curve: Output) -> float:
    """As npsurv has it: failures at the largest time have no hazard term."""
    alpha, (tau, nu, eta, mu) = (
        scalar(curve["alpha"]),
        (np.asarray(curve[name]) for name in ("tau", "nu", "eta", "mu")),
    )
    right = data.time if data.right is None else data.right
    weights = np.ones(len(data)) if data.weights is None else data.weights

    def hinges(t: Floats, power: int) -> tuple[Floats, Floats]:
        before, after = tau - t[:, None], t[:, None] - eta
        return (before >= 0) * before**power @ nu, (after >= 0) * after**power @ mu

    def integral(t: Floats) -> Floats:
        falling, rising = hinges(t, degree + 1)
        return np.asarray(alpha * t + (tau ** (degree + 1) @ nu - falling + rising) / (degree + 1))

    spans, exact = (
        right > data.time,
        data.event & (right == data.time) & (data.time < data.time.max()),
    )
    with np.errstate(all="ignore"):
        logs = weights[exact] @ np.log(alpha + sum(hinges(data.time[exact], degree)))
        logs += weights[spans] @ np.log(
            -np.expm1(integral(data.time[spans]) - integral(right[spans]))
        )
    return float(logs - weights @ integral(data.time))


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
