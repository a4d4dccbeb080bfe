"""Calls of R's survival package. Their text goes unchanged to R and to `pyhazshape.survival`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.drop_in import RList
from pyhazshape.regression.formula.grammar import read_expression, read_formula
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.regression.reading.derived import sources_of
from pyhazshape.regression.reading.outcome import roles_of
from pyhazshape.survival.result import COLUMNS as CURVE_COLUMNS
from pyhazshape.tables.frames import Table

from ..case import Case, Check, Output
from ..columns import every_column, flat, largest, of_frame
from ..frames import Frame, listed_calls
from ..table_calls import COLUMNS, FUNCTIONS, TableCall

TOLERANCE = 1e-8
# Release 0.2.0 compared fewer columns, to this tolerance.
_EARLIER_TOLERANCE = 1e-6
_RESIDUALS = ("deviance", "score", "schoenfeld", "dfbeta")
# These have the unit of time or of a covariate, so 1 is no floor for them.
_WITH_UNIT = re.compile(r"time|quantile|means|^[xy]$|table\$.*(mean|median|CL)")


def shared() -> Iterator[Case]:
    return (of_call(*listed) for listed in listed_calls("survival_calls.txt"))


def of_call(name: str, frame: Any, call: TableCall, each_row: bool = True) -> Case:
    """Without `each_row`, a model's values for each row are left out, to keep its record small."""
    data = Frame.of_table(name, frame, _columns_of(call, Table(frame)))
    steps = {str(place): step._asdict() for place, step in enumerate(call.steps)}
    arguments = {"steps": steps, "levels": data.levels, "kinds": data.kinds, "each_row": each_row}
    return Case(
        "survival",
        call.text,
        ("survival",),
        data,
        "ref_survival_call",
        arguments,
        partial(_ours, frame, call, each_row),
        partial(_compare, call.steps[-1].function),
        stable=lambda output: [np.nan_to_num(x) for x in _as_first_recorded(output).values()],
        identity=("levels", "kinds"),
    )


def is_earlier(output: Output) -> bool:
    """Whether this is R's answer as release 0.2.0 recorded it."""
    return not output.keys().isdisjoint(("log_likelihood", "survival", "statistic"))


def _columns_of(call: TableCall, table: Table) -> list[str]:
    options = call.steps[0].options
    written, terms = read_formula(options["formula"]), Terms.parse(options["formula"])
    parts = [*roles_of(written.outcome).values(), *terms.specials.factors]
    parts += [read_expression(options[name]) for name in COLUMNS if name in options]
    named = [*sources_of(parts), *terms.columns, *terms.subtracted]
    if not written.takes_every_column:
        return [*dict.fromkeys(named)]
    spelled = {table.find(name, "formula").name: name for name in named}
    return [spelled.get(name, str(name)) for name in table.names]


def _ours(frame: Any, call: TableCall, each_row: bool) -> Output:
    """The columns of the public functions' results, under R's names."""
    (source, options), *later = call.steps
    found = FUNCTIONS[None, source](data=frame, **options)
    name = source
    for function, options in later:
        found, source, name = FUNCTIONS[name, function](found, **options), name, function
    match name:
        case "coxph":
            return _of_model(found, each_row) | _of_model_summary(found.summary())
        case "survfit":
            quantiles = _of_quantiles(found.quantile()) if found.states is None else {}
            return _of_curves(found) | _of_summary(found.summary()) | quantiles
        case "summary":
            return (_of_summary if source == "survfit" else _of_model_summary)(found)
        case "quantile":
            return _of_quantiles(found)
        case "basehaz":
            strata = flat(strata=found.pop("strata")) if "strata" in found else {}
            return flat(time=found.pop("time"), hazard=found) | strata
        case "cox.zph":
            members = {key: found[key] for key in ("x", "time", "y", "var", "strata")}
            return flat(**members, **found.table) | flat(names=found.table.index)
    members = {key: found[key] for key in ("obs", "exp", "var", "chisq", "pvalue", "strata")}
    return flat(**members) | of_frame("n", found.n)


def _members(result: RList, *names: str) -> Output:
    return flat(**{name.replace("_", "."): result[name] for name in names})


def _of_model(model: RList, each_row: bool) -> Output:
    """R shows an aliased coefficient as NA, and also one whose level no row has."""
    known, found = (
        model.coefficients.notna(),
        _members(model, "loglik", "n", "nevent", "concordance"),
    )
    if known.any():
        found |= of_frame("coefficients", model.coefficients[known]) | flat(
            means=model.means[known]
        )
        found |= _members(model, "score", "rscore", "wald_test")
        variances = {"var": model.var, "naive.var": model.naive_var}
        found |= flat(
            **{name: x.loc[known, known] for name, x in variances.items() if x is not None}
        )
    if each_row:
        found |= _members(model, "linear_predictors", "residuals")
    if each_row and known.any():
        fit = model.to_fit()
        found |= flat(**{f"{kind} residuals": fit.residuals(kind) for kind in _RESIDUALS})
        if fit.strata:  # R puts the strata in another order.
            found["schoenfeld residuals"].sort()
    return found


def _of_model_summary(summary: RList) -> Output:
    if not (known := summary.coefficients["coef"].notna()).any():
        return {}
    found = {"coefficients": summary.coefficients[known], "conf.int": summary.conf_int[known]}
    found |= {name: summary.get(name) for name in ("logtest", "sctest", "robscore", "rsq")}
    return flat(**{f"summary${name}": value for name, value in found.items()})


def _of_curves(fit: RList) -> Output:
    found = _members(fit, "n", "states", *CURVE_COLUMNS)
    return found if fit.strata is None else found | of_frame("strata", fit.strata)


def _of_summary(summary: Any) -> Output:
    columns = {f"summary${name.replace('_', '.')}": column for name, column in summary.items()}
    columns |= {f"table${name}": column for name, column in summary.table.items()}
    return flat(**columns, **{"table names": summary.table.index})


def _of_quantiles(found: Any) -> Output:
    parts = found if isinstance(found, RList) else {"quantile": found}
    return flat(**{f"quantile${name}": part for name, part in parts.items()})


def _compare(function: str, mine: Output, theirs: Output) -> list[Check]:
    tolerance = TOLERANCE
    if is_earlier(theirs):
        mine, tolerance = _as_first_recorded(mine), _EARLIER_TOLERANCE
    return every_column(function, mine, theirs, tolerance, _floor)


def _floor(name: str, mine: Output) -> Any:
    """A coefficient near 0 is measured by its standard error, and so is a covariance."""
    if name in ("coefficients", "errors") and "errors" in mine:
        return mine["errors"]
    if name in ("coefficients", "var", "naive.var") and "var" in mine and name in mine:
        errors = np.sqrt(np.abs(mine["var"][:: round(mine["var"].size ** 0.5) + 1]))
        floors = errors if name == "coefficients" else np.outer(errors, errors).ravel()
        return floors if floors.size == mine[name].size else 0.0
    has_unit = name in mine and _WITH_UNIT.search(name) and mine[name].dtype.kind == "f"
    return min(largest(mine[name]), 1.0) if has_unit else 1.0


def _as_first_recorded(output: Output) -> Output:
    """The columns that release 0.2.0 compared. For a call that it lacked, it is the first one."""
    if is_earlier(output):
        return output
    if "chisq" in output and "exp" in output:
        expected = np.reshape(output["exp"], (-1, np.size(output["n"]))).sum(axis=0)
        return {"statistic": output["chisq"], "expected": expected}
    if "summary$surv" in output:
        return {"time": output["summary$time"], "survival": output["summary$surv"]}
    if "loglik" not in output:
        name = next(
            x
            for x in (
                "summary$pstate",
                "summary$coefficients",
                "quantile$quantile",
                "hazard",
                "chisq",
            )
            if x in output
        )
        return {name: output[name]}
    found = {"log_likelihood": np.asarray(output["loglik"])[-1:]}
    if "coefficients" in output:
        errors = np.sqrt(output["var"][:: np.size(output["coefficients"]) + 1])
        found |= {"coefficients": output["coefficients"], "errors": errors}
    return found
