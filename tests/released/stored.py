"""The objects that users store, and the numbers that each must still give when it is opened."""

import json
import warnings

import numpy as np
import pandas as pd

import pyhazshape as hs
from tests.released import models
from tests.released.surface import EXAMPLES, X, answers, decided, fleets, results


def fits():
    """One fit of each kind."""
    gastric, angina = hs.datasets.load_gastric(), hs.datasets.load_angina()
    shapes = ("constant", "increasing", "decreasing", "bathtub", "unconstrained", "convex")
    late = hs.Lifetimes([4, 7, 9, 12], [1, 0, 1, 1], entry=[1, 2, 1, 8], weights=[2, 1, 0.5, 1])
    with warnings.catch_warnings(action="ignore", category=hs.InconsistencyWarning):
        inconsistent = hs.fit_ifra(X, method="mle")
    return {
        **{shape: hs.fit(gastric, shape=shape) for shape in shapes},
        "convex-increasing": hs.fit(X, shape="convex-increasing"),
        "convex-decreasing": hs.fit(gastric, shape="convex-decreasing"),
        "antimode": hs.fit(gastric, antimode=700, tol=1e-8),
        "origin": hs.fit([3, 4, 9], shape="decreasing", origin="estimate"),
        "bounded": hs.fit([3, 4, 9], shape="increasing", max_hazard=2),
        "quadratic": hs.fit(angina, shape="bathtub", degree=2),
        "cubic": hs.fit(X, shape="increasing", degree=3),
        "open-end": hs.fit(hs.Lifetimes.from_intervals([0, 1, 2], [1, 3, 4])),
        "late": hs.fit(late),
        "near-ties": hs.fit([0.1 + 0.2, 0.3, 0.1, 0.2], [1, 0, 1, 1], shape="decreasing"),
        "discrete": hs.fit_discrete([1, 1, 3, 6, 7], [1, 1, 1, 1, 0], shape="decreasing"),
        "ifra": hs.fit_ifra(X),
        "dfra": hs.fit_ifra(X, direction="decreasing"),
        "ifra-mle": inconsistent,
        "least-squares": hs.fit_least_squares(X, upper=4),
        "drop-in": hs.convexhaz.convexMLE(X).to_fit(),
        "auto": hs.fit(gastric, shape="auto"),
        "unimodal": hs.fit(gastric, shape="unimodal"),
        "concave-increasing": hs.fit(X, shape="concave-increasing"),
        "rates": hs.fit_rates([0, 1, 2, 3], [5, 2, 4, 9], [100, 90, 85, 80]),
        "step rates": hs.fit_rates([0, 1, 2], [5, 2, 9], [100, 90, 80], shape="increasing"),
        "sigmoid": hs.fit(gastric, shape="sigmoid"),
        "kaplan-meier": hs.kaplan_meier(gastric),
        "rounded": hs.fit([1, 1, 2, 3, 3, 5], [1, 1, 1, 1, 0, 0], shape="convex", rounding="up"),
    }


def modes():
    """One fit of failure modes of each kind."""
    table = hs.read_table(EXAMPLES / "gearboxes.csv")
    hours, labels = table["hours"], table["mode"].where(table["mode"] != "Running")
    rare = labels.mask(labels.index < 12, "rare " + (labels.index // 2).astype(str))
    with warnings.catch_warnings(action="ignore", category=hs.DataWarning):
        fit = hs.fit_modes(hours, labels)
        return {
            "auto": fit,
            "without data": fit,
            "one removed": fit.without("Seal leak"),
            "named": hs.fit_modes(hours, labels, shape={"Tooth wear": "increasing"}),
            "rare": hs.fit_modes(hours, rare),
            "rounded": hs.fit_modes(np.ceil(hours / 1000), labels, rounding="up"),
            "late": hs.fit_modes(hours, labels, entry=hours // 4, weights=hours % 2 + 1),
        }


def objects():
    """What is pickled: every fit, every model, and one of every other result."""
    table = {"t": [*X, -1], "g": list("aaabbbc")}
    made = results()
    return {
        **{f"fit {name}": fit for name, fit in fits().items()},
        **{name: made[name] for name in made if not name.startswith(("convex", "Analysis"))},
        "Lifetimes in intervals": hs.datasets.load_angina(),
        "Analysis": hs.analyze(
            table, time="t", by="g", shape=["convex", "ifra"], at=[1], confidence=0.9, unit="days"
        ),
        "discrete Analysis": hs.analyze({"t": [1, 1, 4]}, shape="constant", discrete=True),
        **answers(),
        **fleets(),
        **{f"modes {name}": fit for name, fit in modes().items()},
        **{f"model {name}": model for name, model in models.fitted().items()},
        "decided Analysis": decided(),
        "Analysis of rates": hs.analyze(
            {"age": [0, 1, 2], "d": [5, 2, 9], "e": [100, 90, 80]},
            time="age",
            deaths="d",
            exposure="e",
        ),
    }


def numbers(item):
    """What `item` answers, as plain data."""
    if isinstance(item, hs.CoxFit):
        return models.numbers(item)
    if isinstance(item, tuple):
        return item._asdict()
    if isinstance(item, hs.HazardFit):
        has_rows = item.data is not None or item.rates is not None
        t = np.append(np.linspace(0, 1.5 * item.domain[1], 7), [*item.atoms, item.domain[1] + 2])
        return {
            "saved": json.loads(item.to_json(include_data=has_rows)),
            "curves": [item.to_frame(t, extrapolate=on).to_dict("list") for on in (False, True)],
            "rows": len(item.to_frame()),
            "lives": item.quantile([0.1, 0.5, 0.99], extrapolate=True).tolist(),
            "mean": item.restricted_mean(t, extrapolate=True).tolist(),
        }
    if isinstance(item, hs.ModesFit):
        t = np.linspace(*item.overall.domain, 7)
        return {
            "saved": json.loads(item.to_json()),
            "incidence": item.incidence(t).to_numpy().tolist(),
            "survival": item.overall.survival(t).tolist(),
            "hazards": [fit.hazard(t).tolist() for fit in item.fits.values()],
        }
    if isinstance(item, hs.Lifetimes):
        names = ("time", "event", "entry", "weights", "right", "n", "n_events")
        return {name: np.asarray(getattr(item, name)).tolist() for name in names}
    if isinstance(item, hs.Analysis):
        tables = {"summary": item.summary.drop(columns="error"), "curves": item.curves}
        return json.loads(item.to_json()) | {
            name: table.select_dtypes("number").to_dict("list") for name, table in tables.items()
        }
    if isinstance(item, hs.convexhaz.Result):
        return numbers(item.to_fit())
    curves = {}
    if isinstance(item, hs.IntensityFit):
        curves = {"curves": item.to_frame().select_dtypes("number").to_dict("list")}
    if isinstance(table := getattr(item, "table", None), pd.DataFrame):
        curves = {"rows": table.select_dtypes("number").to_dict("list")}
    return curves | {
        name: np.asarray(value).tolist()
        for name in dir(item)
        if name[0] != "_"
        and isinstance(value := getattr(item, name), np.ndarray | float | int | str)
    }
