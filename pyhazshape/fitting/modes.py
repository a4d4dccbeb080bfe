"""`fit_modes`: a hazard of its own shape for each way to fail."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import as_non_negative
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import Note, with_notes
from pyhazshape.base.wording import counted, sentence
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit, matching, put_together
from pyhazshape.curves.shapes import FitShape
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.fitting import entrants
from pyhazshape.fitting.fit import checked_options, fit
from pyhazshape.samples.arguments import aligned, takes_columns, time_and_event
from pyhazshape.samples.declared import check_rounding, common_step
from pyhazshape.samples.events.causes import Causes
from pyhazshape.samples.events.sharing import shared_out
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.ties import REACH

# A fit to a few failures leans towards the ends of the data. One such fit does little harm, but in
# a sum of many the errors add up. So many modes that are each this rare share one fit.
_FEW_FAILURES, _SMALL_SHARE, _MANY = 20, 0.1, 5


@takes_columns
def fit_modes(
    time: ArrayLike,
    mode: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    censored_value: object = None,
    unknown: object = None,
    shape: FitShape | str | Mapping[Any, FitShape | str] = "auto",
    tol: float = DEFAULT_TOL,
    rounding: Literal["up", "down", "nearest", "exact"] | None = None,
    step: float | None = None,
) -> ModesFit:
    """Estimate a hazard for each mode of failure, or competing cause, and the life that they give.

    The likelihood splits by mode, so each mode is an ordinary `fit` in which the other modes are
    censored. The overall hazard is their sum.

    Parameters
    ----------
    time : array_like
        The age of each unit when it failed or was last seen working.
    mode : array_like
        For each unit, the label of the mode by which it failed. None, NaN or a blank means that it
        had not failed. Labels that differ only in letter case or spaces are one mode, with a
        warning.
    entry, weights : array_like, optional
        As in `fit`.
    censored_value : label or list of labels, optional
        The other labels that mean that the unit had not failed. By default they are the code 0 and
        words such as "running" or "censored", with a warning that names them.
    unknown : label or list of labels, optional
        The labels of failures whose mode is not known. Those failures are shared among the modes,
        as the known failures of about their age are, and the intervals allow for that. By default
        each label is a mode, with a warning for one such as "unknown" or "no fault found".
    shape : str or dict, optional
        A shape of `fit` for all modes, or a dict that gives some modes their own. By default the
        data choose each mode's shape. Then, if five or more modes each have under 20 failures and
        under a tenth of all failures, those modes share one shape.
    tol, rounding, step : optional
        As in `fit`.

    Returns
    -------
    ModesFit
        The fit of each mode, the overall life, and the share that fails by each mode.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> shock, wear = rng.exponential(1500, 2000), 2000 * rng.weibull(4, 2000)
    >>> modes = fit_modes(np.minimum(shock, wear), np.where(shock < wear, "shock", "wear"))
    >>> modes.incidence(2000).round(1).to_dict("list")
    {'shock': [0.7], 'wear': [0.2]}
    """
    from pyhazshape.tables.outcomes.modes import Modes, as_column  # pandas is slow to load.

    time, _ = time_and_event(time, None)
    time, mode, entry, weights = aligned(time=time, mode=mode, entry=entry, weights=weights)

    def read() -> Causes:
        ages = as_non_negative("time", time)
        modes = Modes.read(as_column(mode, ages.size), censored_value, unknown=unknown)
        modes.doubt_blanks()
        modes.doubt_unknown(modes.codes >= 0)
        data = Lifetimes(time, modes.codes >= 0, entry=entry, weights=weights)
        modes.doubt_set_ages(ages, modes.codes >= 0)
        found = Causes.of(data, modes.codes[data.rows_kept()], modes.labels)
        return shared_out(found, modes.shared)

    causes, notes = with_notes(read)
    for one in notes:
        one.tell()
    found = fit_causes(causes, shape, tol=tol, rounding=rounding, step=step)
    if text := entrants.few_entrants(found.overall):
        notes.append(Note(text, "few-entrants", "doubt"))
        notes[-1].tell()
    return replace(found, remarks=(*(sentence(one.text) for one in notes), *found.remarks))


def fit_causes(causes: Causes, shape: str | Mapping[Any, str], **options: Any) -> ModesFit:
    """The `options` are those of `fit`."""
    if not causes.labels:
        raise Unavailable(
            "no unit has failed, so there is no mode to fit",
            f"{naming.name('hs.fit')} bounds the life from such data",
        )
    shapes = _shapes(causes.labels, shape)
    options["step"] = check_rounding(options.get("rounding"), options.get("step"))
    if (way := options.get("rounding")) in REACH:
        options["step"] = options["step"] or common_step([causes.data])
        causes = replace(causes, shift=options["step"] * (REACH[way] - 0.5))
    remarks, rare = list[str](), _rare(causes.failures(), shapes)
    if causes.inflation is not None:
        remarks.append(
            "The failures of no known mode were shared among the modes. That assumes that at any "
            "one age, each mode is as likely to go undiagnosed. The intervals of the incidences "
            "and the hazards allow for the sharing, but the trend of one mode looks surer than it "
            "is."
        )
    fits = {
        label: _fitted(causes, [label], name, options)
        for label, name in shapes.items()
        if label not in rare
    }
    pooled = _fitted(causes, rare, shapes[rare[0]], options) if rare else None
    if pooled is not None:
        remarks.append(
            f"The {counted(len(rare), 'rare mode')} have too few failures for a shape each. They "
            "share one, and each has its own part of that hazard."
        )
        fits |= {label: _part_of(pooled, causes.counting([label]), remarks[-1]) for label in rare}
    ordered = {label: fits[label] for label in causes.labels}
    return put_together(ordered, causes, rare=rare, pooled=pooled, remarks=tuple(remarks))


def _shapes(labels: tuple[Hashable, ...], shape: str | Mapping[Any, str]) -> dict[Hashable, str]:
    if not isinstance(shape, Mapping):
        checked_options(shape)
        return dict.fromkeys(labels, str(shape))
    named = {matching(labels, label, "shape"): name for label, name in shape.items()}
    return dict.fromkeys(labels, "auto") | named


def _rare(failures: dict[Hashable, float], shapes: dict[Hashable, str]) -> tuple[Hashable, ...]:
    most = min(_FEW_FAILURES, _SMALL_SHARE * sum(failures.values()))
    rare = tuple(one for one, count in failures.items() if count < most and shapes[one] == "auto")
    return rare if len(rare) >= _MANY else ()


def _fitted(causes: Causes, labels: Any, shape: str, options: dict[str, Any]) -> HazardFit:
    """The fit to these modes together. Its warnings say which they are."""
    found, notes = with_notes(partial(fit, causes.counting(labels), shape=shape, **options))
    place = f"for the mode {labels[0]!r}" if len(labels) == 1 else "for the rare modes"
    for one in notes:
        if one.code != "few-entrants":  # That is checked for all the modes together.
            replace(one, text=f"{place}: {one.text}").tell()
    return found


def _part_of(pooled: HazardFit, data: Lifetimes, why: str) -> HazardFit:
    share, curve = data.n_events / pooled.n_events, pooled.curve
    return replace(
        pooled,
        curve=replace(curve.times(share), atom_sizes=share * curve.atom_sizes),
        method="modes",
        n_events=data.n_events,
        log_likelihood=math.nan,
        notes=(why,),
        data=data,
        known_tail=pooled.tail.times(share),
    )
