"""`fit_cox`: read the frame, estimate, and check the baseline's shape against the data."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pyhazshape.base.checks import Floats, check_choice
from pyhazshape.base.notes import doubt, tell_doubts, texts, with_notes
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import FitShape, Shape
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.fitting.auto import chosen_shape
from pyhazshape.fitting.check import objection, warn_of_first
from pyhazshape.fitting.fit import checked_options
from pyhazshape.regression import hypotheses
from pyhazshape.regression.baseline import weighted_units
from pyhazshape.regression.estimation import (
    METHODS,
    PartialFit,
    Settings,
    fit_full,
    fit_partial,
    refuse_extreme,
)
from pyhazshape.regression.influence.concordance import concordance
from pyhazshape.regression.influence.linearity import bends
from pyhazshape.regression.influence.robust import (
    Robust,
    checked_variance,
    doubt_thin_levels,
    gives_errors,
    influences,
)
from pyhazshape.regression.model import CoxFit
from pyhazshape.regression.newton import InfiniteCoefficientError
from pyhazshape.regression.options import Regression
from pyhazshape.regression.prediction import Stratum
from pyhazshape.regression.reading.frame import Readers, ReadModel, read_model
from pyhazshape.regression.risk_sets import TIES, RiskSets
from pyhazshape.regression.rounding import reading_of
from pyhazshape.samples.declared import check_rounding
from pyhazshape.tables.frames import Table
from pyhazshape.tables.options import Columns, names_of


def fit_cox(
    frame: Any,
    formula: str,
    *,
    time: str | None = None,
    event: str | None = None,
    entry: str | None = None,
    weights: str | None = None,
    strata: str | Sequence[str] | None = None,
    cluster: str | None = None,
    robust: bool | None = None,
    shape: FitShape | str = "convex",
    method: str = "partial",
    ties: str = "efron",
    event_value: object = None,
    censored_value: object = None,
    as_of: Any = None,
    start: str | None = None,
    end: str | None = None,
    unit: str | None = None,
    left: str | None = None,
    right: str | None = None,
    dayfirst: bool | None = None,
    drop_missing: bool = False,
    antimode: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
    rounding: Literal["up", "down", "nearest", "exact"] | None = None,
    step: float | None = None,
) -> CoxFit:
    """Fit a Cox proportional hazards model whose baseline hazard has a given shape.

    The model is ``h(t | x) = h0(t) exp((x - mean) b)``, so the baseline `h0` is the hazard of a
    unit with the mean covariates.

    Parameters
    ----------
    frame : pandas, Polars or Arrow table, or dict of columns
        Each row is a unit. For covariates that change with time, each row is the span
        ``(entry, time]`` of a unit.
    formula : str
        A formula as in R, such as ``"Surv(time, status) ~ age + factor(grade) + strata(site)"``,
        which gives R's model. Or the covariates alone, such as ``"age + log(dose) * site"``, with
        `time` and `event` for the outcome. It is read as data, and never run.
    time, event, entry, weights : str, optional
        The columns of the lifetimes, failure indicators, entry ages and frequencies, as in
        `analyze`.
    strata : str or list of str, optional
        Columns whose groups each have a baseline of their own.
    cluster : str, optional
        A column that tells which rows belong together, such as those of one subject.
    robust : bool, optional
        Whether the standard errors, and the intervals of predictions, are robust (the sandwich). As
        in R, they are by default if there is a cluster, or if some weights are not whole numbers.
    shape : str, optional
        The shape of the baseline, as in `fit`. There is a warning if `check_shape` rejects
        it.
    method : {"partial", "joint"}, optional
        "partial" takes the coefficients from the partial likelihood, as R's coxph does. "joint"
        maximises the full likelihood, which biases them away from 0 in small samples.
    ties : {"efron", "breslow", "efron-rows"}, optional
        The treatment of tied failures. Under "efron", a failure of weight 3 is three tied failures.
        Under "efron-rows" it is one, as in R. Those two agree without weights, and for fractional
        weights.
    event_value, censored_value : label or list of labels, optional
        The labels in `event` that mean failure, and those that mean censored, as in `analyze`.
    as_of, start, end, unit : optional
        The end of observation, the columns of start and end dates, and the unit of time, as in
        `analyze`.
    left, right : str, optional
        These are refused, because the model needs exact failure times.
    dayfirst : bool, optional
        Whether the text "01/02/2024" means the first of February.
    drop_missing : bool, optional
        Whether to leave out, and count, rows with a missing value. By default they are an error.
    antimode, degree, tol : optional
        The options of `fit`, applied to the baseline.
    rounding, step : optional
        How the failure times were rounded, as in `fit`. By default, where many are tied, the
        baseline takes them as rounded up, as R does; a smooth one finds the way by itself.

    Returns
    -------
    CoxFit
        The coefficients, tests and baseline, with methods that predict for new units.

    References
    ----------
    Lopuhaä and Nane (2013), Shape constrained non-parametric estimators of the baseline
    distribution in Cox proportional hazards model, Scand. J. Statist. 40, 619-646.

    Examples
    --------
    >>> from pyhazshape.datasets import load_gbsg
    >>> model = fit_cox(load_gbsg(), "Surv(days, event) ~ hormon + size", shape="smooth")
    >>> model.to_frame()["hazard_ratio"].round(2).to_dict()
    {'hormon': 0.69, 'size': 1.02}
    """
    columns = Columns(
        time=time,
        event=event,
        entry=entry,
        weights=weights,
        event_value=event_value,
        censored_value=censored_value,
        as_of=as_of,
        start=start,
        end=end,
        unit=unit,
        left=left,
        right=right,
        drop_missing=drop_missing,
    )
    options = Regression(
        formula=formula,
        strata=names_of(strata),
        cluster=cluster,
        robust=robust,
        shape=shape,
        method=method,
        ties=ties,
        antimode=antimode,
        degree=degree,
        tol=tol,
        rounding=rounding,
        step=step,
    )
    return fit_frame(frame, columns, options, dayfirst)[0]


def fit_frame(
    frame: Any,
    columns: Columns,
    options: Regression,
    dayfirst: bool | None,
    more: Readers | None = None,
) -> tuple[CoxFit, ReadModel]:
    """`fit_cox`, with its arguments in their groups, and with the rows as they were read.

    As in `analyze`, only doubts also warn. `more` is for `read_model`.
    """
    (model, read), notes = with_notes(_fit, frame, columns, options, dayfirst, more or {})
    tell_doubts(notes)
    return replace(model, notes=texts(notes)), read


def _fit(
    frame: Any, columns: Columns, options: Regression, dayfirst: bool | None, more: Readers
) -> tuple[CoxFit, ReadModel]:
    _checked(options)
    read = read_model(Table(frame), options, columns, dayfirst, more)
    return with_baselines(read, options), read


def _checked(options: Regression) -> tuple[Shape, float]:
    """The baseline's shape and its tolerance."""
    check_choice("method", options.method, METHODS)
    check_choice("ties", options.ties, TIES)
    check_rounding(options.rounding, options.step)
    tol = DEFAULT_TOL if options.tol is None else options.tol
    form, _, _, tol = checked_options(options.shape, options.antimode, 0, None, options.degree, tol)
    return form, tol


def estimated(read: ReadModel) -> PartialFit:
    """The coefficients, or an error that names the levels behind an infinite one."""
    try:
        found = fit_partial(read.sample)
    except InfiniteCoefficientError as error:
        raise ValueError(". ".join([str(error), *read.design.levels_behind(error.names)])) from None
    refuse_extreme(read.sample, found.b)
    return found


def with_baselines(read: ReadModel, options: Regression) -> CoxFit:
    """The whole model of rows that have been read."""
    form, tol = _checked(options)
    sample, design, rows = read.sample, read.design, read.rows
    for label, sets in sample.strata.items() if rows.by else ():
        if sets.failed.size and not sets.data.time.any():
            raise ValueError(f"every time is 0 in stratum {label!r}: merge it with another")
    start = estimated(read)
    shapes, reasons = dict.fromkeys(sample.strata, form), {}
    for label, sets in sample.strata.items() if options.shape == "auto" else ():
        name, reasons[label], _ = chosen_shape(weighted_units(sets, start.b))
        shapes[label] = Shape.parse(name)
    way = reading_of(sample, shapes.values(), options)
    settings = Settings(options.method, shapes, tol, way)
    b, information, estimates = fit_full(sample, start, settings)
    variance, changes, robust = np.asarray(np.linalg.inv(information), np.float64), None, None
    if _is_robust(options.robust, read):
        partial = information if b is start.b else sample.partial(b).information
        changes = influences(sample, b, partial)
        # Weights alone did not ask for robust errors, so they must not cost the user the fit.
        if options.robust or read.cluster or gives_errors(changes, variance):
            naive = variance / sample.scales / sample.scales[:, None]
            robust = Robust(read.cluster, len(changes), naive)
            variance = checked_variance(changes, variance, read.cluster)
            doubt_thin_levels(sample, design.terms)
        else:
            changes = None
            doubt(
                "no row moves some coefficient, so its robust error would be 0. The standard "
                "errors are model-based instead, and take the weights to count units",
                "zero-robust-error",
            )
    named = {
        "antimode": form.antimode,
        "degree": None if options.degree is None else form.degree,
        "tol": None if tol == DEFAULT_TOL else tol,
    }
    strata = {}
    for label, sets in sample.strata.items():
        fit = estimates[label].as_fit(sets.data, shapes[label].name, **named)  # type: ignore[arg-type]
        if label in reasons:
            fit = replace(fit, notes=(reasons[label], *fit.notes), chosen=True)
        if b.size or sample.has("offset") or robust or way:
            fit = replace(fit, method="cox", data=None)
        strata[label] = Stratum.of(fit, sets, b, sample.scales, changes, way)
    if options.shape != "auto":
        fits = {label: (sample.strata[label], one.fit) for label, one in strata.items()}
        _doubt_shapes(fits, start.b, options.method)
    bent = bends(sample, design, start.b, robust is not None)
    for text in bent:
        doubt(text, "not-linear")
    return CoxFit(
        design=design,
        b=b / sample.scales,
        variance=variance / sample.scales / sample.scales[:, None],
        sandwich=robust,
        centre=sample.means,
        baselines=strata,
        strata=rows.by,
        settings=settings,
        shape=options.shape,
        ties=options.ties,
        partial_log_likelihood=start.best.value if b is start.b else sample.partial(b).value,
        concordance=concordance(sample.strata.values(), b),
        overall=hypotheses.overall(start)
        | ({"Wald": hypotheses.wald(b, variance)} if robust else {}),
        unit=read.unit,
        offset=sample.offset,
        n_dropped=rows.n_dropped,
        sample=sample,
        bends=bent,
    )


def _is_robust(asked: bool | None, read: ReadModel) -> bool:
    if asked not in (None, True, False):
        raise TypeError(
            f"robust must be True or False, not {asked!r:.40}: name a column with cluster="
        )
    needed = read.cluster is not None or bool((read.data.counts % 1).any())
    if needed and asked is not None and not asked:
        doubt(
            "the standard errors are not robust, so they take the rows to be independent and the "
            "weights to count units. If that is not so, they can be far too small",
            "not-robust",
        )
    return needed if asked is None else bool(asked)


def _doubt_shapes(fits: dict[Hashable, tuple[RiskSets, HazardFit]], b: Floats, method: str) -> None:
    doubts = []
    shape_free = method == "partial" and b.size > 0
    unharmed = ". The hazard ratios do not depend on the shape" if shape_free else ""
    for label, (sets, fit) in fits.items():
        if text := objection(fit, weighted_units(sets, b)):
            place = "" if label is None else f" of {label!r}"
            doubts.append(f"for the baseline{place}, {text}{unharmed}")
    warn_of_first([[text] for text in doubts], "baseline")
