"""The counts of a warranty chart, however they are written."""

import io

import pandas as pd
import pytest

from pyhazshape.tables.charts.layout import read_chart
from pyhazshape.tables.options import Reading

HEADER = "month;shipped;2024-02;2024-03\n"


@pytest.mark.parametrize("as_frame", [False, True])
@pytest.mark.parametrize(
    "rows",
    [
        "2024-01;12,000;1;2\n2024-02;11,500;;3",
        "2024-01;12,000;1.0;2.0\n2024-02;11,500;;3.0",
        "2024-01;12000,000;1,000;2,000\n2024-02;11500,000;;3,000",
    ],
)
def test_round_thousands_are_told_from_decimals(rows, as_frame):
    chart = io.StringIO(HEADER + rows)
    returns = read_chart(pd.read_csv(chart, sep=";") if as_frame else chart, Reading())
    assert returns.shipped.tolist() == [12_000, 11_500]
    assert returns.counts.sum(axis=1).tolist() == [3, 3]


def test_two_digit_years_run_on_from_one_century_into_the_next():
    rows = "month,shipped,{1},{2}\n{0},900,9,8\n{1},800,,7"
    short, long = (
        read_chart(io.StringIO(rows.format(*months)), Reading())
        for months in (("Nov-99", "Dec-99", "Jan-00"), ("1999-11", "1999-12", "2000-01"))
    )
    assert short.counts.tolist() == long.counts.tolist()
    assert short.label(short.now) == "2000-01"
