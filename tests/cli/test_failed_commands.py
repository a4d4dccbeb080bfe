"""A command that fails replaces none of its outputs, and odd names and records do not fail it."""

import errno
import html
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.image import imread
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli.app import app

ROWS = "t,x,e\n3,1,1\n5,2,1\n8,1,1\n9,3,1\n12,2,0\n14,1,0\n15,3,0\n"
CHART = "month,shipped,2024-02,2024-03\n2024-01,100,2,3\n2024-02,120,,1\n"
FIT = "fit in.csv --time t --shape constant"
PICTURES = "--plot a.png --report b.html"
COMMANDS = {
    "fit": f"{FIT} --save c.json --csv d.csv {PICTURES}",
    "cox": f"cox in.csv --time t --formula x --shape constant --save c.json {PICTURES}",
    "repairs": f"repairs in.csv --system x --time t --event e --csv d.csv {PICTURES}",
    "warranty": f"warranty chart.csv --shape constant --save c.json {PICTURES}",
    "growth": "growth in.csv --time t --stage x --plot a.png",
    "predict": "predict fit.json --at 4 --csv d.csv",
    "demo": f"demo {PICTURES}",
    "parity": "parity --only aircon --no-live --junit e.xml --markdown f.md",
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's names and devices")


def run(command):
    return CliRunner().invoke(app, command.split())


def shell(line):
    command = f"{sys.executable} -m pyhazshape {line}"
    root = {"PYTHONPATH": str(Path(hs.__file__).parents[1])}
    return subprocess.run(command, shell=True, capture_output=True, env=os.environ | root)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def outputs_of(command):
    return re.findall(r"\b[a-f]\.\w+", command)


def fail_at(monkeypatch, name, turn):
    """Make this function of `os` fail once, on that turn, as on a full disk."""
    real, calls = getattr(os, name), []

    def failing(*arguments, **options):
        calls.append(arguments)
        if len(calls) == turn:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments, **options)

    monkeypatch.setattr(os, name, failing)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(ROWS)
    Path("chart.csv").write_text(CHART)
    hs.fit([3, 5, 8], shape="constant").to_json("fit.json")


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("name", COMMANDS)
def test_a_failure_at_the_last_file_changes_none(name, step, monkeypatch):
    names = outputs_of(COMMANDS[name])
    for one in names[1:] or names:  # The first is new.
        Path(one).write_text("old")
    before = contents()
    fail_at(monkeypatch, step, len(names))
    result = run(COMMANDS[name])
    assert (result.exit_code, contents()) == (2, before)
    assert re.search(r"Error: [a-f]\.\w+: No space left", result.output)
    assert "Wrote" not in result.output


def test_the_old_files_come_back_where_there_are_no_hard_links(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    command = f"{FIT} --save c.json --csv d.csv"
    for name in outputs_of(command):
        Path(name).write_text("old")
    before = contents()
    monkeypatch.setattr(Path, "hardlink_to", unsupported)
    fail_at(monkeypatch, "replace", 2)
    assert (run(command).exit_code, contents()) == (2, before)
    assert run(command).exit_code == 0
    assert contents().keys() == before.keys()
    assert hs.HazardFit.from_json("c.json").n == 7


def test_a_parity_record_waits_for_the_reports(r, monkeypatch):
    Path("c.json").write_text("old")
    before = contents()
    command = "parity in.csv --time t --only isoreg --save-record c.json --junit e.xml"
    fail_at(monkeypatch, "fsync", 2)
    assert (run(command).exit_code, contents()) == (2, before)
    assert run(command).exit_code == 0
    assert json.loads(Path("c.json").read_text())["cases"]


@on_linux
@pytest.mark.parametrize("ending", ["--csv /dev/full", "> /dev/full"])
def test_a_stream_that_fails_changes_no_file(ending):
    Path("c.json").write_text("old")
    before = contents()
    assert (shell(f"{FIT} --save c.json {ending}").returncode, contents()) == (2, before)


@on_linux
@pytest.mark.parametrize("ending", ["<&- >&- 2>&-", "| true"])
def test_the_files_are_written_though_nobody_reads_the_text(ending):
    shell(f"{FIT} --save c.json --forecast 2 --event e --resamples 39 {ending}")
    assert hs.HazardFit.from_json("c.json").n == 7


@on_linux
def test_a_closed_standard_input_is_named():
    assert shell("fit - <&-").stderr == b"Error: there is no standard input to read: name a file\n"


def test_files_that_all_have_the_inode_0_are_told_apart(monkeypatch):
    real = os.stat

    def without_inode(*arguments, **options):
        status = real(*arguments, **options)
        times = {name: getattr(status, name) for name in ("st_atime_ns", "st_mtime_ns")}
        return os.stat_result((status[0], 0, *status[2:]), times)

    Path("c.json").write_text("old")
    Path("link").symlink_to("in.csv")
    for name in ("one", "two"):
        Path(name).mkdir()
    monkeypatch.setattr(os, "stat", without_inode)
    assert run(f"{FIT} --save c.json").exit_code == 0
    assert run(f"{FIT} --save one/same --csv two/same").exit_code == 0
    for name in ("in.csv", "link", "one/../in.csv"):
        assert "would overwrite the input" in run(f"{FIT} --csv {name}").output
    assert "would overwrite the file of" in run(f"{FIT} --save new --csv one/../new").output


def test_the_users_style_changes_no_picture():
    command = f"{FIT} {PICTURES}"
    assert run(command).exit_code == 0
    before = contents()
    style = {"savefig.dpi": 30, "savefig.bbox": "tight", "savefig.transparent": True}
    style |= {"text.usetex": True, "font.size": 30, "axes.facecolor": "black", "figure.dpi": 20}
    with matplotlib.rc_context(style):
        assert run(command).exit_code == 0
        assert matplotlib.rcParams["font.size"] == 30
    assert contents() == before


def test_a_rendered_figure_has_the_size_that_was_asked_for():
    with matplotlib.rc_context({"savefig.dpi": 30, "savefig.bbox": "tight"}):
        image = hs.plotting.render_figure(lambda ax: ax.plot([1, 2]), "png", dpi=100)
    Path("a.png").write_bytes(image)
    assert imread("a.png").shape[:2] == (440, 700)


HEAD = '{"format": "pyhazshape.parity", "format_version": 1, "data_sha256": "", "calls": [], '
DEEP = {
    "lists": "[" * 100_000,
    "objects": '{"a":' * 100_000,
    "cases": HEAD + '"cases": {"a": ' + "[" * 700 + "]" * 700 + "}}",
    "digits": "9" * 100_000,
}


@pytest.mark.parametrize("damage", DEEP)
@pytest.mark.parametrize("command", ["parity in.csv --time t --no-live --from-record", "predict"])
def test_damaged_json_gets_an_error_of_one_line(command, damage):
    Path("deep.json").write_text(DEEP[damage])
    result = run(f"{command} deep.json")
    assert result.exit_code == 2
    assert re.fullmatch(r"Error: .{20,300}\n", result.output)


@pytest.mark.parametrize("kind", [hs.HazardFit, hs.ModesFit, hs.CoxFit])
@pytest.mark.parametrize("damage", DEEP)
def test_damaged_json_is_no_saved_fit(kind, damage):
    with pytest.raises(ValueError, match="not a saved fit"):
        kind.from_json(DEEP[damage].encode())


LATIN = os.fsdecode(b"pi\xe8ce's-") if sys.platform == "linux" else ""


@on_linux
@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "parity"])
def test_names_that_are_not_utf_8(name):
    for old in [*Path().iterdir()]:
        old.rename(LATIN + old.name)
    command = re.sub(r"\w+\.\w+", lambda found: LATIN + found[0], COMMANDS[name])
    result = run(command)
    assert result.exit_code == 0
    assert r"Wrote pi\xe8ce's-" in result.output
    for output in outputs_of(COMMANDS[name]):
        if not output.endswith("png"):
            assert "\\udc" not in Path(LATIN + output).read_text("utf-8")
    assert "\\udc" not in run(f"{command} --json").output


@on_linux
@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_a_reports_command_names_the_same_file():
    Path("in.csv").rename(LATIN)
    assert run(f"fit {LATIN} --time t --shape constant --report b.html").exit_code == 0
    page = html.unescape(Path("b.html").read_text("utf-8"))
    assert r"Hazard analysis of pi\xe8ce's-" in page
    word = re.search(r"pyhazshape fit (\S+)", page)[1]
    assert subprocess.check_output(["bash", "-c", f"cat {word}"], text=True) == ROWS


@on_linux
def test_parity_of_a_file_whose_name_is_not_utf_8(r):
    Path("in.csv").rename(LATIN)
    command = f"parity {LATIN} --time t --only isoreg --junit e.xml --markdown f.md"
    for flag in ("--save-record", "--from-record"):
        assert run(f"{command} {flag} {LATIN}.json").exit_code == 0
        assert r"pi\xe8ce" in ElementTree.parse("e.xml").find("testcase").get("name")
        assert "xe8ce" in Path("f.md").read_text("utf-8")
