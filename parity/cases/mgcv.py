"""The penalised fits behind the smooth hazard, against mgcv::gam on the same basis and cells."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.samples.cells import Counts
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.smooth.laplace import fit_rivals
from pyhazshape.smooth.rivals import Rivals
from pyhazshape.smooth.splines import AXIS, Splines

from ..case import Case, Check, Output, difference, relative
from ..datasets import Dataset, load

TOLERANCE = 1e-6
_DATASETS = ("aircon", "gastric", "late_entry_120")
_AXES = ("log t", "log(t + c)", "log t + ct", "t")


def shared() -> Iterator[Case]:
    for name in _DATASETS:
        dataset = load(name)
        for axis, label in enumerate(_AXES):
            ours = partial(_fitted, dataset, axis)
            label = f"penalised spline in {label}"
            yield Case("mgcv", label, ("mgcv",), dataset, "ref_penalised", {}, ours, _compare)


def _fitted(dataset: Dataset, axis: int) -> Output:
    """The model of middling roughness on this axis."""
    counts = Counts(risk_table(dataset.lifetimes()))
    splines, models = Splines.of(counts), np.flatnonzero(axis == AXIS)
    cells = counts.cut(counts.edges(60))
    rivals = Rivals.of(cells, splines, models[[models.size // 2]], np.empty(0))
    # The information is that before the last step, so a second start brings it to the end.
    fits = fit_rivals(rivals, fit_rivals(rivals).coefficients)
    seen = cells.at_risk > 0
    design = rivals.design[0, seen]
    variances = (design @ np.linalg.inv(fits.information[0]) * design).sum(axis=1)
    return {
        "log_hazard": design @ fits.coefficients[0],
        "error": np.sqrt(variances),
        "for_r": {
            "failures": cells.failures[seen],
            "offset": rivals.offsets[seen] + np.log(cells.at_risk[seen]),
            "design": design.T.ravel(),
            "penalty": rivals.precisions[0].ravel(),
        },
    }


def _compare(mine: Output, theirs: Output) -> list[Check]:
    return [
        Check("log hazard", difference(mine["log_hazard"], theirs["log_hazard"]), TOLERANCE),
        Check("its standard error", relative(mine["error"], theirs["error"]), TOLERANCE),
        Check("R's is the maximum", _newton_step(mine["for_r"], theirs["log_hazard"]), TOLERANCE),
    ]


def _newton_step(problem: Output, log_hazard: ArrayLike) -> float:
    """How far one more step would move R's curve. It is 0 only if R solved this very problem."""
    failures = problem["failures"]
    design = problem["design"].reshape(-1, failures.size).T
    penalty = problem["penalty"].reshape(design.shape[1], -1)
    if not np.isfinite(design).all():
        return np.inf
    coefficients = np.linalg.lstsq(design, np.asarray(log_hazard, float), rcond=None)[0]
    means = np.exp(problem["offset"] + log_hazard)
    score = design.T @ (failures - means) - penalty @ coefficients
    step = np.linalg.solve(design.T * means @ design + penalty, score)
    return difference(design @ (coefficients + step), log_hazard)
