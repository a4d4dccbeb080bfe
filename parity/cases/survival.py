"""Calls of coxph, survfit and survdiff, whose text goes unchanged to both sides."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pyhazshape as hs
from pyhazshape.base.checks import Indices
from pyhazshape.regression.formula.grammar import Factor, read_formula
from pyhazshape.regression.formula.r.specials import as_key
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.regression.reading.derived import name_of, sources_of, with_derived
from pyhazshape.regression.reading.outcome import roles_of, with_outcome
from pyhazshape.tables import covariates
from pyhazshape.tables.frames import Table
from pyhazshape.tables.options import Columns
from pyhazshape.tables.rows import Rows

from ..case import Case, Check, Output, difference, relative
from ..datasets import FOLDER
from ..frames import Frame, load_frame
from ..survival_calls import SurvivalCall, parse_survival_call
from .cox import TOLERANCE

_RESIDUALS = ("martingale", "deviance", "score", "schoenfeld", "dfbeta")


def shared() -> Iterator[Case]:
    """The calls in the list, each on the dataset that its line names."""
    for line in (FOLDER / "survival_calls.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            name, text = line.split(" ", 1)
            call = parse_survival_call(text.removeprefix("* "))
            yield of_call(name, load_frame(name), call, residuals=text.startswith("* "))


def of_call(name: str, frame: Any, call: SurvivalCall, residuals: bool = False) -> Case:
    table = Table(frame)
    _refuse_several_states(call, table)
    data = Frame.of_table(name, frame, _columns_of(call, table))
    arguments: Output = {"name": call.function, "formula": call.formula, "options": call.options}
    arguments |= {"levels": data.levels, "kinds": data.kinds, "residuals": residuals}
    method = {
        "coxph": partial(_coxph, residuals=residuals),
        "survfit": _survfit,
        "survdiff": _survdiff,
    }

    def ours() -> Output:
        found: Output = method[call.function](_chosen(frame, data, call), call)  # type: ignore[operator]
        return found

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return [_check(call.function, key, mine, theirs) for key in mine]

    return Case(
        "survival", call.text, ("survival",), data, "ref_survival_call", arguments, ours, compare
    )


def _refuse_several_states(call: SurvivalCall, table: Table) -> None:
    """R takes an event of labels for competing causes, which no call here compares."""
    if (event := roles_of(read_formula(call.formula).outcome).get("event")) is None:
        return
    column = with_derived(table, [event]).find(name_of(event), "event")
    if column.dtype.kind == "O" and not covariates.holds_flags(column):
        raise ValueError(
            f"the event of {call.text!r:.200} holds labels, and competing causes cannot be "
            'compared: write one cause as a comparison, as in Surv(time, event == "death")'
        )


def _check(function: str, key: str, mine: Output, theirs: Output) -> Check:
    name = f"{function} as written: {key}"
    if key in ("errors", "time", "statistic", "expected"):
        return Check(f"{name}, relative", relative(mine[key], theirs[key]), TOLERANCE)
    if key == "coefficients":  # One near 0 is measured by its standard error.
        scale = np.hypot(mine[key], mine["errors"])
        return Check(f"{name}, relative", difference(mine[key], theirs[key], scale), TOLERANCE)
    scale = np.abs(mine[key]).max() if key in _RESIDUALS else 1.0
    return Check(name, difference(mine[key], theirs[key], scale), TOLERANCE)


def _columns_of(call: SurvivalCall, table: Table) -> list[str]:
    written, terms = read_formula(call.formula), Terms.parse(call.formula)
    parts = [
        *roles_of(written.outcome).values(),
        *terms.specials.factors,
        *filter(None, [call.subset]),
    ]
    named = [*sources_of(parts), *terms.columns, *terms.subtracted]
    named += [call.options[role] for role in ("weights", "cluster", "id") if role in call.options]
    if not written.takes_every_column:
        return [*dict.fromkeys(named)]
    spelled = {table.find(name, "formula").name: name for name in named}
    return [spelled.get(name, str(name)) for name in table.names]


def _chosen(frame: Any, data: Frame, call: SurvivalCall) -> pd.DataFrame:
    """The columns that R gets, in the rows of any subset."""
    table = Table(frame)
    own = pd.DataFrame({name: table.find(name, "formula") for name in data.columns})
    if call.subset is None:
        return own
    chosen = with_derived(table, [call.subset]).find(name_of(call.subset), "formula")
    if not (
        covariates.holds_flags(chosen)
        or (call.subset.column is None and chosen.dropna().isin([0, 1]).all())
    ):
        raise ValueError("subset must be a comparison, such as sex == 1")
    return own[(chosen == 1).to_numpy()]


def _coxph(frame: pd.DataFrame, call: SurvivalCall, residuals: bool) -> Output:
    options = call.options
    fit = partial(
        hs.fit_cox,
        frame,
        call.formula,
        weights=options.get("weights"),
        robust=options.get("robust"),
        ties=options.get("ties", "efron").replace("efron", "efron-rows"),
        shape="unconstrained",
        drop_missing=True,
    )
    model = fit(cluster=options.get("cluster"))
    if "id" in options and model.cluster is None:  # It is the cluster, if the errors are robust.
        failed = model.residuals("martingale").index[_failed(model)]
        if model.robust or (
            frame[options["id"]][failed].duplicated().any() and "robust" not in options
        ):
            model = fit(cluster=options["id"])
    found: Output = {"log_likelihood": model.partial_log_likelihood}
    if model.b.size:
        found |= {"coefficients": model.b, "errors": model.summary["standard_error"].to_numpy()}
    if residuals:
        found |= {kind: model.residuals(kind).to_numpy().T.ravel() for kind in _RESIDUALS}
    return found


def _failed(model: hs.CoxFit) -> Indices:
    assert model.sample is not None
    return np.concatenate(
        [sets.side["place"][sets.failed] for sets in model.sample.strata.values()]
    )


def _grouped(
    frame: pd.DataFrame, call: SurvivalCall, strata_apart: bool
) -> tuple[Rows, Indices, Indices]:
    """The rows, with the number of each kept row's group, in R's order, and that of its stratum."""
    written, terms = read_formula(call.formula), Terms.parse(call.formula)
    if (
        written.takes_every_column
        or terms.specials.offset
        or any(t[1:] for t in terms.terms.values())
    ):
        raise ValueError(
            f"{call.function} takes a sum of columns, with no dot, offset or interaction"
        )
    factors = (leaf for leaf in written.leaves if isinstance(leaf, Factor))
    groups = [as_key(factor.tree) for factor in factors if factor.text in terms.terms]
    strata = terms.specials.strata
    table, columns = with_outcome(Table(frame), Columns(drop_missing=True), written.outcome)
    by = [*map(name_of, (*groups, *strata))]
    columns = replace(columns, by=by, weights=call.options.get("weights"))
    rows = Rows(with_derived(table, (*groups, *strata)), columns, key_role="strata")
    keys = [covariates.merged(key.iloc[rows.kept]) for key in rows.keys]
    codes = [covariates.level_codes(key, covariates.levels_of(key), "") for key in keys]
    parts = (codes[: len(groups)], codes[len(groups) :]) if strata_apart else (codes, [])
    first, second = (
        np.unique([np.zeros(rows.kept.size), *part], axis=1, return_inverse=True)[1].ravel()
        for part in parts
    )
    return rows, first, second


def _survfit(frame: pd.DataFrame, call: SurvivalCall) -> Output:
    rows, groups, _ = _grouped(frame, call, strata_apart=False)
    fits = [
        hs.kaplan_meier(rows.lifetimes(rows.kept[groups == k])) for k in range(groups.max() + 1)
    ]
    return {
        "time": np.concatenate([[*fit.atoms] for fit in fits]),
        "survival": np.concatenate([fit.survival([*fit.atoms]) for fit in fits]),
    }


def _survdiff(frame: pd.DataFrame, call: SurvivalCall) -> Output:
    rows, groups, strata = _grouped(frame, call, strata_apart=True)
    data = rows.lifetimes(rows.kept)
    test = hs.log_rank(data.time, data.event, groups, entry=data.entry, strata=strata)
    return {"statistic": test.statistic, "expected": test.table["expected"].to_numpy()}
