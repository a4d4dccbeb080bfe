"""The examples in the README, the manual and --help run, and the API page is complete."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import pyhazshape as hs
from parity import r_session
from pyhazshape.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CLINICAL = ROOT / "docs/guides/clinical.md"
MIGRATION = ROOT / "docs/migration.md"


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def run_python(page):
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
    return names


def run_commands(text):
    lines = re.findall(
        r"^ *pyhazshape ((?:fit|cox|repairs|warranty|test|growth|predict|demo)\b.*)$", text, re.M
    )
    for line in lines:
        result = CliRunner().invoke(app, shlex.split(line))
        assert result.exit_code == 0, (line, result.stderr)
    return lines


@pytest.mark.filterwarnings("ignore:the 98 clusters of 'centre' are too few")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_page(page):
    names = run_python(page)
    for session in blocks(page, "pycon"):
        example = doctest.DocTestParser().get_doctest(session, names, page.name, None, 0)
        assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
        names = example.globs
    run_commands("".join(blocks(page, "sh")))
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()


@pytest.mark.parametrize(
    "command", ["fit", "cox", "repairs", "warranty", "test", "growth", "predict", "demo"]
)
def test_help_examples(command):
    hs.fit([100, 400, 2000]).to_json("pumps.json")
    hs.fit_cox(hs.read_table("motors.csv"), "load", time="hours", event="failed").to_json(
        "motors.json"
    )
    lines = run_commands(CliRunner().invoke(app, [command, "--help"]).stdout)
    assert {line.split()[0] for line in lines} == {command}


@pytest.mark.filterwarnings("ignore:the test of proportional hazards is not robust")
def test_python_column_of_the_migration_table():
    names = run_python(MIGRATION)
    for table in MIGRATION.read_text(encoding="utf-8").split("| R | Python |")[1:]:
        for line in table.split("\n\n")[0].splitlines()[2:]:
            for code in re.findall(r"`(.*?)`", line.split(" | ")[1]):
                exec(code, names)
    assert names["r"].antimode == 376.875


def test_rpy2_example(r):
    names = run_python(MIGRATION)
    exec(blocks(MIGRATION, "python rpy2")[0], names)
    assert names["lung"].n == 228


def test_reticulate_example(r):
    if r_session.version("reticulate") is None:
        pytest.skip("needs the R package reticulate")
    Path("example.R").write_text(blocks(MIGRATION, "r")[0])
    # The variables that rpy2 sets would make reticulate look for a Python that embeds it.
    settings = {
        name: value for name, value in os.environ.items() if name != "R_SESSION_INITIALIZED"
    }
    settings["RETICULATE_PYTHON"] = sys.executable
    done = subprocess.run(["Rscript", "example.R"], env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    fit = hs.fit(list(r("survival::lung$time")), list(r("survival::lung$status == 2")))
    printed = [float(word) for word in done.stdout.replace("[1]", "").split()]
    knots = hs.convexhaz.convexLSE(fit.data.time, TT=900).lse.supp.eta
    assert knots.size > 1
    assert printed == pytest.approx([fit.log_likelihood, *fit.hazard([100, 300]), *knots], rel=1e-5)


def test_the_api_page_has_every_name():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert set(hs.__all__) == set(re.findall(r"`hs\.(\w+)", text))


def test_the_guide_s_parity_commands():
    record, check, shared = (
        shlex.split(line)[1:] for line in blocks(ROOT / "docs/guides/convexhaz.md", "sh")
    )
    assert CliRunner().invoke(app, shared).exit_code == 0
    if r_session.version("convexHaz") is None:
        pytest.skip("recording needs the R package convexHaz")
    Path("aircon.csv").write_text("\n".join(["hours", *map(str, hs.datasets.load_aircon().time)]))
    assert [CliRunner().invoke(app, line).exit_code for line in (record, check)] == [0, 0]


def test_the_clinical_guide_s_numbers_are_those_of_its_r_script(r):
    Path("script.R").write_text(blocks(CLINICAL, "r")[0])
    printed = " ".join(r('capture.output(source("script.R"))')).replace("[1]", "")
    shown = [x for x in "".join(blocks(CLINICAL, "pycon")).splitlines() if not x.startswith(">>>")]
    expected = [float(number) for number in re.findall(r"[\d.]+", " ".join(shown))]
    assert len(expected) == 8 and [*map(float, printed.split())] == expected
    record, _ = (shlex.split(line)[1:] for line in blocks(CLINICAL, "sh"))
    assert CliRunner().invoke(app, record).exit_code == 0


def test_the_clinical_guide_s_record_holds_with_no_r():
    assert CliRunner().invoke(app, shlex.split(blocks(CLINICAL, "sh")[1])[1:]).exit_code == 0
