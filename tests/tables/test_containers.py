"""Every entry point, against every container: a missing value is never read as a value.

The reference is the same call on plain lists, with None for the missing value.
"""

import datetime
import re
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pyhazshape as hs
from pyhazshape.base.notes import with_notes

SIZE, GAP = 12, 4
DAY = datetime.datetime(2020, 1, 1)
ROWS = {
    "time": [3.5, 9.0, 1.5, 7.0, 4.0, 11.0, 2.5, 8.0, 6.0, 10.0, 5.0, 12.0],
    "right": [4.5, 9.5, 2.5, 9.0, 6.0, 13.0, 3.0, 9.0, 7.0, 12.0, 8.0, 14.0],
    "entry": [0.5, 0.0, 0.0, 1.0, 0.5, 2.0, 0.0, 0.0, 1.0, 0.0, 0.5, 0.0],
    "x": [0.3, 1.2, 0.8, 0.1, 2.0, 0.7, 1.5, 0.4, 0.9, 1.8, 0.2, 1.1],
    "share": [0.05 * (row + 1) for row in range(SIZE)],
    "age": list(range(1, SIZE + 1)),
    "count": [1, 2, 1, 3, 2, 1, 1, 2, 1, 1, 2, 1],
    "event": [1, 1, 0, 1, 1, 0, 1, 1, 1, 0, 1, 1],
    "flag": [True, False, False, True, True, False, False, True, True, True, False, True],
    "label": ["a", "b", "c"] * 4,
    "code": [2**53 + 1, 2**53 + 2, 2**53 + 3] * 4,
    "start": [DAY + datetime.timedelta(days=row) for row in range(SIZE)],
    "end": [DAY + datetime.timedelta(days=20 + row * row) for row in range(SIZE)],
}
TIME, LABEL, EVENT, AGE, COUNT = (ROWS[name] for name in ("time", "label", "event", "age", "count"))


def filled(cells):
    """A sound value where one is missing, so that a reader which loses the mark goes unrefused."""
    return [cells[0] if cell is None else cell for cell in cells]


def masked(cells):
    dtype = "M8[us]" if isinstance(cells[0], datetime.date) else None
    return np.ma.array(np.array(filled(cells), dtype), mask=[cell is None for cell in cells])


def texts(blank):
    def build(cells):
        written = [blank if cell is None else cell for cell in cells]
        return np.array(written, np.dtypes.StringDType(na_object=blank))

    return build


def halves(build):
    return lambda cells: pa.chunked_array([build(cells[:5]), build(cells[5:])])


def encoded(cells):
    return pa.array(cells).dictionary_encode()


def null_level(cells):
    return pa.array(cells).dictionary_encode(null_encoding="encode")


def in_pandas(build):
    return lambda cells: pd.Series(pd.arrays.ArrowExtensionArray(build(cells)))


def categorical(cells):
    levels = pd.Index(sorted({*filled(cells)}))
    return pd.Categorical.from_codes(
        [-1 if x is None else levels.get_loc(x) for x in cells], levels
    )


def nan_for_null(cells):
    return pa.array([np.nan if cell is None else cell for cell in cells])


NUMPY = {
    "tuple": tuple,
    "object array": lambda cells: np.array(cells, object),
    "masked": masked,
    "masked objects": lambda cells: np.ma.array(
        np.array(filled(cells), object), mask=masked(cells).mask
    ),
    "list of masked items": lambda cells: [np.ma.masked if x is None else x for x in cells],
    "StringDType, None": texts(None),
    "StringDType, NaN": texts(np.nan),
    "StringDType, a word": texts("absent"),
}
PANDAS = {
    "pandas objects": lambda cells: pd.Series(cells, dtype=object),
    "pandas nullable": lambda cells: pd.Series(pd.array(cells)),
    "pandas categorical": lambda cells: pd.Series(categorical(cells)),
    "pandas Arrow": in_pandas(halves(pa.array)),
    "pandas Arrow, NaN": in_pandas(nan_for_null),
    "pandas Arrow dictionary": in_pandas(halves(encoded)),
    "pandas Arrow null level": in_pandas(null_level),
    "pandas Arrow scalars": lambda cells: pd.Series(list(pa.array(cells)), dtype=object),
}
BARE = {
    "pandas array": pd.array,
    "pandas index": lambda cells: pd.Index(pd.array(cells)),
    "pandas Arrow array": lambda cells: in_pandas(halves(encoded))(cells).array,
    "Arrow scalars": lambda cells: list(pa.array(cells)),
}
POLARS = {
    "Polars": pl.Series,
    "Polars categorical": lambda cells: pl.Series(cells, dtype=pl.Categorical),
    "Polars enum": lambda cells: pl.Series(cells, dtype=pl.Enum(sorted({*filled(cells)}))),
}
ARROW = {
    "Arrow": pa.array,
    "Arrow dictionary": encoded,
    "Arrow null level": null_level,
    "Arrow chunks": halves(pa.array),
    "Arrow dictionary chunks": halves(encoded),
    "Arrow null level chunks": halves(null_level),
}
COLUMNS = NUMPY | PANDAS | BARE | POLARS | ARROW
# A table's type, and the container of its column under test.
TABLES = {
    **{f"dict of {name}": (dict, build) for name, build in COLUMNS.items()},
    **{f"frame of {name}": (pd.DataFrame, build) for name, build in PANDAS.items()},
    **{f"frame of {name}": (pl.DataFrame, build) for name, build in POLARS.items()},
    "lazy frame": (pl.LazyFrame, pl.Series),
    **{f"table of {name}": (pa.table, build) for name, build in ARROW.items()},
    **{f"batch of {x}": (pa.record_batch, ARROW[x]) for x in ARROW if "chunks" not in x},
}


def holds(container, column):
    """Whether the container can hold such cells."""
    if re.search("StringDType|Polars (cat|enum)", container):
        return column == "label"
    if "NaN" in container:
        return isinstance(ROWS[column][0], float)
    return True


@cache
def fit():
    return hs.fit(TIME, shape="increasing")


@cache
def modes():
    return with_notes(lambda: hs.fit_modes(TIME, LABEL, shape="constant"))[0]


@cache
def repairs():
    return with_notes(lambda: hs.fit_repairs(LABEL, TIME, cost=COUNT, shape="constant"))[0]


@cache
def model():
    formula = "Surv(time, event) ~ x + flag + strata(label)"
    return with_notes(lambda: hs.fit_cox(ROWS, formula, shape="constant"))[0]


@cache
def growth():
    return hs.reliability_growth([TIME, AGE])


def curve(found):
    return found.n, found.to_frame([2.0, 5.0])


def rows(data):
    return data.time, data.event, data.entry, data.weights, data.right


def by_mode(found):
    return {label: one.n_events for label, one in found.fits.items()}


def bounds(found):
    return found.low, found.high


def rate(found):
    return found.n_systems, found.to_frame([2.0, 5.0])


def analyzed(frame, **roles):
    found = hs.analyze(frame, shape="constant", tests=False, **roles)
    return {label: curve(one) for label, one in found.fits.items()}


def cox(frame, formula, **options):
    found = hs.fit_cox(frame, formula, shape="constant", **options)
    # A dictionary has its own first level, which changes the coefficients but not their test.
    return found.n, found.tests["statistic"].round(7)


def forecast(fitted, ages, **options):
    return hs.forecast(fitted, ages, 0.5, n_resamples=39, rng=0, **options).expected


def survfit_rows(subset):
    found = hs.survival.survfit(KM, ROWS, subset=subset)
    return found.n, found.n_dropped


KM = "Surv(time, event) ~ 1"
FLAT, FEW = {"shape": "constant"}, {"n_resamples": 39, "rng": 0}
HINGE = {"constant": 1, "eta": [2.0]}, {"alpha": [1.0], "mu": [0.5]}
REFUSED = "refused"
# The column, the call that takes it, and what a missing value means there.
CALLS = {
    "fit time": ("time", lambda x: curve(hs.fit(x, **FLAT)), REFUSED),
    "fit event": ("event", lambda x: curve(hs.fit(TIME, x, **FLAT)), REFUSED),
    "fit flag": ("flag", lambda x: curve(hs.fit(TIME, x, **FLAT)), REFUSED),
    "fit entry": ("entry", lambda x: curve(hs.fit(TIME, entry=x, **FLAT)), REFUSED),
    "fit weights": ("count", lambda x: curve(hs.fit(TIME, weights=x, **FLAT)), REFUSED),
    "intervals left": (
        "time",
        lambda x: rows(hs.Lifetimes.from_intervals(x, ROWS["right"])),
        REFUSED,
    ),
    "intervals right": ("right", lambda x: rows(hs.Lifetimes.from_intervals(TIME, x)), REFUSED),
    "life table age": ("age", lambda x: rows(hs.Lifetimes.from_life_table(x, COUNT)), REFUSED),
    "life table deaths": ("count", lambda x: rows(hs.Lifetimes.from_life_table(AGE, x)), REFUSED),
    "life table withdrawn": (
        "count",
        lambda x: rows(hs.Lifetimes.from_life_table(AGE, COUNT, withdrawn=x)),
        REFUSED,
    ),
    "renewals": ("time", lambda x: rows(hs.Lifetimes.from_renewals([x], horizon=20)), REFUSED),
    "renewals horizon": (
        "time",
        lambda x: rows(hs.Lifetimes.from_renewals([[1]] * SIZE, horizon=x)),
        REFUSED,
    ),
    "rates deaths": ("count", lambda x: curve(hs.fit_rates(AGE, x, [50] * SIZE, **FLAT)), REFUSED),
    "rates exposure": ("time", lambda x: curve(hs.fit_rates(AGE, COUNT, x, **FLAT)), REFUSED),
    "discrete": ("count", lambda x: curve(hs.fit_discrete(x, **FLAT)), REFUSED),
    "discrete support": (
        "age",
        lambda x: curve(hs.fit_discrete(COUNT, support=x, **FLAT)),
        REFUSED,
    ),
    "ifra": ("time", lambda x: curve(hs.fit_ifra(x)), REFUSED),
    "least squares": (
        "flag",
        lambda x: curve(hs.fit_least_squares(TIME, x, upper=8, shape="increasing")),
        REFUSED,
    ),
    "kaplan_meier": ("event", lambda x: curve(hs.kaplan_meier(TIME, x)), REFUSED),
    "antimodes": (
        "time",
        lambda x: hs.profile_antimode(TIME, antimodes=x, shape="bathtub").log_likelihood,
        REFUSED,
    ),
    "exponential_mean": ("time", lambda x: hs.exponential_mean(x).mean, REFUSED),
    "cv_test": ("time", lambda x: hs.cv_test(x, **FEW).statistic, REFUSED),
    "proschan_pyke_test": ("time", lambda x: hs.proschan_pyke_test(x).statistic, REFUSED),
    "ttt_test": ("flag", lambda x: hs.ttt_test(TIME, x).statistic, REFUSED),
    "shape_test": (
        "event",
        lambda x: (
            hs.shape_test(TIME, x, null="constant", alternative="increasing", **FEW).statistic
        ),
        REFUSED,
    ),
    "trends": ("event", lambda x: hs.trends(TIME, x).describe(), REFUSED),
    "growth": ("time", lambda x: hs.reliability_growth([AGE, x]).reliability([5]), REFUSED),
    "growth counts": ("event", lambda x: hs.reliability_growth_counts(x, COUNT).successes, REFUSED),
    "growth trials": ("count", lambda x: hs.reliability_growth_counts(EVENT, x).trials, REFUSED),
    "intensity": ("time", lambda x: rate(hs.fit_intensity(x, horizon=20, **FLAT)), REFUSED),
    "intensity of a fleet": (
        "time",
        lambda x: rate(hs.fit_intensity([x, AGE], horizon=20, **FLAT)),
        REFUSED,
    ),
    "srMLE": ("time", lambda x: hs.convexhaz.srMLE(x, 5, M=10).llh, REFUSED),
    "hinges": ("time", lambda x: hs.convexhaz.h([1.0], {"tau": x}, {"nu": COUNT}), REFUSED),
    "isoreg": ("x", lambda x: hs.isotonic.isoreg(x, TIME).yf, REFUSED),
    "pava": ("count", lambda x: hs.isotonic.pava(TIME, x), REFUSED),
    "ufit": ("time", lambda x: hs.isotonic.ufit(x).y, REFUSED),
    "gcmlcm": ("time", lambda x: hs.isotonic.gcmlcm(AGE, x).x_knots, REFUSED),
    "grenander": ("time", lambda x: hs.isotonic.grenander(x).f_knots, REFUSED),
    "survfit weights": ("count", lambda x: hs.survival.survfit(KM, ROWS, x).surv, "left out"),
    "survfit subset": ("flag", lambda x: survfit_rows(x), "left out"),
    "survfit times": ("time", lambda x: hs.survival.survfit(KM, ROWS).summary(x), REFUSED),
    "mode": ("label", lambda x: by_mode(hs.fit_modes(TIME, x, **FLAT)), "still running"),
    "mode code": ("code", lambda x: by_mode(hs.fit_modes(TIME, x, **FLAT)), "still running"),
    "mode time": ("time", lambda x: by_mode(hs.fit_modes(x, LABEL, **FLAT)), REFUSED),
    "group": ("label", lambda x: hs.log_rank(TIME, None, x).table, REFUSED),
    "group code": ("code", lambda x: hs.log_rank(TIME, None, x).table, REFUSED),
    "group flag": ("flag", lambda x: hs.log_rank(TIME, None, x).table, REFUSED),
    "group event": ("event", lambda x: hs.log_rank(TIME, x, LABEL).table, REFUSED),
    "strata": ("label", lambda x: hs.log_rank(TIME, None, EVENT, strata=x).table, REFUSED),
    "strata number": ("entry", lambda x: hs.log_rank(TIME, None, LABEL, strata=x).table, REFUSED),
    "system": ("label", lambda x: rate(hs.fit_repairs(x, TIME, **FLAT)), REFUSED),
    "system code": ("code", lambda x: rate(hs.fit_repairs(x, TIME, **FLAT)), REFUSED),
    "repair time": ("time", lambda x: rate(hs.fit_repairs(LABEL, x, **FLAT)), REFUSED),
    "repair cost": (
        "count",
        lambda x: hs.fit_repairs(LABEL, TIME, cost=x, **FLAT).expected_cost(9),
        REFUSED,
    ),
    "forecast ages": ("x", lambda x: forecast(fit(), x), REFUSED),
    "forecast weights": ("count", lambda x: forecast(fit(), ROWS["x"], weights=x), REFUSED),
    "forecast units": ("x", lambda x: forecast(model(), x, units=ROWS), REFUSED),
    "plan ages": ("x", lambda x: hs.plan(fit(), x, 1.0, periods=2, **FEW).table, REFUSED),
    "analyze at": ("time", lambda x: hs.analyze(ROWS, time="time", at=x, **FLAT).curves, REFUSED),
    "hazard": ("time", lambda x: fit().hazard(x), "NaN"),
    "survival": ("age", lambda x: fit().survival(x), "NaN"),
    "survival given": ("x", lambda x: fit().survival(5, given=x), "NaN"),
    "cumulative_hazard": ("time", lambda x: fit().cumulative_hazard(x), "NaN"),
    "density": ("time", lambda x: fit().density(x), "NaN"),
    "quantile": ("share", lambda x: fit().quantile(x), "NaN"),
    "restricted_mean": ("time", lambda x: fit().restricted_mean(x), "NaN"),
    "mean_residual_life": ("x", lambda x: fit().mean_residual_life(x), "NaN"),
    "to_frame": ("time", lambda x: fit().to_frame(x), "NaN"),
    "interval": (
        "time",
        lambda x: bounds(hs.confidence_interval(fit(), x, kind="survival")),
        "NaN",
    ),
    "incidence": ("time", lambda x: modes().incidence(x), "NaN"),
    "aalen_johansen": ("time", lambda x: modes().aalen_johansen(x), "NaN"),
    "repair rate": ("x", lambda x: repairs().intensity(x), "NaN"),
    "repair count": ("x", lambda x: repairs().expected_events(x), "NaN"),
    "repairs observed": ("x", lambda x: repairs().observed(x), "NaN"),
    "repair costs": ("x", lambda x: repairs().expected_cost(x), "NaN"),
    "repair interval": (
        "time",
        lambda x: bounds(hs.confidence_interval(repairs(), x, kind="count")),
        "NaN",
    ),
    "reliability": ("time", lambda x: growth().reliability(x), REFUSED),
    "lower_bound": ("time", lambda x: growth().lower_bound(x), REFUSED),
    "lower_band": ("time", lambda x: growth().lower_band(x), REFUSED),
    "convexhaz h": ("time", lambda x: hs.convexhaz.h(x, *HINGE), "NaN"),
    "convexhaz H": ("time", lambda x: hs.convexhaz.H(x, *HINGE), "NaN"),
    "Cox ages": ("x", lambda x: model().predict_survival(ROWS, x), "NaN"),
    "Cox given": ("x", lambda x: model().predict_survival(ROWS, 5, given=x), REFUSED),
}
DATED = {"start": "start", "end": "end", "as_of": "2021-01-01"}
SURV = "Surv(time, event) ~ x"
# The same for a column of a table.
TABLE_CALLS = {
    "analyze time": ("time", lambda t: analyzed(t, time="time"), REFUSED),
    "analyze event": ("event", lambda t: analyzed(t, time="time", event="event"), REFUSED),
    "analyze flag": ("flag", lambda t: analyzed(t, time="time", event="flag"), REFUSED),
    "analyze weights": ("count", lambda t: analyzed(t, time="time", weights="count"), REFUSED),
    "analyze by": ("label", lambda t: analyzed(t, time="time", by="label"), REFUSED),
    "analyze mode": (
        "label",
        lambda t: by_mode(hs.analyze(t, time="time", mode="label", **FLAT).modes_fit()),
        "still running",
    ),
    "analyze start": ("start", lambda t: analyzed(t, **DATED), REFUSED),
    "analyze end": ("end", lambda t: analyzed(t, **DATED), "still running"),
    "analyze dropping": (
        "flag",
        lambda t: analyzed(t, time="time", event="flag", drop_missing=True),
        "left out",
    ),
    "Cox covariate": ("x", lambda t: cox(t, SURV), REFUSED),
    "Cox flag": ("flag", lambda t: cox(t, "Surv(time) ~ flag", drop_missing=True), "left out"),
    "Cox factor": ("label", lambda t: cox(t, f"{SURV} + label"), REFUSED),
    "Cox event": ("event", lambda t: cox(t, SURV), REFUSED),
    "Cox strata": ("label", lambda t: cox(t, SURV, strata="label"), REFUSED),
    "Cox cluster": ("label", lambda t: cox(t, SURV, cluster="label"), REFUSED),
    "survfit time": ("time", lambda t: hs.survival.survfit(KM, t).surv, "left out"),
    "survfit event": ("event", lambda t: hs.survival.survfit(KM, t).n_event.sum(), "left out"),
    "survdiff group": (
        "label",
        lambda t: round(hs.survival.survdiff("Surv(time) ~ label", t).chisq, 9),
        "left out",
    ),
    "coxph covariate": ("x", lambda t: hs.survival.coxph(SURV, t).coefficients, "left out"),
    "new units": ("x", lambda t: model().predict_hazard_ratio(t), REFUSED),
    "new strata": ("label", lambda t: model().predict_survival(t, [2.0]), REFUSED),
    "new ages": ("entry", lambda t: model().predict_survival(t, [5.0], given="entry"), REFUSED),
    "new fleet": ("entry", lambda t: forecast(model(), "entry", units=t), REFUSED),
}


def plain(result):
    if isinstance(result, pd.DataFrame | pd.Series):
        return result.index.tolist(), plain(result.to_numpy().tolist())
    if isinstance(result, np.ndarray):
        return result.tolist()
    if isinstance(result, dict):
        return {key: plain(item) for key, item in result.items()}
    return [*map(plain, result)] if isinstance(result, list | tuple) else result


def outcome(call, argument):
    try:
        return plain(with_notes(call, argument)[0])
    except ValueError as error:
        assert re.search("missing|blank|NaN", str(error))
        return REFUSED


def with_gap(cells):
    return [None if row == GAP else cell for row, cell in enumerate(cells)]


def compare(call, column, meaning, wrap, containers):
    whole, gapped = ROWS[column], with_gap(ROWS[column])
    expected = [outcome(call, wrap(cells)) for cells in (whole, gapped)]
    assert expected[0] != REFUSED
    assert (expected[1] == REFUSED) == (meaning == REFUSED)
    if meaning == "NaN":
        assert repr(expected[1]).count("nan") > repr(expected[0]).count("nan")
    assert repr(expected[1]) != repr(expected[0])
    for name, build in containers.items():
        for cells, right in zip((whole, gapped), expected, strict=True):
            try:
                np.testing.assert_equal(outcome(call, build(cells)), right)
            except Exception as error:
                error.add_note(f"in {name}, {'with' if None in cells else 'with no'} null")
                raise


@pytest.mark.parametrize("name", CALLS)
def test_a_column_reads_alike_from_every_container(name):
    column, call, meaning = CALLS[name]
    compare(call, column, meaning, list, {k: v for k, v in COLUMNS.items() if holds(k, column)})


@pytest.mark.parametrize("name", TABLE_CALLS)
def test_a_table_reads_alike_from_every_container(name):
    column, call, meaning = TABLE_CALLS[name]

    def table(kind, build):
        return lambda cells: kind(ROWS | {column: build(cells)})

    tables = {key: table(*parts) for key, parts in TABLES.items() if holds(key, column)}
    # There, levels of numbers are labels.
    if name in ("Cox covariate", "new units", "Cox flag", "coxph covariate"):
        tables = {
            k: v for k, v in tables.items() if not re.search("categ|dictio|level|Arrow array", k)
        }
    compare(call, column, meaning, table(dict, list), tables)


def test_a_null_mode_is_a_unit_that_still_runs():
    mode = pa.chunked_array([encoded(["seal", "shaft", None] * 4)])
    found = with_notes(lambda: hs.fit_modes(TIME, mode, **FLAT))[0]
    assert by_mode(found) == {"seal": 4, "shaft": 4}
    assert found.fits["seal"].hazard(1) == pytest.approx(4 / sum(TIME))


@pytest.mark.parametrize(
    "null", [None, np.ma.masked, pa.scalar(None, pa.string()), pd.NA], ids=repr
)
def test_one_unit_with_a_null_is_refused(null):
    with pytest.raises(ValueError, match="is missing"):
        model().predict({"x": 1.0, "flag": True, "label": null})


def test_arrows_lists_are_one_sequence_for_each_system():
    lists = [[1.0, 4.0], [2.0]]
    assert hs.fit_intensity(pa.array(lists), horizon=[6, 4], **FLAT).expected_events(5) == 1.5
    assert hs.fit_intensity(pl.Series(lists), horizon=[6, 4], **FLAT).expected_events(5) == 1.5
    with pytest.raises(ValueError, match=r"event_times\[0\] is missing"):
        hs.fit_intensity(pa.array([[1.0, None], [2.0]]), horizon=[6, 4], **FLAT)


@pytest.mark.parametrize("name", [name for name in TABLES if holds(name, "count")])
def test_a_null_in_a_chart_is_a_blank(name):
    kind, build = TABLES[name]
    chart = {"month": ["2024-01", "2024-02", "2024-03"], "shipped": [100, 120, 90]}
    chart |= {"2024-02": [2, None, None], "2024-03": [3, 1, None], "2024-04": [4, 3, 2]}
    padded = {key: [cells[0], *[None] * 3, *cells[1:]] for key, cells in chart.items()}

    def returns(table):
        return with_notes(lambda: hs.warranty(table, periods=2, **FLAT, **FEW).table)[0]

    given = kind(padded | {"2024-04": build(padded["2024-04"])})
    pd.testing.assert_frame_equal(returns(given), returns(chart))
