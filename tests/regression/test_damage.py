"""A saved model is checked as it is opened, and not when it is first used."""

import json
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest

import pyhazshape as hs
from tests.regression.test_grammar import FRAME, fit
from tests.released.models import FORMULAS

pytestmark = pytest.mark.filterwarnings("ignore:for the baseline")
SCALE, POLY, BS, CR = (
    "scale(x)",
    "poly(y, 2)",
    "bs(z, df=4)",
    "cr(ph.ecog, 2, constraints='center')",
)
GONE = object()


@pytest.fixture(scope="module")
def document():
    model = fit(f"{SCALE} + {POLY} + {BS} + {CR} + site + C(grade) + C(x > 1.5)", strata="make")
    return json.loads(model.to_json(include_data=True))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("levels", "site"), []),
        (("levels", "site"), GONE),
        (("levels", "site"), ["south", "north", "west"]),
        (("levels", "site", 0), "east"),
        (("levels", "site", 0), None),
        (("levels", "C(x > 1.5)"), GONE),
        (("levels", "x"), ["a", "b"]),
        (("columns", "site"), None),
        (("columns", "site"), []),
        (("columns", "site"), ["north", "north", "west"]),
        (("columns", "grade"), None),
        (("columns", "x"), ["a", "b"]),
        (("columns", "x"), 0),
        (("states", SCALE, "center"), None),
        (("states", SCALE, "center"), [1, 2]),
        (("states", SCALE, "center"), []),
        (("states", SCALE, "center"), GONE),
        (("states", SCALE, "scale"), 0),
        (("states", SCALE, "scale"), "1"),
        (("states", POLY), {}),
        (("states", POLY, "norms2", "1"), -1),
        (("states", POLY, "alpha", "1"), GONE),
        (("states", BS, "knots", 4), GONE),
        (("states", BS, "knots", 0), 0),
        (("states", BS, "upper_bound"), 9),
        (("states", CR, "constraints"), None),
        (("states", CR, "cyclic"), True),
        (("states", CR, "knots", 1), 9),
        (("states", "scale(y)"), {}),
        (("terms", "site", 0), "site[T.east]"),
        (("dot",), "x"),
        (("covariance", 0, 1), 1e3),
        (("scales", 0), 0),
        (("scales",), None),
        (("concordance",), 7),
        (("n_dropped",), -1),
        (("shape",), "convex"),
        (("tests", "Wald"), GONE),
        (("tests", "Wald", "df"), 1),
        (("tests", "Wald", "statistic"), -1),
        (("proportionality", "km", "site"), GONE),
        (("baselines", 0, "label"), "B"),
        (("baselines", 0, "label"), {}),
        (("baselines", 0, "times", 3), 0),
        (("baselines", 0, "means", 3, 0), -1),
        (("baselines", 0, "fit", "method"), "discrete"),
        (("baselines", 0, "fit", "n_events"), 1),
        (("baselines", 0, "rows"), None),
    ],
    ids=lambda part: "/".join(map(str, part)) if isinstance(part, tuple) else "",
)
def test_damage_is_found_on_loading(document, path, value):
    hs.CoxFit.from_json(json.dumps(document))
    damaged = deepcopy(document)
    parent = reduce(getitem, path[:-1], damaged)
    if value is GONE:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    with pytest.raises(ValueError, match=r"^the saved fit is damaged: "):
        hs.CoxFit.from_json(json.dumps(damaged))


@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
@pytest.mark.filterwarnings("ignore:.* since a power in a formula crosses terms")
@pytest.mark.filterwarnings("ignore:this formula has the terms .* where R would read")
@pytest.mark.parametrize("formula", FORMULAS)
def test_no_sound_model_is_called_damaged(formula):
    model = fit(formula)
    again = hs.CoxFit.from_json(model.to_json())
    assert again.predict_hazard_ratio(FRAME).equals(model.predict_hazard_ratio(FRAME))
