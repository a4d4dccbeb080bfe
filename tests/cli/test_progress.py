"""Long work names its stage on a terminal, and nowhere else."""

import io
import sys
import threading

import pytest

from pyhazshape.service import progress


class Terminal(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty, self.named = lambda: is_terminal, threading.Event()

    def write(self, text):
        if "Fitting (" in text:
            self.named.set()
        return super().write(text)


def test_the_line_names_the_stage_and_is_wiped_even_by_an_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal(True))
    monkeypatch.setattr(progress, "_DELAY", 0.01)
    monkeypatch.setattr(progress, "_TICK", 0.01)
    with pytest.raises(ValueError, match="bad"), progress.shown():
        progress.stage("Fitting")
        assert terminal.named.wait(60)
        raise ValueError("bad")
    assert not terminal.getvalue().rstrip("\r").split("\r")[-1].strip()


def test_a_file_gets_no_line(monkeypatch):
    monkeypatch.setattr(sys, "stderr", log := Terminal(False))
    monkeypatch.setattr(progress, "_DELAY", 0)
    with progress.shown():
        progress.stage("Fitting")
    assert log.getvalue() == ""
