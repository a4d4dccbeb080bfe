"""Every release's saved Cox models open, and its formulas keep their meaning and their names."""

import json
from pathlib import Path

import pytest

import pyhazshape as hs
from tests.released import models
from tests.released.test_released import assert_same, read

HERE = Path(__file__).parent
FORMULAS = [
    pair
    for path in sorted(HERE.glob("*/formulas.json"))
    for pair in json.loads(path.read_text()).items()
]


def with_rows_sorted(document):
    """Tied rows may come back in another order, but each must keep its own covariates."""
    for rows in filter(None, (baseline["rows"] for baseline in document["baselines"])):
        beside = sorted(rows.keys() & {"cluster", "offset", "place"})
        columns = [column for column in rows["data"].values() if column is not None]
        columns += [rows.pop(name) for name in beside]
        rows["data"] = [*rows["data"], *beside]
        rows["x"] = [list(row) for row in sorted(zip(*columns, rows["x"], strict=True))]
    return document


@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
@pytest.mark.filterwarnings("ignore:the test of proportional hazards is not robust")
@pytest.mark.filterwarnings("ignore:this model was fitted by release 0.1.0, which left out")
@pytest.mark.parametrize("path", sorted(HERE.glob("*/models/*.json")), ids=lambda path: path.stem)
def test_saved_models_open_with_the_same_numbers(path):
    model, document = hs.CoxFit.from_json(path), json.loads(path.read_text())
    expected = read(path.parents[1], "numbers")[f"model {path.stem}"]
    assert_same(models.numbers(model), expected, path.stem)
    again = model.to_json(include_data=document["scales"] is not None)
    assert_same(with_rows_sorted(json.loads(again)), with_rows_sorted(document), path.stem)


@pytest.mark.parametrize(("formula", "expected"), FORMULAS, ids=[pair[0] for pair in FORMULAS])
def test_a_formula_gives_the_same_coefficients(formula, expected):
    found = models.coefficients_of(formula)
    assert list(found) == list(expected)
    assert found == pytest.approx(expected, rel=1e-8)
