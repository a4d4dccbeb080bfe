"""Set random calls of the drop-ins beside a live R, on samples with every awkward trait.

python -m scripts.parity_study 500
"""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from parity import cases
from parity.runner import Outcome, run
from parity.table_calls import parse_table_calls


def sample(rng: np.random.Generator) -> pd.DataFrame:
    """With ties, times of 0, weights of 0, a level that no row has, and missing values."""
    size, step = int(rng.choice([6, 15, 40, 120])), rng.choice([0.0, 0.1, 0.5, 1.0])
    x, arm = rng.normal(50, 10, size).round(1), rng.choice(["a", "b", "c"], size)
    time = rng.exponential(2, size) * np.exp((50 - x) / 30)
    time = np.floor(time / step) * step if step else time
    event = rng.random(size) < rng.choice([0.5, 0.8, 1.0])
    frame = pd.DataFrame({"t": time, "e": event * 1, "x": x, "site": rng.integers(1, 3, size)})
    frame["arm"] = pd.Categorical(arm, ["b", "a", "unused", "c"])
    frame["start"] = np.floor(time * rng.random(size) * 2) / 2 * (rng.random(size) < 0.5)
    frame["cause"] = event * rng.integers(1, 3, size)
    frame["row"], frame["family"] = np.arange(size), rng.integers(0, 2 + size // 3, size)
    frame["w"], frame["count"] = rng.uniform(0.2, 3, size), rng.integers(1, 4, size)
    frame["some"] = frame["count"] - 1
    frame["y"] = (np.sin(x / 8) * 3 + rng.normal(size=size)).round(rng.choice([0, 1, 8]))
    frame["place"] = rng.uniform(0.1, 2, size).cumsum()
    frame["z"] = rng.normal(size=size)
    frame.loc[rng.random(size) < 0.05, "z"] = np.nan
    return frame


def calls(rng: np.random.Generator) -> Iterator[str]:
    def one(*choices: str) -> str:
        return str(rng.choice(choices))

    def outcome() -> str:
        return one("Surv(t, e)", "Surv(t, e)", "Surv(start, t, e)")

    limits = one("log", "log-log", "plain", "logit", "arcsin")
    limits = f', conf.type = "{limits}"' + one("", ", conf.int = 0.8")
    groups, subset = one("1", "arm", "arm + site", "z > 0"), one("", "", ", subset = x > 42")
    weights = one("", ", weights = w", ", weights = count", ", weights = some")
    # Robust errors need the default estimate, and R's correction for ties is NaN with weights of 0.
    others = () if weights.endswith(("= w", "= some")) else (", stype = 2", ", ctype = 2")
    options = one("", ", cluster = family", ", start.time = 0.5", *others)
    yield f"km <- survfit({outcome()} ~ {groups}, d{weights}{subset}{options}{limits})"
    times = f"times = c(0, 0.5, 1.2, 3, 30), extend = {one('TRUE', 'FALSE')}"
    yield f"summary(km, {times}{one('', ', rmean = 40')})"
    yield "quantile(km, probs = c(0.1, 0.2, 0.5, 0.6, 0.9, 1))"
    causes = one("Surv(t, factor(cause, 0:2))", "Surv(start, t, factor(cause, 0:2))")
    yield f"aj <- survfit({causes} ~ {one('1', 'arm')}, d, id = row{weights}{limits})"
    yield f"summary(aj, {times})"
    groups = one("arm", "site", "arm + strata(site)", "site + strata(arm)")
    yield f"survdiff(Surv(t, e) ~ {groups}, d{subset}, rho = {one('0', '1', '0.5')})"
    terms = one("x", "x + z", "x + factor(site)", "x + strata(arm)", "x * z + strata(site)")
    options = one("", ", weights = w", ", weights = count") + one("", "", ", cluster = family")
    ties = one("efron", "breslow")
    yield f'm <- coxph({outcome()} ~ {terms}, d{options}{subset}, ties = "{ties}")'
    new = one("", ", data.frame(x = c(45, 60), z = 1, site = 1:2)")
    yield f"survfit(m{new}{limits})"
    yield f"basehaz(m, centered = {one('TRUE', 'FALSE')})"
    yield f'cox.zph(m, transform = "{one("km", "rank", "identity")}")'
    yield one("isoreg(y)", "isoreg(x, y)", "isoreg(site, y)")
    yield f"pava(y{one('', ', w', ', count', ', some')}, decreasing = {one('TRUE', 'FALSE')})"
    mode = one("", "", ", lmode = 3")
    yield f"ufit(y, x = {one('place', 'place', 'x')}{one('', ', w = w')}{mode})"
    yield f'gcmlcm(place, y, type = "{one("gcm", "lcm")}")'
    yield f'grenander(ecdf(t), type = "{one("decreasing", "increasing")}")'


def outcomes(seed: int) -> Iterator[tuple[str, Outcome]]:
    rng = np.random.default_rng(seed)
    frame = sample(rng)
    for call in parse_table_calls(calls(rng)):
        case = cases.of_table_call(f"seed {seed}", frame, call)
        yield " of ".join(step.function for step in call.steps[::-1]), run(case, records=None)


def verdict(outcome: Outcome) -> str:
    if outcome.status == "passed":
        return "R is wrong" if any(check.deviation for check in outcome.checks) else "agree"
    if not outcome.problem:
        return "differ"
    if outcome.problem.startswith("RRuntimeError"):
        return "R stops"
    return "we refuse" if re.match("ValueError|Unavailable", outcome.problem) else "differ"


def main(count: int) -> None:
    rows: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(int))
    for seed in range(count):
        for name, outcome in outcomes(seed):
            rows[name][found := verdict(outcome)] += 1
            if outcome.status != "passed":
                print(f"{found}: {outcome.case.name}: {outcome.explanation:.300}", file=sys.stderr)
            if outcome.status == "passed":
                worst = max(check.difference for check in outcome.checks)
                rows[name]["largest"] = max(rows[name]["largest"], worst)
    kinds = "agree", "R is wrong", "R stops", "we refuse", "differ"
    print(f"| Call | {' | '.join(x[0].upper() + x[1:] for x in kinds)} | Largest difference |")
    print("|---" * 7 + "|")
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(str(row[x]) for x in kinds)} | {row['largest']:.0e} |")


if __name__ == "__main__":
    main(int(sys.argv[1]))
