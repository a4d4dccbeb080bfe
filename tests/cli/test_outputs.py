"""No output replaces an input or another output, however its path is spelled."""

import os
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pyhazshape.base.files import write_atomically
from pyhazshape.cli.app import app

ROWS = "t,x\n3,1\n5,2\n8,1\n9,3\n12,2\n14,1\n"
COX = "cox in.svg --time t --formula x --shape constant"
SPELLINGS = [
    "{}",
    "missing/../{}",
    "~/../{}",
    "{0}/../{0}",
    "soft-{}",
    "hard-{}",
    "linked/{}",
    "missing/../soft-{}",
    "missing/../hard-{}",
    "missing/../linked/{}",
]


def run(command):
    return CliRunner().invoke(app, command.split())


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.svg").write_text(ROWS)  # A name that --plot takes too.
    Path("linked").symlink_to(".")
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.writestr("in.csv", ROWS)
    assert run(f"{COX} --save model.json").exit_code == 0


@pytest.mark.parametrize(
    ("command", "flags", "victim"),
    [
        ("fit in.svg --time t", "csv save report plot", "in.svg"),
        ("fit in.zip --time t --sheet in.csv", "csv", "in.zip"),
        (COX, "csv save report plot", "in.svg"),
        ("growth in.svg --time t --stage x", "plot", "in.svg"),
        ("predict model.json in.svg", "csv", "in.svg"),
        ("predict model.json in.svg", "csv", "model.json"),
        ("parity in.svg --time t", "junit markdown save-record", "in.svg"),
        ("parity in.svg --time t --from-record model.json", "junit save-record", "model.json"),
    ],
)
def test_an_input_is_never_replaced(command, flags, victim):
    Path(f"soft-{victim}").symlink_to(victim)
    os.link(victim, f"hard-{victim}")
    before = contents()
    for flag in flags.split():
        for spelling in SPELLINGS:
            result = run(f"{command} --{flag} {spelling.format(victim)}")
            assert result.exit_code == 2
            assert "would overwrite the input" in result.output
    assert contents() == before


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("command", ["fit in.svg --time t", COX, "demo"])
def test_two_outputs_are_never_one_file(command, exists):
    Path("soft-out.svg").symlink_to("out.svg")
    if exists:
        Path("out.svg").write_text("old")
    before = contents()
    for other in ("missing/../out.svg", "soft-out.svg", "linked/out.svg"):
        result = run(f"{command} --plot out.svg --report {other}")
        assert result.exit_code == 2
        assert "would overwrite the file of --plot" in result.output
    assert contents() == before


def test_a_file_inside_a_zip_is_no_output():
    before = contents()
    assert run("fit in.zip --time t --csv in.zip/in.csv").exit_code == 2
    assert contents() == before


def test_a_pipe_is_written_to_under_any_spelling():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically("missing/../pipe", "text")
    assert os.read(reader, 10) == b"text"
    os.close(reader)
