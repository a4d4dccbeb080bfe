import json
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app, main

DATA = Path(hs.datasets.__file__).parent
GASTRIC = f"{DATA / 'gastric.csv'} --time time --event event"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.csv").write_text("t,g\n1,b\n3,b\n4,b\n2,a\n7,a\n9,a\n")


def run(line, stdin=None):
    return CliRunner().invoke(app, line.split(), input=stdin)


def as_json(line, stdin=None):
    result = run(f"{line} --json", stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_json_of_a_one_column_file_and_of_standard_input():
    document = as_json(f"fit {DATA / 'aircon.csv'}")
    assert (document["shape"], document["n"], document["n_events"], len(document["knots"])) == (
        "convex",
        213,
        213,
        3,
    )
    assert_allclose(document["log_likelihood"], -1169.983165)
    assert as_json("fit -", (DATA / "aircon.csv").read_text()) == document


def test_summary_states_the_counts_the_shape_and_intervals(gastric):
    text = run(f"fit {GASTRIC} --shape decreasing --confidence 0.9").stdout
    assert f"{gastric.n_events} failures, {45 - gastric.n_events} censored" in text
    assert "decreasing" in text
    assert "hazard_low" in text


def test_save_then_predict(gastric):
    run(f"fit {GASTRIC} --save fit.json --save-data --plot p.svg --csv c.csv --report r.html")
    assert {path.name for path in Path().iterdir()} == {
        "small.csv",
        "fit.json",
        "p.svg",
        "c.csv",
        "r.html",
    }
    near, far = as_json("predict fit.json --at 100,1e5 --confidence 0.9")["curves"]
    assert near["hazard_high"] == hs.confidence_interval(hs.fit(gastric), 100, confidence=0.9).high
    assert far["survival"] is None


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            "--shape increasing --max-hazard 0.1",
            lambda t: hs.fit(t, shape="increasing", max_hazard=0.1),
        ),
        (
            "--shape decreasing --origin estimate",
            lambda t: hs.fit(t, shape="decreasing", origin="estimate"),
        ),
        (
            "--shape bathtub --degree 2 --antimode 5",
            lambda t: hs.fit(t, shape="bathtub", degree=2, antimode=5),
        ),
        ("--shape increasing --discrete", lambda t: hs.fit_discrete(t, shape="increasing")),
        ("--shape ifra", hs.fit_ifra),
        (
            "--position g --horizon 10",
            lambda t: hs.fit(hs.Lifetimes.from_renewals([t[:3], t[3:]], horizon=10)),
        ),
        ("--deaths t --width 0.5", lambda t: hs.fit(hs.Lifetimes.from_life_table(t, t, width=0.5))),
    ],
)
@pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
def test_options_reach_the_estimators(options, expected):
    document = as_json(f"fit small.csv --time t {options}")
    assert document["log_likelihood"] == expected([1, 3, 4, 2, 7, 9]).log_likelihood


def test_intervals():
    document = as_json(f"fit {DATA / 'angina.csv'} --left left --right right --weights count")
    assert_allclose(document["log_likelihood"], -4817.555941)


def test_tests(gastric):
    document = as_json(
        f"test {GASTRIC} --null constant --alternative decreasing --resamples 19 --seed 4"
    )
    expected = hs.shape_test(
        gastric, null="constant", alternative="decreasing", n_resamples=19, rng=4
    )
    assert document["shape_test"]["pvalue"] == expected.pvalue
    assert document["tests"][0]["p_increasing"] == hs.ttt_test(gastric).pvalue
    assert document["tests"][1]["note"].startswith("skipped")
    assert [row["group"] for row in as_json("test small.csv --time t --by g")["groups"]] == [
        {"g": "a"},
        {"g": "b"},
    ]


@pytest.mark.parametrize("command", ["fit", "test"])
def test_groups_are_headed_and_a_failed_one_is_a_warning(command):
    table = "t,g,h\n-1,a,x\n2,b,x\n3,b,x\n7,b,x\n"
    for by, heading in (("g --by h", "== g = b, h = x =="), ("g --by g", "== g = b ==")):
        result = run(f"{command} - --time t --by {by}", table)
        assert result.exit_code == 0
        assert heading in result.stdout
        assert "('a', " in result.stderr


def test_growth():
    document = as_json("growth small.csv --stage g --time t --at 3.5 --plot g.png")
    assert_allclose([row["reliability"] for row in document["stages"]], [1 / 3, 2 / 3])
    document = as_json(
        "growth - --stage s --successes ok --trials n", "s,ok,n\n10,9,10\n2,3,5\n2,2,5\n"
    )
    assert [row["reliability"] for row in document["stages"]] == [0.5, 0.9]
    assert (
        document["bounds"][0]["lower_bound"]
        == hs.reliability_growth_counts([14], [20]).lower_bound()
    )


def test_growth_names_the_row_and_no_option_that_it_lacks():
    counts = "growth - --stage s --successes ok --trials n"
    assert "row 3, column 'n'" in run(counts, "s,ok,n\n2,1,3\n1,0,0\n").stderr
    assert "row 2, column 'ok'" in run(counts, "s,ok,n\n1,0.5,3\n1,0.5,3\n").stderr
    warning = run("growth - --stage s --time t", "s,t,failed\n1,3,1\n2,4,0\n").stderr
    assert "complete lifetimes" in warning
    assert "--event" not in warning


def test_demo():
    result = run("demo")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "-1169.983165" in result.stdout
    assert "warning" not in result.stdout.lower()
    assert Path("aircon.png").read_bytes().startswith(b"\x89PNG")
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    quoted = [line[2:] for line in readme.splitlines() if line.startswith("> ")]
    assert " ".join(quoted).startswith("The failure rate falls")
    assert " ".join(quoted) in " ".join(result.stdout.split())


def test_the_demo_has_one_fit_which_the_data_do_not_contradict():
    document = as_json("demo")
    assert [(fit["shape"], fit["converged"]) for fit in document["fits"]] == [("convex", True)]
    assert not document["trends"][0]["contradictions"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit absent.csv", "absent.csv: No such file"),
        ("fit small.csv", "choose the time column"),
        ("fit small.csv --time g", "row 2, column 'g'"),
        ("fit small.csv --time t --shape wavy", "shape must be"),
        ("fit small.csv --time t --at 1;2", "--at takes numbers"),
        ("fit small.csv --time t --csv small.csv", "overwrite the input"),
        ("fit small.csv --time t --report link.csv", "overwrite the input"),
        ("fit small.csv --time t --save x --csv x", "overwrite the file of --save"),
        ("fit small.csv --time t --plot no/p.png", "folder that exists"),
        ("fit small.csv --time t --save f.json --plot p.png --kind pie", "kind must be"),
        ("fit small.csv --time t --by g --save f.json", "one fit"),
        ("fit small.csv --time t --shape ifra --method mle --confidence 0.9", "does not apply"),
        ("test small.csv --time t --null constant", "--alternative"),
        ("growth small.csv --time t", "--stage"),
        ("predict small.csv --at 1", "not a saved fit"),
    ],
)
def test_bad_input_gives_status_2_one_message_and_no_file(line, message):
    Path("link.csv").symlink_to("small.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(line)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("command", ["", "fit", "test", "growth", "predict", "demo", "parity"])
def test_help_has_an_example(command):
    assert f"  pyhazshape {command}" in run(f"{command} --help").stdout.partition("Example")[2]


def test_help_lists_the_groups_of_flags_with_the_common_ones_first():
    text = run("fit --help").stdout
    marks = ["Columns:", "--time C", "Model:", "--shape S", "Output:", "--left C", "--sheet N"]
    assert sorted(marks, key=text.index) == marks


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import pyhazshape.cli", "numpy scipy pandas"),
        ("import pyhazshape.service.fitting", "matplotlib scipy.stats"),
        (
            "import pyhazshape as hs; print(hs.fit([1, 2, 4]), file=sys.stderr)",
            "pandas matplotlib typer joblib tqdm openpyxl jinja2 rpy2 scipy.stats",
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, absent):
    script = f"import sys; {code}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not set(loaded.stdout.split()) & set(absent.split())


def shell(line):
    command = f"{sys.executable} -m pyhazshape fit small.csv --time t --at 2 {line}"
    return subprocess.run(command, shell=True, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/fd and /dev/full")
def test_streams_are_appended_to_and_a_full_disk_is_one_message():
    for line in ("--csv /dev/stdout >> log", "--csv /dev/fd/3 3>> log", "--csv log >> log"):
        Path("log").write_text("earlier\n")
        assert shell(line).returncode == 0
        assert Path("log").read_text().startswith("earlier\nshape,time,hazard")
    for line, name in (("> /dev/full", "standard output"), ("--csv /dev/full", "/dev/full")):
        result = shell(line)
        assert (result.returncode, result.stderr) == (
            2,
            f"Error: {name}: No space left on device\n",
        )


def test_arguments_are_not_expanded_on_windows(monkeypatch):
    given = {}
    monkeypatch.setattr(type(app), "__call__", lambda _, **options: given.update(options))
    monkeypatch.setattr("warnings.formatwarning", None)
    main()
    assert given["windows_expand_args"] is False
