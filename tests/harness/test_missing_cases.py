"""A record that has lost a required case fails, and one that is only older passes."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from parity import cases, r_session
from pyhazshape.cli import app
from pyhazshape.testing import assert_parity

RELEASED = Path(__file__).parents[1] / "released/d74722b/parity"
DATA = {
    "all": "complete.csv",
    "groups": "groups.csv --time time --event event --by plant",
    "rates": "rates.csv --time age --deaths deaths --exposure exposure",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "files"))


def parity(line, *words):
    result = CliRunner().invoke(app, ["parity", *line.split(), *words])
    return result.exit_code, result.stdout + result.stderr


def read(name):
    return json.loads(Path(f"{name}.json").read_text())


def cut(name, *keys):
    document = read(name)
    for key in keys:
        del document["cases"][key]
    Path("cut.json").write_text(json.dumps(document))


def add_a_case(monkeypatch, **changes):
    """As a later release would."""
    for_data = cases.for_data

    def more(*arguments):
        table = for_data(*arguments)
        return [*table, replace(table[-1], label="bathtub of degree 4", **changes)]

    monkeypatch.setattr(cases, "for_data", more)


def pretend_r(monkeypatch):
    """An R that has every package, and gives the answers of all.json."""
    entries = read("all")["cases"]

    def call(function, dataset, arguments):
        table = cases.for_data("", dataset.lifetimes(), [])
        case = next(
            case
            for case in table
            if case.function == function and case.arguments.items() <= arguments.items()
        )
        return entries[case.label]["output"]

    monkeypatch.setattr(r_session, "why_absent", lambda: "")
    monkeypatch.setattr(r_session, "version", lambda _: "1.0")
    monkeypatch.setattr(r_session, "call", call)


@pytest.fixture(params=["released", "saved now"])
def whole(request, monkeypatch):
    """The name of a whole record of complete.csv."""
    if request.param == "released":
        return "all"
    with monkeypatch.context() as patch:
        pretend_r(patch)
        assert parity("complete.csv --save-record now.json")[0] == 0
    assert read("now")["applicable"] == list(read("now")["cases"])
    return "now"


@pytest.mark.parametrize("name", DATA)
def test_the_loss_of_any_one_case_fails(name):
    for key in read(name)["cases"]:
        cut(name, key)
        status, output = parity(f"{DATA[name]} --from-record cut.json --require all --only", key)
        assert (status, "no record of this case" in output) == (1, True), key


@pytest.mark.parametrize(
    ("flags", "status", "totals"),
    [
        ("--require all", 1, "23 passed, 3 failed, 0 skipped"),
        ("--require npsurv", 1, "23 passed, 3 failed, 0 skipped"),
        ("--require Iso", 0, "23 passed, 0 failed, 3 skipped"),
        ("", 0, "23 passed, 0 failed, 3 skipped"),
    ],
)
def test_lost_cases_fail_only_if_they_are_required(whole, flags, status, totals):
    cut(whole, *(f"bathtub of degree {degree}" for degree in (1, 2, 3)))
    found, output = parity(f"complete.csv --from-record cut.json {flags}")
    assert (found, totals in output) == (status, True)
    assert "npsurv was not compared (3 cases)" in output
    assert "23 against recorded outputs" in output


def test_a_live_run_does_not_hide_a_lost_case(monkeypatch):
    pretend_r(monkeypatch)
    cut("all", "bathtub of degree 1")
    line = "complete.csv --only bathtub --require-live npsurv --from-record"
    assert [parity(line, name)[0] for name in ("all.json", "cut.json")] == [0, 1]


def test_a_live_run_does_not_hide_a_changed_answer(monkeypatch):
    pretend_r(monkeypatch)
    document = read("all")
    document["cases"]["convexMLE()"]["output"]["value"]["mle"]["mix"]["alpha"] = [9.0]
    Path("changed.json").write_text(json.dumps(document))
    line = "complete.csv --only convexMLE --require-live convexHaz --from-record"
    assert [parity(line, name)[0] for name in ("all.json", "changed.json")] == [0, 1]


@pytest.mark.parametrize("packages", [("npsurv",), ("CPHshape",)], ids=["known", "new package"])
def test_a_case_of_a_later_release_is_skipped(whole, packages, monkeypatch):
    add_a_case(monkeypatch, packages=packages)
    for required in ("all", "npsurv"):
        status, output = parity(f"complete.csv --from-record {whole}.json --require {required}")
        assert (status, "26 passed, 0 failed, 1 skipped" in output) == (0, True)
        assert "newer than the record were not compared (1)" in output
    assert parity(f"complete.csv --from-record {whole}.json --require CPHshape")[0] == 1
    cut(whole, "bathtub of degree 1")
    assert parity("complete.csv --from-record cut.json --require all")[0] == 1


def test_a_record_of_that_later_release_owes_the_new_case(monkeypatch):
    add_a_case(monkeypatch)
    pretend_r(monkeypatch)
    assert parity("complete.csv --only bathtub --save-record later.json")[0] == 0
    cut("later", "bathtub of degree 4")
    line = "complete.csv --require npsurv --from-record"
    assert [parity(line, name)[0] for name in ("later.json", "cut.json")] == [0, 1]


def test_a_package_that_the_recording_r_lacked_is_no_loss_to_another():
    document = read("all")
    del document["versions"]["Iso"]
    document["cases"] = {key: item for key, item in document["cases"].items() if "pava" not in key}
    Path("no-iso.json").write_text(json.dumps(document))
    line = "complete.csv --from-record no-iso.json --require"
    assert [parity(line, name)[0] for name in ("survival", "Iso", "all")] == [0, 1, 1]


def test_a_recorded_case_whose_call_is_gone_is_named():
    document = read("calls")
    document["calls"].remove("convexMLE(M=30)")
    Path("fewer.json").write_text(json.dumps(document))
    assert "(1), such as 'convexMLE(M=30)'" in parity("complete.csv --from-record fewer.json")[1]


@pytest.mark.parametrize("damage", [{"applicable": "all"}, {"versions": 3}, {"cases": {"a": 1}}])
def test_a_damaged_head_is_refused(damage):
    Path("bad.json").write_text(json.dumps(read("all") | damage))
    status, output = parity("complete.csv --from-record bad.json")
    assert (status, "not a whole record" in output) == (2, True)


def test_assert_parity_fails_on_a_loss_and_warns_of_a_newer_case(monkeypatch):
    time = np.loadtxt("complete.csv", skiprows=1)
    cut("all", "bathtub of degree 1")
    with pytest.raises(AssertionError, match=r"degree 1\s+there is no record"):
        assert_parity(time, record="cut.json", require="npsurv")
    add_a_case(monkeypatch)
    with pytest.warns(UserWarning, match="newer than the record"):
        assert_parity(time, record="all.json", require="all")
