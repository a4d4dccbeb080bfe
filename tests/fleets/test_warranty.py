"""Warranty charts: `warranty` and `pyhazshape warranty`."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs

N, NEVADA = 14, Path(__file__).parent / "data" / "nevada.csv"
MONTHS = pd.period_range("2023-11", periods=N, freq="M")
BEFORE = np.tri(N, k=-1, dtype=bool)
FUTURE = BEFORE[:, ::-1]
TOTALS = {
    "falling": lambda t: 0.012 * t**0.5,
    "rising": lambda t: (t / 40) ** 2.5,
    "bathtub": lambda t: 0.01 * t**0.4 + (t / 30) ** 4,
    "constant": lambda t: 0.004 * t,
}


def simulated(law="falling", size=3000, limit=np.inf, seed=0):
    """The counts of the chart, and the returns of the next three months."""
    rng, grid, table = np.random.default_rng(seed), np.geomspace(1e-9, 99, 4000), []
    for month in range(N):
        failed = rng.binomial(size, top := -np.expm1(-TOTALS[law](min(limit, 20))))
        life = np.interp(-np.log1p(-top * rng.random(failed)), TOTALS[law](grid), grid)
        table.append(np.histogram(month + rng.random(failed) + life, np.arange(N + 4))[0])
    return np.array(table)[:, :N], np.sum(table, axis=0)[N:]


def chart(counts, size=3000, rows=MONTHS, columns=MONTHS, blank=BEFORE):
    frame = pd.DataFrame(counts, columns=[*columns]).astype(object).mask(blank, None)
    frame.insert(0, "Shipped", size)
    frame.insert(0, "Month", [*rows])
    return frame


def ahead(source, **options):
    return hs.warranty(source, confidence=None, **options).table["expected"].to_numpy()


def as_file(frame, **options):
    return io.StringIO(frame.to_csv(index=False, **options))


def by_age(counts):
    return np.array([np.roll(row, -month) for month, row in enumerate(counts)])


COUNTS = simulated()[0]


@pytest.fixture(scope="module")
def usual():
    return ahead(chart(COUNTS))


@pytest.mark.parametrize("limit", [None, 10])
@pytest.mark.parametrize("law", ["falling", "rising", "bathtub"])
def test_a_large_chart_s_forecast_is_near_the_truth(law, limit):
    counts, true = simulated(law, 10**6, limit or np.inf, seed=1)
    assert_allclose(ahead(chart(counts, 10**6), limit=limit), true, 0.05)


def test_a_constant_hazard_has_a_closed_form():
    counts = simulated("constant")[0]
    found = hs.warranty(chart(counts), shape="constant", rng=0)
    rate, left = found.fit.hazard(3), 3000 * N - counts.sum()
    assert rate == pytest.approx(0.004, 0.06)
    assert_allclose(found.table["expected"], -left * np.diff(np.exp(-rate * np.arange(4))), 1e-6)
    assert found.table.index.tolist() == ["2025-01", "2025-02", "2025-03"]
    assert_allclose(pickle.loads(pickle.dumps(found)).history, counts.sum(axis=0))


def test_the_interval_is_at_least_that_of_chance_and_not_much_more():
    found = hs.warranty(chart(simulated("constant")[0]), limit=8, periods=1, rng=0)
    chance = np.ptp(stats.poisson(found.expected).ppf([0.05, 0.95]))
    assert chance <= found.high - found.low <= 1.25 * chance
    assert_allclose(found.table.iloc[0], [found.expected, found.low, found.high])


@pytest.mark.parametrize(
    "form",
    ["%b %Y", "%B %Y", "%b-%y", "%y-%b", "%m/%Y", "%Y%m", "%YM%m", "%m.%Y", "%b", "%Y-%m-01"],
)
def test_months_in_any_spelling(usual, form):
    labels = MONTHS.strftime(form)
    assert_allclose(ahead(as_file(chart(COUNTS, rows=labels, columns=labels))), usual)


@pytest.mark.parametrize(
    "labels",
    [
        pd.period_range("2020-01", periods=N, freq="Q").strftime("Q%q %Y"),
        pd.date_range("2020-11-16", periods=N, freq="7D").strftime("%G-W%V"),
        pd.date_range("2020-11-16", periods=N, freq="7D"),
        range(2005, 2005 + N),
        range(1, 1 + N),
    ],
)
def test_other_periods(usual, labels):
    assert_allclose(ahead(chart(COUNTS, rows=labels, columns=labels)), usual)


def test_the_advice_on_the_order_of_day_and_month_leads_to_the_answer():
    text = "m,n,01/01/2024,01/02/2024,01/03/2024\n01/01/2024,900,4,9,8\n01/02/2024,900,,5,9"
    with pytest.raises(ValueError, match="dayfirst=True or dayfirst=False"):
        hs.warranty(io.StringIO(text))
    with pytest.raises(ValueError, match="swapped, use dayfirst=True"):
        hs.warranty(io.StringIO(text), dayfirst=False)
    assert hs.warranty(io.StringIO(text), dayfirst=True).table.index[0] == "2024-04"


def test_the_share_that_rests_on_the_tail_is_what_a_limit_at_the_edge_takes_away():
    source = chart(simulated("rising")[0])
    found = hs.warranty(source, confidence=None)
    within = ahead(source, limit=found.fit.edge).sum()
    assert found.levelled_share == pytest.approx(1 - within / found.expected, 0.1)
    assert f"{found.levelled_share:.0%} of the forecast rests on an assumed" in found.describe()


def test_a_workbook_with_dates_a_title_and_totals(usual, tmp_path):
    ends = MONTHS.to_timestamp(how="end").normalize()
    frame = chart(COUNTS, rows=MONTHS.to_timestamp(), columns=ends).assign(Total=COUNTS.sum(axis=1))
    frame = frame.astype(object)
    frame.loc[N] = ["Total", 3000 * N, *COUNTS.sum(axis=0), COUNTS.sum()]
    with pd.ExcelWriter(tmp_path / "chart.xlsx") as book:
        frame.to_excel(book, index=False, startrow=2, startcol=1)
        book.sheets["Sheet1"]["A1"] = "Returns of model 7, 2024"
    assert_allclose(ahead(tmp_path / "chart.xlsx"), usual)
    frame.iloc[3, -1] += 1
    with pytest.warns(UserWarning, match="row 3, column 'Total' is not the sum"):
        ahead(frame)


def test_zeros_an_index_the_order_and_thousands_change_nothing(usual):
    frame = chart(COUNTS)
    for other in (
        chart(COUNTS, blank=np.zeros((N, N), bool)),
        chart(COUNTS, blank=COUNTS == 0),
        frame.set_index("Month"),
        frame[::-1],
        as_file(frame.assign(Shipped="3.000"), sep=";"),
        as_file(frame.assign(Shipped="3,000")),
        as_file(frame.assign(Shipped="3.000E+03")),
        io.StringIO(frame.to_csv(index=False) + ",".join(map(str, ["", 3000 * N, *COUNTS.sum(0)]))),
    ):
        assert_allclose(ahead(other), usual)


@pytest.mark.parametrize("blank", [FUTURE, FUTURE & False])
@pytest.mark.parametrize("rows", [MONTHS, range(1, N + 1)])
@pytest.mark.parametrize("form", ["{}", "MIS {}"])
def test_columns_by_months_in_service(usual, blank, rows, form):
    columns = [form.format(lag) for lag in range(N)]
    frame = chart(by_age(COUNTS), rows=rows, columns=columns, blank=blank)
    assert_allclose(ahead(as_file(frame)), usual)


def test_returns_from_the_next_month_on_are_in_whole_months_of_service():
    found = hs.warranty(chart(COUNTS, columns=MONTHS + 1), shape="decreasing")
    assert 1 - found.fit.survival(1) == pytest.approx(np.trace(COUNTS) / (3000 * N), 0.01)
    in_service = chart(by_age(COUNTS), columns=range(1, N + 1), blank=FUTURE)
    assert_allclose(ahead(in_service, shape="decreasing"), found.table["expected"])


def test_future_shipments_add_their_returns(usual):
    frame = chart(COUNTS)
    frame.loc[N] = [MONTHS[-1] + 2, 3000, *[None] * N]
    assert_allclose((ahead(frame) - usual)[:2], [0, np.trace(COUNTS) / N], 0.03, 1e-9)


def test_a_limit_that_takes_whole_months_is_seen():
    counts, true = simulated("constant", 10**5)
    counts = counts * ~np.tri(N, k=-7, dtype=bool).T
    assert ahead(chart(counts, 10**5), limit=6)[0] == pytest.approx(0.004 * 6e5, 0.05)
    with pytest.warns(UserWarning, match="no unit came back after 6 months.*limit=6"):
        assert ahead(chart(counts, 10**5))[0] < true[0] / 2


def test_the_shipments_may_follow_the_returns():
    assert_allclose(ahead(as_file(chart(COUNTS).iloc[:, ::-1])), ahead(chart(COUNTS)))


def test_an_unfinished_last_month_is_left_out():
    counts, true = simulated("rising", 10**5)
    counts[:, -1] //= 2
    with pytest.warns(UserWarning, match="2024-12, has .* seems incomplete"):
        assert_allclose(ahead(chart(counts, 10**5)), true, 0.05)


def test_a_bad_batch_and_running_totals_are_doubted():
    with pytest.warns(UserWarning, match="shipments of 2024-02"):
        ahead(chart(COUNTS * np.where(np.arange(N) == 3, 2, 1)[:, None]))
    with pytest.warns(UserWarning, match="running totals|on age alone") as caught:
        ahead(chart(by_age(COUNTS).cumsum(axis=1), columns=range(N), blank=FUTURE))
    assert "running totals" in str(caught[0].message)


@pytest.mark.parametrize(
    ("row", "column", "cell", "message"),
    [
        (2, 6, 3000, "row 4, column '2024-03' brings that row's returns above the 3,000"),
        (5, 3, 2, "row 7, column '2023-12' has returns before"),
        (2, 6, -1, "row 4, column '2024-03' holds '-1', which is no count"),
        (2, 6, 1.5, "which is no count"),
        (2, 6, "few", "which is no count"),
        (2, 1, None, "row 4, column 'Shipped' is blank"),
        (2, 0, "soon", "row 4, column 'Month' holds 'soon'"),
    ],
)
def test_a_bad_cell_is_named(row, column, cell, message):
    frame = chart(COUNTS).astype(object)
    frame.iloc[row, column] = cell
    with pytest.raises(ValueError, match=message):
        ahead(as_file(frame))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lot,n,1,2,3\n1,99,1,2,1\n2,99,0,1,0\n3,99,0,0,0", "may be periods.*row 4, column '1'"),
        (
            "lot,n,1,2,3\n1,99,1,2,1\n2,99,1,1,1\n3,99,1,1,1",
            "row 3, column '1' and row 3, column '3'",
        ),
        ("lot,n,Jan,Mar\nJan,99,1,2", "'Mar' does not follow"),
        ("lot,a,b,Jan,Feb\nJan,99,98,1,2", "which of the columns"),
        ("lot,Jan,Feb\nJan,1,2", "the units shipped"),
        ("hours,failed\nlong,yes", "no row names"),
    ],
)
def test_an_unclear_layout_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        ahead(io.StringIO(text))


def test_the_header_of_a_chart_is_read_as_one():
    assert hs.read_table(NEVADA).columns[:3].tolist() == ["shipped_in", "shipped", "2024-01"]
    in_service = as_file(chart(by_age(COUNTS), columns=range(N)))
    assert hs.read_table(in_service).columns[:3].tolist() == ["Month", "Shipped", "0"]


def test_the_command(run):
    assert "use pyhazshape warranty" in run("fit nevada.csv --forecast 3", 2)
    found = json.loads(run("warranty nevada.csv --limit 24 --periods 2 --json"))
    assert_allclose([row["expected"] for row in found["table"]], ahead(NEVADA, limit=24, periods=2))
    returned, counts = found["returned"], pd.read_csv(NEVADA).iloc[0, 2:].sum()
    assert returned["low"] < returned["share"] == pytest.approx(counts / 1000, 0.2)
    assert returned["share"] < returned["high"] < 1.5 * returned["low"]
    text = run("warranty nevada.csv --csv w.csv --report w.html --plot w.png --save w.json")
    assert "12,000 units" in text
    assert "12,000 units" in Path("w.html").read_text()
    assert pd.read_csv("w.csv")["period"].tolist() == ["2025-01", "2025-02", "2025-03"]
    assert "survival" in run("predict w.json --at 6")


def test_a_chart_that_lacks_the_early_months_gives_the_same_rate():
    rate, lags = 0.1, np.arange(N) - np.arange(N)[:, None]
    reached, outlived = (np.exp(-rate * (lags + half).clip(0)) for half in (-0.5, 0.5))
    counts = np.round(1e6 * (reached - outlived) / reached[:, [-3]])[:, -3:]
    late = chart(counts, 1_000_000, columns=MONTHS[-3:], blank=BEFORE[:, -3:])
    with pytest.warns(hs.DataWarning, match="lacks the first periods"):
        found = hs.warranty(late, shape="constant", confidence=None)
    assert found.fit.hazard(3) == pytest.approx(rate, rel=1e-4)
