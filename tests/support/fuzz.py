"""Random formulas and damaged saved models: each gives a model or a ValueError, and runs nothing.

For a longer run: ``python -m tests.support.fuzz formulas 20000``, or ``files``.
"""

import json
import random
import sys
import warnings
from collections import Counter
from contextlib import contextmanager
from functools import cache

import pyhazshape as hs
from tests.released.models import FORMULAS, ROLES, SAVED, frame

FRAME = frame()
NAMES = ["x", "y", "z", "site", "make", "grade", "on", "ph.ecog", "`load (kN)`", "`lambda`", "`1`"]
CONSTANTS = ["0", "1", "2", "3", "1.5", "-1", "1e308", "99999", "'west'", "''", "True", "None"]
CONSTANTS += ["[1.2, 1.7]", "[]", "[[1]]", "['west', 'north', 'south']", "'center'", "'clip'"]
CONSTANTS += ["contr.sum", "contr.poly", "Treatment('west')", "contr.SAS(base=2)", "Diff(False)"]
CODE = ["open('marker', 'w')", "__import__('os')", "x.__class__", "eval('1')", "(lambda: 1)()"]
CODE += ["f'{x}'", "[a for a in x]", "np.load('marker')", "x[0]", "Q(open('marker'))", "(a := 1)"]
FUNCTIONS = "log sqrt I I C C Q scale center poly bs cr cc where clip np.maximum standardize"
FUNCTIONS += " factor as.factor relevel ordered ns cut mean sd ifelse round strata offset cluster c"
CONSTANTS += ["c(1, 2)", "c(-Inf, 1.5, Inf)", "1:3", "TRUE", "2L", "seq(0, 9, 0.5)", "NULL"]
OPTIONS = "df degree knots levels contrasts raw center constraints extrapolation upper_bound _state"
OPTIONS += " ref labels breaks right include.lowest Boundary.knots intercept"
PIECES = [*"()[]{}`'\"\\~|,.:*/^%=+- \n\0#µ²", "%in%", "**", *CODE]
VALUES = [None, True, 0, -1, 2, 1.5, 1e308, 10**400, "", "x", "nan", [], [0], [[]], {}, {"a": None}]
WATCHED = ("exec", "open", "os.", "subprocess.", "socket.", "ctypes.", "pickle.", "marshal.")


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.35:
        return rng.choice(rng.choices([NAMES, CONSTANTS, CODE], [30, 9, 1])[0])
    if rng.random() < 0.5:
        return call(rng, depth - 1)
    operator = rng.choice(
        [
            "+",
            "-",
            "*",
            "/",
            "**",
            "//",
            "%",
            ">",
            "==",
            "&",
            "|",
            "* -",
            "& ~",
            "^",
            "%in%",
            "& !",
            "%%",
        ]
    )
    text = f"{expression(rng, depth - 1)} {operator} {expression(rng, depth - 1)}"
    return rng.choice([text, f"({text})"])


def call(rng, depth):
    function = rng.choice(FUNCTIONS.split())
    count = {"where": 3, "ifelse": 3, "clip": 3, "np.maximum": 2}.get(function, 1)
    parts = [expression(rng, depth) for _ in range(count)]
    parts += [rng.choice(CONSTANTS) for _ in range(rng.random() < 0.3)]
    while rng.random() < 0.15:
        parts.append(f"{rng.choice(OPTIONS.split())}={rng.choice(CONSTANTS)}")
    return f"{function}({', '.join(parts)})"


def terms(rng, depth):
    if depth == 0 or rng.random() < 0.3:
        known = f"({rng.choice(FORMULAS)})"
        leaves = [rng.choice(NAMES), call(rng, 2), known, rng.choice("01.")]
        return rng.choices(leaves, [5, 3, 2, 1])[0]
    operator = rng.choice([*"++++--*:/", "%in%"])
    text = f"{terms(rng, depth - 1)} {operator} {terms(rng, depth - 1)}"
    return rng.choices([text, f"({text})", f"({text})**2"], [6, 3, 1])[0]


def formula(rng):
    text = terms(rng, 2)
    if rng.random() < 0.05:
        text = f"{call(rng, 2)} ~ {text}"
    elif rng.random() < 0.4:
        text = f"Surv({ROLES['time']}, {ROLES['event']}) ~ {text}"
    while rng.random() < 0.2:
        place = rng.randrange(len(text) + 1)
        text = text[:place] + rng.choice(PIECES) + text[place + rng.randrange(3) :]
    return text


@cache
def saved_texts():
    models = (hs.fit_cox(FRAME, text, **ROLES, **options) for text, options in SAVED.values())
    return [model.to_json(include_data=place % 2 == 0) for place, model in enumerate(models)]


def damaged_text(rng):
    """One value, anywhere in a saved model, is removed, repeated or replaced."""
    parent = document = json.loads(rng.choice(saved_texts()))
    key = rng.choice([*document, *["columns", "levels", "states", "baselines", "baselines"] * 3])
    while isinstance(child := parent[key], dict | list) and child and rng.random() < 0.85:
        parent, key = (
            child,
            rng.choice([*(child if isinstance(child, dict) else range(len(child)))]),
        )
    if rng.random() < 0.15:
        del parent[key]
    elif rng.random() < 0.2:
        parent[key] = child * 2 if isinstance(child, list | str | int | float) else [child]
    else:
        parent[key] = formula(rng) if key == "formula" else rng.choice(VALUES)
    return json.dumps(document)


def try_formula(rng):
    text = formula(rng)
    try:
        model = hs.fit_cox(FRAME, text, **({} if "Surv" in text else ROLES), shape="constant")
    except ValueError:
        return "refused"
    again = hs.CoxFit.from_json(model.to_json())
    assert again.predict_hazard_ratio(FRAME).equals(model.predict_hazard_ratio(FRAME)), text
    return "model"


def try_file(rng):
    try:
        model = hs.CoxFit.from_json(damaged_text(rng))
    except ValueError as error:
        assert "saved fit" in str(error)
        return "refused"
    try:
        repr(model), model.test_proportionality(), model.survival_interval(FRAME[:2], [20, 50])
    except ValueError:
        return "model that refuses the units"
    return "model"


@cache
def _watchers():
    """A hook cannot be removed, so it reports only while a list is here to take its events."""
    lists = []

    def hook(event, arguments):
        if lists and event.startswith(WATCHED) and not _importing():
            lists[-1].append((event, repr(arguments)[:200]))

    sys.addaudithook(hook)
    return lists


def _importing():
    frame = sys._getframe()
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


@contextmanager
def audited():
    """A list of all that is run or opened, but for the import of a module."""
    _watchers().append(events := [])
    try:
        yield events
    finally:
        _watchers().pop()


def run(attempt, seeds):
    """How often each outcome came."""
    outcomes = Counter()
    with warnings.catch_warnings(action="ignore"):
        hs.CoxFit.from_json(saved_texts()[0])
        for seed in seeds:
            with audited() as events:
                try:
                    outcomes[attempt(random.Random(seed))] += 1
                except Exception as error:
                    error.add_note(f"seed {seed}")
                    raise
            assert not events, (seed, events)
    return outcomes


if __name__ == "__main__":
    kind, count = sys.argv[1:]
    print(run({"formulas": try_formula, "files": try_file}[kind], range(int(count))))
