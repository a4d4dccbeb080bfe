import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from parity import cases, r_session, records
from parity.__main__ import main
from parity.datasets import Dataset
from parity.runner import run

TABLE = {case.name: case for case in cases.table()}
PAVA = TABLE["gastric: monotone increasing by pava"]


def perturbed(case, *path, factor):
    def ours():
        output = part = case.ours()
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = np.multiply(part[path[-1]], factor)
        return output

    return replace(case, ours=ours)


@pytest.mark.parametrize(
    ("name", "path", "factor"),
    [
        (PAVA.name, ["hazard"], 1 + 1e-9),
        (PAVA.name, ["hazard"], np.nan),
        ("aircon: srMLE(a=223.1)", ["value", "llh"], 1 + 1e-9),
        ("aircon: srMLE(a=223.1)", ["H"], 1.001),
        ("aircon: srMLE(a=223.1)", ["value", "mle", "supp", "eta"], 1.0001),
        ("aircon: srMLE(a=0.0)", ["value", "llh"], 1 - 1e-9),
        ("aircon: convexMLE()", ["value", "iter"], 2),
        ("aircon: convexLSE(TT=224.2)", ["value", "ls"], 1 + 1e-7),
        ("aircon: bathtub of degree 1", ["log_likelihood"], 1 + 1e-8),
        ("aircon: bathtub of degree 0", ["log_likelihood"], 1 - 1e-8),
        ("weibull_50: Proschan-Pyke decreasing by cor.test", ["pvalue"], 1 - 1e-8),
    ],
)
def test_a_perturbed_result_fails(name, path, factor):
    outcome = run(perturbed(TABLE[name], *path, factor=factor), live=False)
    assert outcome.status == "failed"
    assert "differs by" in outcome.explanation


def test_a_changed_dataset_fails():
    columns = PAVA.dataset.columns | {"time": PAVA.dataset.columns["time"] + 1e-9}
    outcome = run(replace(PAVA, dataset=Dataset("gastric", columns)), live=False)
    assert (outcome.status, "no longer match" in outcome.explanation) == ("failed", True)


def test_a_stale_record_fails_a_live_run(r, monkeypatch):
    case = TABLE["gastric: monotone increasing by isoreg"]
    stale = json.loads(json.dumps(records.BUNDLED.lookup(case)))
    stale["output"]["hazard"][-1] *= 1.01
    monkeypatch.setattr(records.BUNDLED, "lookup", lambda _: stale)
    assert "R against its record" in run(case).explanation


def test_a_record_keeps_the_versions(r, tmp_path):
    case = TABLE["gastric: monotone increasing by isoreg"]
    records.Bundled(tmp_path).store(case, {"hazard": [0.1]})
    stored = json.loads((tmp_path / "isotonic.json").read_text())[case.name]
    assert stored["versions"]["survival"] == r("as.character(packageVersion('survival'))")[0]


def test_all_calls_of_the_original_are_in_the_table():
    assert sum(case.group == "convexhaz" for case in TABLE.values()) == 110


def test_status_and_reports(tmp_path, capsys):
    files = ["--junit", str(tmp_path / "out.xml"), "--markdown", str(tmp_path / "out.md")]
    arguments = ["--only", "gastric: monotone", "--no-live", *files]
    assert main(arguments) == 0
    assert "0 ran live against R, and 8 against recorded" in capsys.readouterr().out
    assert main([*arguments, "--require-live", "Iso,fdrtool"]) == 1
    assert len(ElementTree.parse(tmp_path / "out.xml").findall("*/failure")) == 6
    assert "must run live" in (tmp_path / "out.md").read_text()


@pytest.mark.parametrize(
    ("required", "status"), [("all", "skipped"), ("survival", "skipped"), ("CPHshape", "failed")]
)
def test_cphshape_must_run_live_only_when_it_is_named(required, status):
    own = [case for case in TABLE.values() if "CPHshape" in case.packages]
    outcomes = [run(case, live=False, require_live=[required], records=None) for case in own]
    assert {outcome.status for outcome in outcomes} == {status}


def test_own_data(r, tmp_path, capsys):
    path = tmp_path / "mine.csv"
    path.write_text("Hours;Failed\n1,5;yes\n2;no\n4,25;yes\n7;yes\n9;no\n")
    assert (
        main(["--data", str(path), "--time", "hours", "--event", "failed", "--only", "isoreg"]) == 0
    )
    assert "parity: 2 passed, 0 failed" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
def test_own_data_takes_the_options_that_its_errors_name(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(
        cases, "for_data", lambda name, data, _: seen.append(Dataset.of(name, data)) or []
    )
    (tmp_path / "mine.csv").write_text("Time;Event\n1.250;2\n;1\n40;1\n")
    options = ["--decimal", ",", "--event-value", "2", "--drop-missing"]
    main(["--data", str(tmp_path / "mine.csv"), *options])
    columns = {name: column.tolist() for name, column in seen[0].columns.items()}
    assert columns == {"time": [1250, 40], "event": [1, 0]}


def test_own_data_without_r_is_skipped_and_no_success(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(r_session, "version", lambda _: None)
    (tmp_path / "mine.csv").write_text("1\n2\n4\n")
    assert main(["--data", str(tmp_path / "mine.csv")]) == 2
    assert "parity: 0 passed, 0 failed" in capsys.readouterr().out


@pytest.mark.parametrize("tenths", [[1, 2, 3, 4, 6, 10], [2, 5, 11]])
def test_spacings_that_are_equal_on_paper_are_tied_in_r_too(r, tenths):
    whole = Dataset("whole", {"time": np.array(tenths, dtype=float)})
    decimal = Dataset("decimal", {"time": whole.columns["time"] / 10})
    for case in cases.classical.for_dataset(decimal):
        assert run(case, records=None).status == "passed"
        outputs = [r_session.call(case.function, data, case.arguments) for data in (whole, decimal)]
        assert outputs[0] == outputs[1]


def test_npsurv_is_left_out_with_a_failure_at_time_0():
    def count(**columns):
        dataset = Dataset("own", {name: np.array(v, dtype=float) for name, v in columns.items()})
        return len(list(cases.npsurv.for_dataset(dataset)))

    assert count(time=[0, 2, 3]) == count(left=[0, 1], right=[0, 2]) == 0
    assert count(left=[0, 1], right=[1, 2]) == 4
