"""A user's calls on a table: live, from a record, and those that are refused."""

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
from parity.table_calls import parse_table_calls
from pyhazshape.cli import app
from pyhazshape.testing import assert_calls, assert_parity
from scripts import parity_study

needs_r = pytest.mark.skipif(
    not r_session.version("survival"), reason="needs the R package survival"
)
CALLS = [
    "fit <- coxph(Surv(time, status) ~ ns(age, 2) + sex.f + cluster(inst), data = lung)",
    "survfit(Surv(time, status) ~ old, lung)",
    "survdiff(Surv(time, status) ~ sex.f, lung, rho = 1)",
    'summary(survfit(fit, data.frame(age = c(50, 70), sex.f = "male")), times = c(90, 365))',
    "cox.zph(fit)",
    "isoreg(lung$age, lung$time)",
]
TERMS = ["age", "sex.f", "old", "wt.loss", "factor(n)", "I(ph.karno > 80)", "poly(age, 2)"]
TERMS += ["strata(sex)", "ns(w, 2)", "log(ph.karno)", "cut(pat.karno, c(0, 75, 100))"]


def parse_survival_call(text):
    return parse_table_calls([text])[0]


def parity(*words):
    return CliRunner().invoke(app, ["parity", *words])


@needs_r
def test_calls_are_recorded_and_then_checked_with_no_r(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FOLDER / "r_lung.csv", "lung.csv")
    flags = [word for call in CALLS for word in ("--call", call)]
    assert "6 passed" in parity("lung.csv", *flags, "--save-record", "r.json").stdout
    again = parity("lung.csv", "--from-record", "r.json", "--require", "survival")
    assert again.exit_code == 0 and "0 ran live against R, and 6 against" in again.stdout
    assert_calls(load_frame("r_lung"), CALLS[1], record="r.json")
    with pytest.raises(AssertionError, match="data have changed"):
        assert_calls(load_frame("r_lung")[1:], record="r.json")
    record = tmp_path / "r.json"
    record.write_text(record.read_text().replace('"n.censor": [0.0, 0.0', '"n.censor": [0.0, 7.0'))
    spoiled = parity("lung.csv", "--from-record", "r.json")
    assert spoiled.exit_code == 1
    assert (
        "survfit: n.censor differs by 1, above 1e-08 (row 2 is 0.0, and in R 7.0)" in spoiled.stdout
    )


def test_the_example_record_holds():
    examples = FOLDER.parents[1] / "examples"
    ran = parity(
        f"{examples}/motors.csv", "--from-record", f"{examples}/motors-r.json", "--require", "all"
    )
    assert ran.exit_code == 0 and "3 passed" in ran.stdout


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("coxph(Surv(time, status) ~ frailty(inst))", "frailty is not supported"),
        ("coxph(Surv(time, status) ~ age - system('ls'))", "system is not supported"),
        ("coxph(Surv(time, status) ~ offset(system('ls')))", "system is not supported"),
        ("coxph(Surv(time, status) ~ age, subset = system('ls'))", "system is not supported"),
        ("coxph(Surv(time, status) ~ age, data = system('ls'))", "as a plain name"),
        ("coxph(Surv(time, status) ~ age, weights = system('ls'))", "system is not supported"),
        ("coxph(Surv(time, status) ~ age, ties = system('ls'))", "is not a literal"),
        ("survfit(coxph(Surv(time, status) ~ age), new)", "write the new units in full"),
        ("pava(system('ls'))", "system is not supported"),
        ("cox.zph(fit)", "takes a result of coxph"),
        ("Uhaz(system('ls'))", "as a plain name"),
        ("coxph(Surv(time, status) ~ age, ties = 'exact')", "'exact' is not supported"),
        ("coxph(Surv(time, status) ~ age, init = 1)", "init is not supported"),
        ("coxph(Surv(time, status) ~ age); system('ls')", "cannot be read"),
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
    step = {"function": "coxph", "options": {"formula": f"Surv(time) ~ {term}"}}
    arguments = case.arguments | {"steps": {"0": step}}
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


@needs_r
@pytest.mark.skipif(
    not all(map(r_session.version, ("Iso", "fdrtool"))), reason="needs Iso and fdrtool"
)
@pytest.mark.parametrize("seed", range(12))
def test_random_calls_on_awkward_samples_agree(seed):
    found = [(parity_study.verdict(one), one.explanation) for _, one in parity_study.outcomes(seed)]
    assert not [text for verdict, text in found if verdict == "differ"]
    assert sum(verdict in ("agree", "R is wrong") for verdict, _ in found) >= 10


def test_an_earlier_record_says_which_columns_it_lacks(monkeypatch):
    monkeypatch.chdir(FOLDER.parents[1] / "tests/released/b42a6eb/parity")
    ran = parity("motors.csv", "--from-record", "survival-calls.json")
    assert ran.exit_code == 0 and "recorded only the main columns" in ran.stdout


@pytest.mark.parametrize(
    ("package", "call"),
    [("npsurv", "Uhaz(x, deg = 1)"), ("CPHshape", 'mle <- find.shapeMLE(x, delta, "decreasing")')],
)
def test_the_calls_of_other_hazard_packages(package, call, gastric):
    if not r_session.version(package):
        pytest.skip(f"needs the R package {package}")
    assert assert_parity(gastric, calls=call, require=package) is None


@pytest.mark.parametrize("call", ["anova(m)", "summary(m)$conf.int", "new <- data.frame(x = 1)"])
def test_a_call_that_is_not_compared_is_named_before_any_column(call, tmp_path):
    (file := tmp_path / "units.csv").write_text("years,status,x\n1,1,0\n2,0,1\n3,1,1\n")
    calls = ["--call", "m <- coxph(Surv(years, status) ~ x, d)", "--call", call]
    result = CliRunner().invoke(app, ["parity", str(file), *calls])
    said = " ".join(result.output.split())
    assert result.exit_code and "cox.zph" in said and "compares no other call" in said
    assert "--event" not in said and "--time" not in said
