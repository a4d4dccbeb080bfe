"""What the contracts on imports cannot see."""

import ast
import re
from collections import Counter
from pathlib import Path

import pyhazshape

MODULES = sorted(Path(pyhazshape.__file__).parent.rglob("*.py"))
KINDS = {"Lifetimes", "Rates", "Sample", "Units", "Inspected", "Exact", "Rounded", "RateTable"}
KINDS |= {"Histories", "Prediction", "Unit"}
COMPARISONS = re.compile(r"\.(right|rates) is |\.method (==|!=|in|not in) .*'(rates|cox)'")


def test_no_folder_holds_over_15_modules():
    assert max(Counter(path.parent for path in MODULES).values()) <= 15


def asks_the_kind_of_data(node):
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "isinstance":
        return bool(KINDS & {*re.findall(r"\w+", ast.unparse(node.args[1]))})
    return isinstance(node, ast.Compare) and bool(COMPARISONS.search(ast.unparse(node)))


def test_few_files_ask_what_kind_of_data_a_fit_has():
    """The others leave that to `Sample`, so that a new kind of data touches few files."""
    asking = [
        str(path)
        for path in MODULES
        if any(map(asks_the_kind_of_data, ast.walk(ast.parse(path.read_text(encoding="utf-8")))))
    ]
    assert 0 < len(asking) <= 12, "\n".join(asking)
