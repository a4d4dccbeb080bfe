import bz2
import csv
import datetime
import gzip
import io
import lzma
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape.base.notes import with_notes
from pyhazshape.tables.files import quick, source, wide
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"
CLEAN = "hours,failed,site\n1200.5,1,Köln\n80,0,Graz\n3.25,1,Köln\n"
EXPECTED = {"hours": [1200.5, 80, 3.25], "failed": [1, 0, 1], "site": ["Köln", "Graz", "Köln"]}


def read(content, **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return hs.read_table(stream, **options).to_dict("list")


SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "one stray byte": CLEAN.encode().replace("ö".encode(), b"\xf6", 1),
    "decomposed accents": CLEAN.replace("ö", "o\u0308", 1),
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    **{f"bzip2 -{level}": bz2.compress(CLEAN.encode(), level) for level in (1, 6, 9)},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  " + CLEAN.replace(",", "    "),
    "stray spaces": CLEAN.replace(",", " , "),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "german thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "french thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1\u202f200"),
    "titles": "Pump fleet, 2024\nExported by the plant\n\n" + CLEAN,
    "comment": "# hours,failed,site,and more\n" + CLEAN,
    "empty rows": CLEAN.replace("\n80", "\n,,\n\n80") + ",,\n\n",
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "true and false": CLEAN.replace(",1,", ",TRUE,").replace(",0,", ",FALSE,"),
    "yes and no": CLEAN.replace(",1,", ",Yes,").replace(",0,", ",no,"),
    "write.csv": (
        '"","hours","failed","site"\n"1",1200.5,1,"Köln"\n"2",80,0,"Graz"\n"3",3.25,1,"Köln"\n'
    ),
    "write.csv2": (
        '"";"hours";"failed";"site"\n"1";1200,5;1;"Köln"\n"2";80;0;"Graz"\n"3";3,25;1;"Köln"\n'
    ),
    "write.table": (
        '"hours" "failed" "site"\n"1" 1200.5 1 "Köln"\n"2" 80 0 "Graz"\n"3" 3.25 1 "Köln"\n'
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(name):
    assert read(SAVED[name]) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n2\n3000\n",
        "1,5\n2\n3000",
        "time\n1,5\n2,0\n3000,0\n",
        "Time to failure\n1.5\n\n2\n3,000\n",
        "Fleet report, 2024\n\ntime\n1,5\n2\n3 000\n",
        '"x"\n"1" 1.5\n"2" 2\n"3" 3000\n',
        "time,\n1.5,\n2,\n3e3,\n",
    ],
)
def test_one_column(content):
    assert list(read(content).values()) == [[1.5, 2, 3000]]


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        ("t\n1,234\n", "row 2, column 't'.*decimal=", {"decimal": ","}, [1.234]),
        ("t\n1,234\n56\n", "decimal=", {"decimal": "."}, [1234, 56]),
        ("t;e\n1.234;1\n", "decimal=", {"decimal": ","}, [1234]),
        ("12,1\n15,0\n", "delimiter=", {"delimiter": ","}, [12, 15]),
        ("d\n01/02/2024\n", "dayfirst=", {"dayfirst": True}, [pd.Timestamp("2024-02-01")]),
        (
            "d\n13/02/2024\n02/13/2024\n1/2/24",
            "dayfirst=",
            {"dayfirst": False},
            ["13/02/2024", pd.Timestamp("2024-02-13"), pd.Timestamp("2024-01-02")],
        ),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(content, message, option, expected):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert next(iter(read(content, **option).values())) == expected


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%Y/%m/%d",
        "%Y-%m-%dT%H:%M:%S",
        "%m/%d/%Y %I:%M %p",
        "%d/%m/%YT%H:%M",
        "%d.%m.%Y, %H:%M",
    ],
)
def test_dates(spelling):
    days = {"start": [datetime.datetime(2024, 2, 1)], "end": [datetime.datetime(2024, 3, 25)]}
    assert read(pd.DataFrame(days).to_csv(index=False, date_format=spelling)) == days


@pytest.mark.parametrize(
    "spelling", ["%d/%m/%y", "%d-%b-%y", "%d%b%y", "%b %d, %y", "%d %B %y %H:%M"]
)
def test_two_digit_years_follow_strptime(spelling):
    texts = [datetime.datetime(year, 3, 25).strftime(spelling) for year in range(1900, 2000)]
    table = read(pd.DataFrame({"day": texts, "n": 1}).to_csv(index=False))
    assert table["day"] == [datetime.datetime.strptime(text, spelling) for text in texts]


def test_a_short_date_keeps_its_time_zone():
    assert read("d,n\n25/03/2024 10:00 UTC,1\n")["d"] == [pd.Timestamp("2024-03-25T10:00Z")]


@pytest.mark.parametrize(("other", "month"), [("03/25/2024", 2), ("03.25.2024", 1)])
def test_only_dotted_dates_overrule_the_order_of_dotted_dates(other, month):
    assert read(f"a,b\n01.02.2024,{other}\n")["a"][0].month == month


def test_every_digit_and_every_label_is_kept():
    values = np.random.default_rng(0).random(50).tolist()
    assert read("\n".join(map(repr, values))) == {"column1": values}
    table = read("t,lot,version,where\n1,007,1.10,NA\n2,7,1.1,EU\n", text=["version"])
    assert table == {
        "t": [1, 2],
        "lot": ["007", "7"],
        "version": ["1.10", "1.1"],
        "where": ["NA", "EU"],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t\nabc\n1\n2\n", "row 2, column 't': 'abc' is not a number"),
        ("Title\n\nt;e\n1,5;1\n\n2x;1\n3;0\n", "row 6, column 't': '2x'"),
        ("t\n1\nNA\n2\n", "row 3, column 't'.*drop_missing=True"),
        ('t\n1\n""\n2\n', "row 3, column 't'.*drop_missing=True"),
        ("t,e\n1,1\n,0\n", "row 3, column 't'.*missing"),
        ("t,e\n1,1\n2,5,0\n3,1\n", "row 3 has more cells"),
        ("t,e\n" + "1,1\n" * 400 + "2,5,0,1\n", "row 402 has more cells"),
        ("sep=,\nt,e\n" + "1,1\n" * 400 + "2,5,0,1\n", "row 403 has more cells"),
        ("t;e\n1,5;1\n2.5;1\n", "row 2.*decimal comma"),
        ('t,e\n1,1\n"2,1\n3,1\n', "quotation mark"),
        ("t,e\n12,5,1\n17,2,1\n9,8,0\n", "row 2 has more cells"),
        ("s,t\n1,24-01-15\n2,23-02-11\n", "year first or last"),
        ("t,t\n1,2\n", "2 columns are called"),
        ("t\n", "no rows"),
        ("\n\n", "empty"),
        (bytes(range(256)), "not a text table"),
        (b"PK\x03\x04 broken", "cannot be read as an xlsx"),
        (gzip.compress(b"t\n1\n", mtime=0)[:-6], "damaged"),
    ],
)
def test_faults_are_named(content, message):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    with pytest.raises(ValueError, match=message):
        hs.analyze(hs.read_table(stream, row_numbers=True), time="t")


def test_a_semicolon_in_every_note_is_no_delimiter():
    assert read("t,note\n1,seal; leak\n2,worn; noisy\n")["t"] == [1, 2]


def test_a_bad_first_cell_is_not_a_header():
    assert read("120+\n130\n140\n") == {"column1": ["120+", 130, 140]}
    assert read("time to failure\n>9\n130\n140\n") == {"time to failure": [">9", 130, 140]}


def test_rows_swallowed_by_stray_quotation_marks_are_reported():
    with pytest.warns(hs.DataWarning, match="2 line breaks"):
        read('t,note\n10,"seal leak\n20,ok\n30,6" pipe\n40,x')


def test_what_was_assumed_is_said():
    for name, message in (("cp1252", "Windows-1252"), ("titles", "from row 4")):
        with pytest.warns(hs.DataWarning, match=message):
            read(SAVED[name])


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Pump fleet"],
        [],
        [None, *EXPECTED],
        [None, "1200.5", 1, "Köln"],
        [None, 80, 0, "Graz"],
        [],
        [None, 3.25, 1, "Köln"],
    ):
        sheet.append(row)
    book.create_sheet("Other").append([7])
    book.save(tmp_path / "fleet.xlsx")
    content = (tmp_path / "fleet.xlsx").read_bytes()
    assert read(content) == EXPECTED
    assert read(content, sheet="other") == {"column1": [7]}
    with pytest.raises(ValueError, match="not in the file"):
        read(content, sheet="none")


def test_parquet():
    assert read(pd.DataFrame(EXPECTED).to_parquet()) == EXPECTED


def test_r_files():
    table = hs.read_table(FIXTURES / "fleet.rds")
    assert table[list(EXPECTED)].to_dict("list") == EXPECTED
    assert table["start"][0] == pd.Timestamp("2024-02-01")
    assert table["lasted"][0] == pd.Timedelta(days=2)
    assert hs.read_table(FIXTURES / "fleet.RData").equals(table)
    assert hs.read_table(FIXTURES / "fleet.RData", sheet="x").to_dict("list") == {
        "column1": [1.5, 2]
    }


def test_every_unit_of_an_r_difftime():
    spans = hs.read_table(FIXTURES / "difftimes.rds").iloc[0]
    assert [span.total_seconds() for span in spans] == [2, 120, 7200, 172_800, 1_209_600]


def test_a_sheet_that_understates_its_size_is_read_whole():
    book, written, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in [["t", "e"], *([t, 1] for t in range(1, 10))]:
        book.active.append(row)
    book.save(written)
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(edited, "w") as new:
        assert b'"A1:B10"' in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"A1:B10"', b'"A1:A3"'))
    assert read(edited.getvalue()) == {"t": list(range(1, 10)), "e": [1] * 9}


def test_size_limits(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 5000)
    monkeypatch.setattr(source, "MAX_ROWS", 100)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 6000)
    for content in (b"1" * 6000, gzip.compress(b"1" * 6000), packed.getvalue(), b"1\n" * 300):
        with pytest.raises(ValueError, match="limit"):
            read(content)


def long_text(seed):
    """A long table in some dialect, with at most one oddity near its end."""
    rng, size = np.random.default_rng(seed), 4500
    sep, mark = [(",", "."), (";", ","), ("\t", "."), (";", ".")][seed % 4]
    columns = {
        "hours": [repr(x).replace(".", mark) for x in (100 * rng.random(size)).tolist()],
        "failed": rng.choice(["0", "1"], size),
        "site": rng.choice(["north", "NA", " a b", ""], size),
        "id": [f"P{i}" for i in range(size)],
        "day": rng.choice(["2020-01-13", "2021-11-30", ""], size),
        "load": rng.choice([f"1{mark}5", "NA", "", "20"], size),
        "code": rng.choice(["007", "012"], size),
    }
    names = [name for name in columns if name == "hours" or rng.random() < 0.6]
    rows = [names, *map(list, zip(*(columns[name] for name in names), strict=True))]
    if rng.random() < 0.2:
        rows = [[f'"{i or ""}"', *row] for i, row in enumerate(rows)]
    odd = [
        "oops",
        "1.250",
        "1,5",
        "6+",
        "",
        " 7 ",
        "1e400",
        "nan",
        "1_0",
        "9" * 25,
        '"a\nb"',
        "TRUE",
    ]
    row, kind = rows[-int(rng.integers(1, 3))], rng.integers(6)
    if kind < 3:
        row[rng.integers(min(len(row), 3))] = str(rng.choice(odd))
    elif kind == 3:
        row[:] = [[*row, "1"], [*row, ""], row[:-1], [""], [""] * len(row)][rng.integers(5)]
    return "\n".join(map(sep.join, rows)) + "\n" * int(rng.integers(2))


@pytest.mark.parametrize("first", range(0, 60, 10))
def test_the_quick_reader_agrees_with_the_careful_one(first, monkeypatch):
    def read(text):
        try:
            return with_notes(partial(hs.read_table, io.StringIO(text), row_numbers=True))
        except ValueError as error:
            return str(error), []

    real, served = quick._quick, []
    for seed in range(first, first + 10):
        monkeypatch.setattr(quick, "_quick", lambda *a: served.append(real(*a)) or served[-1])
        ours, notes = read(long_text(seed))
        monkeypatch.setattr(quick, "_quick", lambda *_: None)
        expected, others = read(long_text(seed))
        assert [*map(str, notes)] == [*map(str, others)]
        if isinstance(expected, str):
            assert ours == expected
        else:
            pd.testing.assert_frame_equal(ours, expected, check_exact=True)
    assert any(served)


def test_a_wide_table_is_read_as_a_narrow_one_is(monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 9, (6, 600))).add_prefix("c")
    frame = frame.assign(c300=[1.5, 2, 3, 4, None, 6], c400=["a;b", " c", "", "d", "e", "f"])
    text = frame.to_csv(sep=";", decimal=",", index=False)
    read = partial(hs.read_table, columns=["C300", "c599"], row_numbers=True)
    ours = read(io.StringIO(text))
    with pytest.raises(ValueError, match="row 7 has more cells"):
        read(io.StringIO(text.rstrip() + ";1"))
    monkeypatch.setattr(wide, "_WIDE", 10**6)
    expected = read(io.StringIO(text))
    assert ours["c300"].sum() == 16.5
    assert ours.to_csv() == expected.to_csv()


@pytest.mark.parametrize("index", [False, True, "quoted"])
@pytest.mark.parametrize("time", ["c590", "c59O"])
def test_a_command_needs_only_the_named_columns_of_a_wide_table(index, time, monkeypatch):
    def outcome():
        columns = Columns(time=time, by=["c400"])
        frame = read_columns(io.StringIO(text), columns, Reading())
        try:
            found = hs.analyze(frame, time=time, by="c400", shape="constant")
        except ValueError as error:
            found = str(error)
        whole = hs.read_table(io.StringIO(text), columns=[time])
        return frame.shape[1], str(found), whole.to_csv()

    frame = pd.DataFrame(np.random.default_rng(0).integers(1, 9, (6, 600))).add_prefix("c")
    frame = frame.assign(c400=["a,b", " c", "c", "a,b", "c", "c"])
    if index == "quoted":
        text = frame.set_axis([*"uvwxyz"]).to_csv(quoting=csv.QUOTE_NONNUMERIC)
    else:
        text = frame.to_csv(index=index)
    width, *ours = outcome()
    monkeypatch.setattr(wide, "_WIDE", 10**6)
    assert ours == [*outcome()[1:]]
    assert width < 110 if time == "c590" else "did you mean 'c59" in ours[0]


@pytest.mark.parametrize(
    "last",
    ["", "NA", "2024-02-30", "9999-12-31", "2024-03-01T07:05:09.25", "2024-03-01 25:00", "?"],
)
@pytest.mark.parametrize("step", ["D", "s"])
def test_a_long_column_of_dates_is_read_as_a_short_one_is(step, last, monkeypatch):
    moments = np.datetime64("2020-01-01") + np.arange(1100).astype(f"m8[{step}]")
    text = "day,n\n" + "".join(f"{cell},1\n" for cell in [*moments, last])
    ours = hs.read_table(io.StringIO(text))
    assert ours["day"].iloc[1099] == moments[-1]
    monkeypatch.setattr("pyhazshape.tables.files.columns._standard_dates", lambda texts: None)
    pd.testing.assert_frame_equal(ours, hs.read_table(io.StringIO(text)))


@pytest.mark.parametrize(("rows", "others"), [(3, 0), (5000, 0), (3, 600)])
def test_a_column_named_as_r_spells_it_is_read_as_under_its_own_name(rows, others):
    lines = ["".join(f"x{i}," for i in range(others)) + "life (h),load (kN),build no"]
    lines += [
        "0," * others + f"{i + 1},{i % 3 + 0.5},{('2.1', '2.10')[i % 2]}" for i in range(rows)
    ]
    file = io.StringIO("\n".join(lines))
    named = ["load..kN.", "build.no"]
    frame = read_columns(file, Columns(time="life..h."), Reading(), named, codes=named[1:])
    assert frame["life (h)"].tolist() == [*range(1, rows + 1)]
    assert frame["load (kN)"].tolist()[:3] == [0.5, 1.5, 2.5]
    assert frame["build no"].tolist()[:2] == ["2.1", "2.10"]


def test_a_column_of_that_very_name_comes_before_one_that_r_would_spell_so():
    frame = hs.read_table(io.StringIO("a b,a.b\n1,2\n3,4"), text=["a.b"])
    assert frame.to_dict("list") == {"a b": [1, 3], "a.b": ["2", "4"]}
