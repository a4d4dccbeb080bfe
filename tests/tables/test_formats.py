"""Workbooks, archives, and the files of R, Arrow, Stata and SAS."""

import datetime
import gzip
import io
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import pyhazshape as hs
from pyhazshape.tables.files import source

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"
DAY = pd.Timestamp("2020-01-01")


def cells(column):
    return [None if pd.isna(cell) else cell for cell in column]


def days(*numbers):
    return [None if n is None else DAY + pd.Timedelta(days=n) for n in numbers]


@pytest.mark.parametrize(
    ("file", "column", "expected"),
    [
        ("records/r_integer64.rds", "time", [5, 8, 12, 20, 33, 41]),
        ("records/r_idate_na.rds", "end", days(10, None, 20, 30, 40, 50)),
        ("records/r_surv_column.rds", "y.status", [1, 0, 1, 1, 0, 1]),
        ("records/r_ws_function.RData", "ev", [1, 0, 1, 1, 0, 1]),
        ("records/r_haven_spss.rds", "time", [5, 8, None, 20, 33, 41]),
        ("records/p_bigid.parquet", "g", [2**60 + 1, 2**60 + 2, None]),
        ("records/x_hidden_sheet.xlsx", "t", [10, 20, 30]),
        ("records/x_merged.xlsx", "g", list("nnss")),
        ("records/x_clock.xlsx", "t", list(pd.to_timedelta([6, 12, 18], "h"))),
        ("records/x_dim.xlsx", "e", [1, 0, 1]),
        ("records/t_cbio.tsv", "OS_MONTHS", [12.5, 30.1, 4.2]),
        ("records/hmd_min.txt", "Age", [108, 109, "110+"]),
        ("records/data.zip", "t", [3, 5, 8, 9, 12]),
        ("records/stata.dta", "d", [1, 0, 1, 1]),
        ("trial.dta", "seen", days(0, None, 10, 20)),
        ("trial.dta", "died", [1, 0, 1, 1]),
        ("trial.xpt", "died", [1, 0, 1, 1]),
        ("trial.xpt", "id", ["a", "b", "c", "Köln"]),
        ("trial.sas7bdat", "days", [5, 8, 0, 20]),
        ("workspace.RData", "f", ["u", None, "v", "u"]),
        ("workspace.RData", "ok", [True, None, False, True]),
        ("workspace.RData", "s", ["é", None, "b", "c"]),
        ("workspace.RData", "m.2", [5, 6, 7, 8]),
        ("workspace.RData", "inner.z", [4, 3, 2, 1]),
        ("workspace.RData", "code", [1, None, 3, None]),
        ("workspace.RData", "spans.left", [0, 2, 3, 4]),
        ("workspace.RData", "spans.right", [1, 2, 5, np.inf]),
    ],
)
def test_a_column_is_read_as_its_program_shows_it(file, column, expected):
    assert cells(hs.read_table(FIXTURES / file)[column]) == expected


def test_both_of_two_r_columns_with_one_name_are_kept():
    table = hs.read_table(FIXTURES / "records/r_dupnames.rds")
    with pytest.raises(ValueError, match="2 columns are called 'time'"):
        hs.analyze(table, time="time")


def test_stata_groups_have_their_labels():
    table = hs.read_table(FIXTURES / "trial.dta", text=["site"])
    assert cells(table["site"]) == ["North", "North", "South", "South"]


def workbook(rows, change=lambda sheet: None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(stream)
    return io.BytesIO(stream.getvalue())


def test_a_formula_with_no_value_is_refused_where_it_is_needed():
    with pytest.raises(ValueError, match=r"row 3, column 't'.*Recalculate"):
        hs.read_table(FIXTURES / "records/x_formula_only.xlsx")
    rows = [["t", "twice"], [5, "=A2*2"], [7, "=A3*2"]]
    assert cells(hs.read_table(workbook(rows), columns=["t"])["t"]) == [5, 7]


def test_durations_of_a_day_or_more_in_a_clock_format():
    def as_clock(sheet):
        for (cell,) in sheet["A2:A4"]:
            cell.number_format = "h:mm:ss"

    table = hs.read_table(workbook([["t"], [0.25], [1.5], [100]], as_clock))
    assert_array_equal(table["t"] / datetime.timedelta(hours=1), [6, 36, 2400])


def test_a_tall_header_and_a_wide_title_are_not_spread():
    def merge(sheet):
        for span in ("A1:B1", "A2:A3", "B2:B3"):
            sheet.merge_cells(span)

    table = hs.read_table(workbook([["The fleet"], ["g", "t"], [], ["n", 1], ["s", 2]], merge))
    assert table.to_dict("list") == {"g": ["n", "s"], "t": [1, 2]}


def test_a_merged_number_is_repeated_only_as_a_label():
    def merge(sheet):
        for span in ("A2:A3", "B2:B3"):
            sheet.merge_cells(span)

    rows = [["lot", "deaths", "age"], [7, 10, 60], [None, None, 61]]
    table = hs.read_table(workbook(rows, merge), text=["lot"])
    assert (cells(table["lot"]), cells(table["deaths"])) == ([7, 7], [10, None])


def zipped(**files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return io.BytesIO(stream.getvalue())


def test_the_table_of_a_zip_file():
    extras = {"README.txt": "Hello", "__MACOSX/._a.csv": "x"}
    assert cells(hs.read_table(zipped(a="t\n1\n2", **extras))["t"]) == [1, 2]
    assert cells(hs.read_table(zipped(a=workbook([["t"], [4]]).read()))["t"]) == [4]
    with pytest.raises(ValueError, match=r"\['a', 'b'\]: choose one with sheet="):
        hs.read_table(zipped(a="t\n1", b="t\n2"))
    assert cells(hs.read_table(zipped(a="t\n1", b="t\n2"), sheet="b")["t"]) == [2]


def test_a_compressed_file_past_the_limit_is_never_held(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 20_000_000)
    monkeypatch.setattr(source, "_PIECE", 100_000)
    content = io.BytesIO(gzip.compress(b"1\n" * 11_000_000, 1))
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit"):
        hs.read_table(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000
    assert source.read_bytes(io.BytesIO(gzip.compress(b"12" * 99_999))) == b"12" * 99_999
