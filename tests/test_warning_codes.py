"""Each warning names its cause with a code, and the manual lists them all."""

import ast
import pickle
import re
import warnings
from pathlib import Path

import pytest

import pyhazshape as hs
from pyhazshape.base.notes import note
from pyhazshape.inference.resampling.parallel import run_jobs

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/warnings.md").read_text(encoding="utf-8")
ROWS = [line for line in PAGE.splitlines() if line.startswith("|")]
LISTED = re.findall(r"`([a-z0-9-]+)`", "\n".join(ROWS))


def codes_in(path):
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if not isinstance(call, ast.Call):
            continue
        # The function may be chosen in place, as in `(doubt if sure else note)(...)`.
        function = call.func.body if isinstance(call.func, ast.IfExp) else call.func
        if getattr(function, "id", None) in ("note", "doubt", "Note"):
            code = call.args[1]
            assert isinstance(code, ast.Constant), f"{path}:{call.lineno} must spell out its code"
            yield code.value


def test_the_manual_lists_each_code_once_and_no_other():
    paths = [*ROOT.glob("pyhazshape/**/*.py"), *ROOT.glob("parity/**/*.py")]
    paths.remove(ROOT / "pyhazshape/base/notes.py")
    assert sorted(LISTED) == sorted({code for path in paths for code in codes_in(path)})


def test_each_code_has_the_class_that_the_manual_names():
    named = dict(re.findall(r"^\| `([a-z-]+)` \| `(\w+)`", PAGE, re.MULTILINE))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for code in LISTED:
            note("text", code)
    found = {one.message.code: one.category.__name__ for one in caught}
    assert found == dict.fromkeys(LISTED, "DataWarning") | named


def test_a_warning_that_is_raised_and_pickled_keeps_its_code():
    with warnings.catch_warnings(), pytest.raises(hs.DataWarning) as raised:
        warnings.simplefilter("error")
        hs.Lifetimes([5, 3], entry=[1, 3])
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (type(copy), str(copy)) == (type(raised.value), str(raised.value))
    assert copy.code == raised.value.code == "never-at-risk"


def test_the_code_comes_back_from_a_worker():
    samples = [[1, 2, 2, 2, 5], [1, 3, 3, 3, 7]]
    with pytest.warns(hs.TiesWarning) as caught:
        run_jobs(hs.proschan_pyke_test, samples, n_jobs=2, progress=False, label="tests")
    assert [one.message.code for one in caught] == ["ties", "ties"]
