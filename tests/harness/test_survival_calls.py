"""A user's calls of coxph, survfit and survdiff: live, from a record, and those that are
refused."""

import random
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from parity import r_session
from parity.cases.survival import of_call
from parity.datasets import FOLDER
from parity.frames import load_frame
from parity.runner import run
from parity.survival_calls import parse_survival_call
from pyhazshape.cli import app
from pyhazshape.testing import assert_calls

needs_r = pytest.mark.skipif(
    not r_session.version("survival"), reason="needs the R package survival"
)
CALLS = [
    "fit <- coxph(Surv(time, status) ~ ns(age, 2) + sex.f + cluster(inst), data = lung)",
    "survfit(Surv(time, status) ~ old, lung)",
    "survdiff(Surv(time, status) ~ sex.f, lung)",
]
TERMS = ["age", "sex.f", "old", "wt.loss", "factor(n)", "I(ph.karno > 80)", "poly(age, 2)"]
TERMS += ["strata(sex)", "ns(w, 2)", "log(ph.karno)", "cut(pat.karno, c(0, 75, 100))"]


def parity(*words):
    return CliRunner().invoke(app, ["parity", *words])


@needs_r
def test_calls_are_recorded_and_then_checked_with_no_r(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FOLDER / "r_lung.csv", "lung.csv")
    flags = [word for call in CALLS for word in ("--call", call)]
    assert "3 passed" in parity("lung.csv", *flags, "--save-record", "r.json").stdout
    again = parity("lung.csv", "--from-record", "r.json", "--require", "survival")
    assert again.exit_code == 0 and "0 ran live against R, and 3 against" in again.stdout
    assert_calls(load_frame("r_lung"), CALLS[1], record="r.json")
    with pytest.raises(AssertionError, match="data have changed"):
        assert_calls(load_frame("r_lung")[1:], record="r.json")
    record = tmp_path / "r.json"
    record.write_text(record.read_text().replace('"errors": [0.', '"errors": [1.'))
    assert parity("lung.csv", "--from-record", "r.json").exit_code == 1


def test_the_example_record_holds():
    examples = FOLDER.parents[1] / "examples"
    ran = parity(
        f"{examples}/motors.csv", "--from-record", f"{examples}/motors-r.json", "--require", "all"
    )
    assert ran.exit_code == 0 and "2 passed" in ran.stdout


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("coxph(Surv(time, status) ~ frailty(inst))", "frailty is not supported"),
        ("coxph(Surv(time, status) ~ age - system('ls'))", "system is not supported"),
        ("coxph(Surv(time, status) ~ offset(system('ls')))", "system is not supported"),
        ("coxph(Surv(time, status) ~ age, subset = system('ls'))", "system is not supported"),
        ("coxph(Surv(time, status) ~ age, data = system('ls'))", "as a plain name"),
        ("coxph(Surv(time, status) ~ age, weights = 1 / w)", "name of a column"),
        ("coxph(Surv(time, status) ~ age, ties = 'exact')", "'exact' is not supported"),
        ("coxph(Surv(time, status) ~ age, init = 1)", "init is not supported"),
        ("coxph(Surv(time, status) ~ age); system('ls')", "cannot be read"),
        ("survdiff(Surv(time, status) ~ sex, rho = 1)", "rho = 1 is not supported"),
        ("survfit(fit)", "must begin with Surv"),
    ],
)
def test_what_is_not_compared_is_refused_by_name(call, message):
    ran = parity(str(FOLDER / "r_lung.csv"), "--call", call)
    assert ran.exit_code == 2 and message in ran.stderr


@needs_r
@pytest.mark.parametrize(
    "term", ["file.create('marker')", "C(old, 'file.create')", "C(old, file.create)"]
)
def test_r_evaluates_nothing_else_even_if_it_got_there(term, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = of_call("lung", load_frame("r_lung"), parse_survival_call("coxph(Surv(time) ~ old)"))
    arguments = case.arguments | {"formula": f"Surv(time) ~ {term}"}
    outcome = run(replace(case, arguments=arguments), records=None)
    assert outcome.status == "failed" and outcome.problem and not [*tmp_path.iterdir()]


def random_terms(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(TERMS)
    sign = rng.choice(["+", "+", "+", "*", ":", "/", "%in%", "- wt.loss +", "- old:age +"])
    text = f"{random_terms(rng, depth - 1)} {sign} {random_terms(rng, depth - 1)}"
    return rng.choices([text, f"({text})", f"({text})^2"], [5, 3, 1])[0]


def compared(seed):
    call = parse_survival_call(
        f"coxph(Surv(time, status) ~ {random_terms(random.Random(seed), 2)})"
    )
    return run(of_call("lung", load_frame("r_lung"), call), records=None)


@needs_r
@pytest.mark.parametrize("seed", range(30))
def test_a_random_formula_agrees_or_is_refused(seed):
    outcome = compared(seed)
    assert outcome.status == "passed" or "runs to infinity" in outcome.problem, outcome.case.label


@pytest.mark.parametrize("event", ["why", "factor(code)"])
def test_competing_causes_are_refused_and_do_not_fail(event):
    with pytest.raises(ValueError, match="competing causes cannot be compared"):
        call = parse_survival_call(f"survfit(Surv(time, {event}) ~ 1, lung)")
        of_call("lung", {"time": [1, 2], "why": ["death", "none"], "code": [0, 2]}, call)


@needs_r
def test_a_pass_of_survfit_says_that_its_limits_were_not_compared(tmp_path):
    (file := tmp_path / "d.csv").write_text("t,why\n1,death\n2,relapse\n3,none\n4,death\n")
    call = 'survfit(Surv(t, why == "death") ~ 1, d, conf.type = "log-log")'
    result = CliRunner().invoke(app, ["parity", str(file), "--call", call])
    assert result.exit_code == 0 and "confidence limits were not compared" in result.stdout
