"""What a program can rely on, as plain data. It uses public names alone, to run on any release."""

import inspect
import io
import json
import re
import warnings
from contextlib import chdir, contextmanager, redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import typer.main
from pyhazshape.service.cli import app
from typer.testing import CliRunner

import pyhazshape as hs
from parity.__main__ import main as parity

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMPS = "pumps.csv --time hours --event failed"
SHAPE_TEST = "--null constant --alternative increasing --resamples 3"
MOTORS = "motors.csv --time hours --event failed"
GEARBOXES = "gearboxes.csv --time hours --mode mode"
REPAIRS = "repairs compressors.csv --system unit --time days --event repair --cost cost"
PLAN = "--forecast 1000 --periods 3 --planned-cost 1 --failure-cost 9 --resamples 3"
DECISIONS = (
    "--quantile 0.1 --given 100 --forecast 500 --planned-cost 1 --failure-cost 9 --mission 100 "
    "--weibull --resamples 3"
)
COMMANDS = (
    f"fit {PUMPS} --at 500 --confidence 0.9 --save saved.json --save-data",
    f"fit {PUMPS} --by plant --shape increasing --at 500",
    "predict saved.json --at 500 --confidence 0.9",
    f"test {PUMPS} {SHAPE_TEST}",
    f"test {PUMPS} --by plant {SHAPE_TEST}",
    "growth prototypes.csv --stage build --time hours",
    "growth launches.csv --successes passed --trials tried",
    "demo",
    f"fit {PUMPS} --shape auto --confidence 0.9 {DECISIONS}",
    f"fit {PUMPS} --by plant --shape auto --confidence 0.9 {DECISIONS}",
    "fit mortality.csv --time age --deaths deaths --exposure person_years --at 50 --confidence 0.9",
    f"cox {MOTORS} --formula load+site --save model.json --save-data",
    f"cox {MOTORS} --formula scale(load) --strata site",
    "predict model.json new-motors.csv --confidence 0.9",
    "predict model.json new-motors.csv --at 5000 --confidence 0.9",
    f"cox {MOTORS} --formula load+cluster(motor) --forecast 500 --resamples 3",
    f"fit {PUMPS} --shape increasing {PLAN}",
    f"fit {GEARBOXES} --at 5000 --confidence 0.9 {PLAN} --save modes.json --save-data",
    "predict modes.json --at 5000 --confidence 0.9",
    f"{REPAIRS} --forecast 365",
    "warranty returns.csv --limit 24 --periods 3",
)
CSV_COMMANDS = (
    *(
        f"fit {PUMPS} --by plant --at 500 --confidence 0.9 {DECISIONS} --table {table}"
        for table in ("curves", "summary", "tests", "lives", "decisions", "units")
    ),
    f"cox {MOTORS} --formula load+site --save model.json",
    "predict model.json new-motors.csv --confidence 0.9",
    "predict model.json new-motors.csv --at 5000 --confidence 0.9",
    f"fit {PUMPS} --shape increasing {PLAN}",
    f"fit {GEARBOXES} --at 5000 --confidence 0.9",
    REPAIRS,
    "warranty returns.csv --limit 24 --periods 3",
)
BRIDGE = ("to_r", "from_r", "plain")
IN_THE_REFERENCE = (
    "decisions.forecast.Forecast",
    "decisions.replacement.Replacement",
    "decisions.burn_in.BurnIn",
    "decisions.weibull.WeibullComparison",
    "inference.confidence.HazardInterval",
    "inference.bootstrap.Bootstrap",
    "inference.shape_test.ShapeTest",
    "estimators.profile.AntimodeProfile",
    "estimators.growth.ReliabilityGrowthCounts",
    "decisions.fleets.planned.Plan",
    "decisions.fleets.warranty.Warranty",
    "inference.intervals.confidence.HazardInterval",
    "inference.hypotheses.repair_trend.RepairTrend",
    "inference.resampling.bootstrap.Bootstrap",
    "inference.hypotheses.shape_test.ShapeTest",
    "inference.shape_free.log_rank.LogRank",
    "fitting.profile.AntimodeProfile",
)
X = [0.3, 1.1, 1.7, 2.9, 4.2, 4.4]


def results():
    """One of each kind of object that a public call returns."""
    fit = hs.fit(X, shape="increasing")
    table = {"t": X, "g": list("aaabbb")}
    analysis = hs.analyze(table, time="t", by="g", at=[1], confidence=0.9)
    return {
        "HazardFit": fit,
        "HazardFit.curve": fit.curve,
        "Lifetimes": fit.data,
        "Analysis": analysis,
        "Analysis.groups": analysis.groups[0],
        "confidence_interval": hs.confidence_interval(fit, [2]),
        "bootstrap": hs.bootstrap(fit, lambda refit: refit.quantile(0.1), n_resamples=9, rng=0),
        "shape_test": hs.shape_test(X, null="constant", alternative="increasing", n_resamples=3),
        "ttt_test": hs.ttt_test(X),
        "proschan_pyke_power": hs.proschan_pyke_power(2, 5, n_simulations=3),
        "exponential_mean": hs.exponential_mean(X),
        "profile_antimode": hs.profile_antimode(X, antimodes=[2]),
        "fit_intensity": hs.fit_intensity(X, horizon=5, shape="increasing"),
        "reliability_growth": hs.reliability_growth([X, X]),
        "reliability_growth_counts": hs.reliability_growth_counts([1], [2]),
        "srMLE": hs.convexhaz.srMLE(X, 1),
        "srLSE": hs.convexhaz.srLSE(X, 1, 4),
        "convexMLE": hs.convexhaz.convexMLE(X),
        "convexLSE": hs.convexhaz.convexLSE(X, 4),
    }


def decided():
    """An analysis that was asked every question."""
    questions = {"quantile": [0.1], "given": 100, "forecast": 500, "mission": 100, "weibull": True}
    questions |= {"planned_cost": 1, "failure_cost": 9, "n_resamples": 3}
    pumps = hs.read_table(EXAMPLES / "pumps.csv")
    return hs.analyze(pumps, time="hours", event="failed", by="plant", shape="auto", **questions)


def answers():
    """One of each kind of object that answers a question, and a Cox model."""
    analysis = decided()
    fit, resampling = analysis.fit("north"), {"confidence": 0.9, "n_resamples": 3, "rng": 0}
    motors = hs.read_table(EXAMPLES / "motors.csv")
    model = hs.fit_cox(motors, "load + site", time="hours", event="failed")
    return {
        "Trends": hs.trends(fit.data),
        "forecast": hs.forecast(fit, [10, 900], 500, **resampling),
        "replacement_age": hs.replacement_age(fit, planned_cost=1, failure_cost=9, **resampling),
        "burn_in": hs.burn_in(fit, mission=100),
        "compare_weibull": hs.compare_weibull(fit),
        "survival interval": hs.confidence_interval(fit, [500], kind="survival"),
        "life interval": hs.confidence_interval(fit, 0.1, kind="quantile"),
        "Analysis.answers": analysis.answers("north"),
        "Analysis.group_test": analysis.group_test,
        "HazardFit.tail": fit.tail,
        "HazardFit.rates": hs.fit_rates([0, 1, 2], [5, 2, 9], [100, 90, 80]).rates,
        "CoxFit": model,
        "CoxFit.predict": model.predict({"load": 60, "site": "north"}),
    }


def fleets():
    """One of each kind of object for failure modes, repairs, plans and warranties."""
    gearboxes, log = (hs.read_table(EXAMPLES / f"{n}.csv") for n in ("gearboxes", "compressors"))
    modes = hs.fit_modes(gearboxes["hours"], gearboxes["mode"], censored_value="Running")
    repairs = hs.fit_repairs(log["unit"], log["days"], log["repair"], cost=log["cost"])
    draws, costs = {"n_resamples": 3, "rng": 0}, {"planned_cost": 1, "failure_cost": 9}
    return {
        "ModesFit": modes,
        "incidence interval": hs.confidence_interval(
            modes, [5000], kind="incidence", mode="Tooth wear"
        ),
        "forecast of modes": hs.forecast(modes, [10, 9000], 500, **draws),
        "plan": hs.plan(modes, [10, 9000], 1000, 3, replace_at=8000, **costs, **draws),
        "fit_repairs": repairs,
        "fit_repairs.trend": repairs.trend,
        "count interval": hs.confidence_interval(repairs, [1000], kind="count"),
        "forecast of repairs": hs.forecast(repairs, [10, 900], 365, **draws),
        "warranty": hs.warranty(EXAMPLES / "returns.csv", limit=24, periods=3, **draws),
        "check_shape": hs.check_shape(hs.fit(X, shape="increasing")),
        "log_rank": hs.log_rank(gearboxes["hours"], None, gearboxes["site"]),
    }


def members():
    """Every public name, with what it stands for."""
    found = {f"hs.{name}": getattr(hs, name) for name in dir(hs) if name in hs.__all__}
    found["hs.__version__"] = hs.__version__
    for module in ("convexhaz", "datasets", "plotting", "testing"):
        home = getattr(hs, module)
        found |= {f"{module}.{name}": getattr(home, name) for name in home.__all__}
    found |= {f"rbridge.{name}": getattr(hs.rbridge, name) for name in BRIDGE}
    found |= {name: _imported(name) for name in IN_THE_REFERENCE}
    for kind, result in (results() | answers() | fleets()).items():
        names = set(dir(result)) - set(dir(dict))
        if kind == "HazardFit.curve":
            names &= set(vars(result))
        with warnings.catch_warnings(action="ignore", category=hs.DataWarning):
            found |= {f"{kind}.{n}": getattr(result, n) for n in sorted(names) if n[0] != "_"}
    return found


def arguments(function):
    """For each argument: its place if it has one, and its default."""
    with suppress(ValueError):  # An exception has no signature.
        return {
            name: {"place": place if item.kind is item.POSITIONAL_OR_KEYWORD else None}
            | ({} if item.default is item.empty else {"default": _stable(item.default)})
            | ({"many": True} if item.kind in (item.VAR_KEYWORD, item.VAR_POSITIONAL) else {})
            for place, (name, item) in enumerate(inspect.signature(function).parameters.items())
        }
    return {}


def flags():
    """For each command, every flag's default and whether it takes a value."""
    root = typer.main.get_command(app)
    found = {
        f"{name} {flag}": {
            "default": _stable(item.default or None if item.multiple else item.default),
            "switch": bool(getattr(item, "is_flag", False)),
            "required": item.required,
        }
        | ({"repeats": True} if item.multiple else {})
        for name, command in {"pyhazshape": root, **root.commands}.items()
        for item in command.params
        for flag in (*item.opts, *item.secondary_opts)
    }
    with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
        parity(["--help"])
    listed = re.findall(r"^  (--[a-z-]+)", text.getvalue(), re.M)
    return found | {f"python -m parity {flag}": {} for flag in listed}


@contextmanager
def among_the_examples():
    with TemporaryDirectory() as folder, chdir(folder):
        for path in EXAMPLES.iterdir():
            Path(path.name).symlink_to(path)
        yield


def json_keys():
    with among_the_examples():
        texts = {
            line: CliRunner().invoke(app, [*line.split(), "--json"]).stdout for line in COMMANDS
        }
        texts["saved fit"] = Path("saved.json").read_text()
        texts["saved Cox model"] = Path("model.json").read_text()
        texts["saved modes"] = Path("modes.json").read_text()
    return {name: sorted(set(_paths(json.loads(text)))) for name, text in texts.items()}


def csv_columns():
    headers = {}
    with among_the_examples():
        for line in CSV_COMMANDS:
            assert CliRunner().invoke(app, [*line.split(), "--csv", "out.csv"]).exit_code == 0
            headers[line] = Path("out.csv").read_text().splitlines()[0].split(",")
    return headers


def table_columns():
    made = results()
    tables = {name: getattr(made["Analysis"], name) for name in ("summary", "curves", "tests")}
    for name in ("HazardFit", "confidence_interval", "fit_intensity"):
        tables[name] = made[name].to_frame()
    tables |= {name: made[name].trace for name in ("convexMLE", "convexLSE")}
    analysis, made = decided(), answers()
    for name in ("summary", "curves", "lives", "decisions", "units"):
        tables[f"decided {name}"] = getattr(analysis, name)
    tables |= {name: item.to_frame() for name, item in made.items() if hasattr(item, "to_frame")}
    model = made["CoxFit"]
    tables["CoxFit.tests"], tables["CoxFit.test_terms"] = model.tests, model.test_terms()
    tables["CoxFit.test_proportionality"] = model.test_proportionality()
    tables["CoxFit.survival_interval"] = model.survival_interval({"load": 60, "site": "north"}, 9)
    made = fleets()
    tables |= {name: item.to_frame() for name, item in made.items() if hasattr(item, "to_frame")}
    tables |= {f"{name}.table": made[name].table for name in ("plan", "warranty")}
    tables["ModesFit.aalen_johansen"] = made["ModesFit"].aalen_johansen([5000])
    tables["fit_repairs.observed"] = made["fit_repairs"].observed([1000])
    return {name: list(table) for name, table in tables.items()} | csv_columns()


def warning_bases():
    return {
        name: [base.__name__ for base in item.__mro__[:-1]]
        for name, item in inspect.getmembers(import_module("pyhazshape"), inspect.isclass)
        if issubclass(item, Warning)
    }


def describe():
    names = {
        name: arguments(item) if inspect.isroutine(item) or inspect.isclass(item) else {}
        for name, item in members().items()
    }
    return {
        "names": names,
        "warnings": warning_bases(),
        "flags": flags(),
        "json": json_keys(),
        "tables": table_columns(),
    }


def _imported(name):
    module, _, member = name.rpartition(".")
    return getattr(import_module(f"pyhazshape.{module}"), member)


def _stable(default):
    return "unset" if type(default) is object else repr(default)


def _paths(value, prefix=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}{key}"
            yield from _paths(item, f"{prefix}{key}.")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)
