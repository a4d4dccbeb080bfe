"""A user's data and calls: parsed and never run, recorded once, and checked with no R."""

import json
import re
import shlex
import shutil
import sys
from functools import wraps
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from parity import r_session
from parity.calls import parse_call
from pyhazshape import convexhaz, rbridge
from pyhazshape.cli import app
from pyhazshape.testing import assert_parity

RECORD = "--from-record lifetimes-r.json"


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path / "files"))


@pytest.fixture
def hours():
    return np.loadtxt("lifetimes.csv", skiprows=1)


def turn_r_off(monkeypatch):
    monkeypatch.setattr(r_session, "why_absent", lambda: "R was not found")
    monkeypatch.setattr(r_session, "version", lambda _: None)


def parity(line):
    result = CliRunner().invoke(app, ["parity", *shlex.split(line)])
    return result.exit_code, result.stdout + result.stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("convexMLE()", {}),
        ("convexMLE(M=200, type=2)", {"M": 200, "type": 2}),
        ("r = convexHaz::convexMLE(df$hours, type = 2L, M = 2e2);", {"M": 200, "type": 2}),
        ("srMLE(x=t, .5, ini.LSE=TRUE)", {"a": 0.5, "ini.LSE": 1}),
        ("srLSE(x, TT=9, 3, 50, max_loop=7)", {"a": 3, "TT": 9, "M": 50, "max.loop": 7}),
        ("convexLSE(9, range=(1, 2.5))", {"TT": 9, "range": [1, 2.5]}),
        ("convexMLE(range=[1, 2], GRIDLESS=F)", {"GRIDLESS": 0, "range": [1, 2]}),
    ],
)
def test_a_call_is_read_as_r_would_match_it(text, expected):
    assert parse_call(text)[1] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file.create('made')", "write one call"),
        ("convexMLE(M=file.create('made'))", "not a literal"),
        ("convexMLE(M=open('made', 'w').close())", "literal"),
        ("convexMLE(); file.create('made')", "literal"),
        ("convexMLE(x * 2)", "not a literal"),
        ("convexLSE(x, TT=quantile(x, 0.9))", "write each value as a number"),
        ("convexMLE(out='made')", "literal"),
        ("convexMLE(m=3)", "no argument m"),
        ("convexMLE(M=3, M=4)", "twice"),
        ("srMLE(x)", "needs a"),
        ("convexMLE(range=3)", "two numbers"),
    ],
)
def test_anything_else_is_refused_and_not_run(text, message):
    status, output = parity(f"lifetimes.csv --call {shlex.quote(text)}")
    assert (status, message in output, Path("made").exists()) == (2, True, False)


def test_a_record_is_checked_with_no_r(monkeypatch):
    monkeypatch.setattr(r_session, "load_rpy2", pytest.fail)
    monkeypatch.setattr(r_session, "version", pytest.fail)
    Path("renamed.tsv").write_text(Path("lifetimes.csv").read_text().replace(".", ","))
    for line in ("lifetimes.csv", "renamed.tsv --call 'convexMLE(x, type=2, M=200)'"):
        status, output = parity(f"{line} {RECORD} --require convexHaz")
        assert (status, output.splitlines()[-1][:13]) == (0, "R was not run")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"pumps.csv --time hours {RECORD}", "FAILED: the data have changed"),
        (f"lifetimes.csv {RECORD} --call 'convexMLE(M=20)'", "no record of this case"),
        (f"lifetimes.csv {RECORD} --require npsurv", "FAILED: npsurv is required"),
        (f"lifetimes.csv {RECORD} --require-live Iso convexHaz", "must run live"),
        ("lifetimes.csv --require convexHaz", "convexHaz was not compared.*FAILED: convexHaz"),
        ("pumps.csv --time hours --event failed --require-live convexHaz", "only complete.*FAILED"),
    ],
)
def test_a_job_cannot_pass_without_its_comparison(line, message, monkeypatch):
    turn_r_off(monkeypatch)
    status, output = parity(f"{line} --junit out.xml")
    assert (status, bool(re.search(message, output, re.S))) == (1, True)
    assert "<failure" in Path("out.xml").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("lifetimes.csv --save-record new.json", "nothing was recorded.*R was not found"),
        ("lifetimes.csv --save-record lifetimes.csv", "overwrite the input"),
        ("lifetimes.csv --from-record pumps.csv", "not a whole record"),
        ("lifetimes.csv --record", "--save-record"),
        ("--call 'convexMLE()'", "FILE"),
        ("pumps.csv --time hours --event failed --call 'convexMLE()'", "complete lifetimes"),
        ("--require convexhaz", "did you mean 'convexHaz'"),
        ("lifetimes.csv", "convexHaz was not compared.*R was not found.Nothing was compared"),
    ],
)
def test_status_2(line, message, monkeypatch):
    turn_r_off(monkeypatch)
    status, output = parity(line)
    assert (status, bool(re.search(message, output, re.S))) == (2, True)
    assert not Path("new.json").exists()


@pytest.mark.parametrize(
    "flags",
    [
        "assets.csv --start installed --end failed_on --as-of 2024-12-31 --only monotone",
        "pumps.csv --time hours --event failed --by plant --only pava",
        "mortality.csv --time age --deaths deaths --exposure person_years",
    ],
)
def test_record_then_check(r, flags, monkeypatch):
    status, live = parity(f"{flags} --save-record r.json")
    document = json.loads(Path("r.json").read_text(), parse_constant=pytest.fail)
    assert (status, document["versions"]["R"]) == (0, r_session.version("stats"))
    turn_r_off(monkeypatch)
    status, recorded = parity(f"{flags} --from-record r.json --require Iso")
    assert status == 0
    assert re.search(r"parity: .*", recorded)[0] == re.search(r"parity: .*", live)[0]


def test_the_last_lines_name_a_package_that_r_lacks(r, monkeypatch):
    version = r_session.version
    monkeypatch.setattr(r_session, "version", lambda name: None if name == "Iso" else version(name))
    status, output = parity("lifetimes.csv --only monotone")
    assert status == 0
    assert output.endswith("Iso was not compared (2 cases): it is not in R's library.\n")
    assert "Iso was not run" in parity("--only 'gastric: monotone'")[1].splitlines()[-1]


def test_assert_parity(hours, monkeypatch):
    turn_r_off(monkeypatch)
    assert_parity(hours, record="lifetimes-r.json", require="convexHaz")
    with pytest.raises(AssertionError, match=r"data have changed.*save_record="):
        assert_parity(hours[1:], record="lifetimes-r.json")
    with pytest.raises(AssertionError, match="convexHaz was not compared"):
        assert_parity(hours, calls="convexMLE()")
    fit = convexhaz.srLSE
    monkeypatch.setattr(
        convexhaz, "srLSE", wraps(fit)(lambda x, **options: fit(x * 1.01, **options))
    )
    with pytest.raises(AssertionError, match=r"failed .*srLSE\(a=300, TT=900\)\s+.*differs by"):
        assert_parity(hours, record="lifetimes-r.json")


@pytest.mark.parametrize(("version", "wanted"), [("4.2.2", "rpy2==3.5.17"), ("4.5.1", "rpy2>=3.6")])
def test_an_rpy2_that_does_not_load_comes_with_its_remedy(version, wanted, tmp_path, monkeypatch):
    script = tmp_path / "Rscript"
    script.write_text(f"#!/bin/sh\necho {version}\n")
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setitem(sys.modules, "rpy2", None)
    monkeypatch.setattr(rbridge.metadata, "version", lambda _: "0.1")
    with pytest.raises(ImportError, match=f"uninstall -y rpy2 rpy2-rinterface.*install .?{wanted}"):
        rbridge.load_rpy2()


def test_the_examples_of_the_help_and_the_manual_that_need_no_r():
    manual = (Path(__file__).parents[2] / "docs/parity.md").read_text()
    lines = re.findall(
        r"^ *pyhazshape parity (life.*--from-record.*)$", parity("--help")[1] + manual, re.M
    )
    assert [parity(line)[0] for line in lines] == [0, 0]
