import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pyhazshape.cli import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command among copies of the data, and give all that it prints on one line."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "data", tmp_path / "data"))

    def command(line, status=0):
        result = CliRunner().invoke(app, shlex.split(line))
        assert result.exit_code == status, result.output
        return result.stdout if "--json" in line and not status else " ".join(result.output.split())

    return command
