"""What to fit, to test and to give back. Like `tables.options`, these are also the flags."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from pyhazshape.base.flags import DEFAULT_SHAPE, number_or_text, option, switch

R_PACKAGES = ("stats", "survival", "Iso", "fdrtool", "npsurv", "mgcv", "convexHaz", "CPHshape")


def numbers(text: str) -> list[float]:
    if re.search(r"\d,0\d\d\b", text):
        raise ValueError(f"parts its numbers by commas: leave the thousands marks out of {text!r}")
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"takes numbers between commas, such as 10,20.5, not {text!r}") from None


def _period(text: str) -> float:
    if isinstance(period := number_or_text(text), str):
        raise ValueError(
            f"takes a number in the unit of the ages, such as 365 for a year of days, not {text!r}"
        )
    return period


def _costs(texts: list[str]) -> float | dict[str | None, float]:
    costs = {}
    for text in texts:
        label, _, number = text.rpartition("=")
        if isinstance(cost := number_or_text(number), str):
            raise ValueError(f"takes a number, or a mode with its cost as in Wear=10, not {text!r}")
        costs[label or None] = cost
    return costs[None] if costs.keys() == {None} else costs


def _names(texts: list[str]) -> list[str]:
    return [name.strip() for text in texts for name in text.split(",")]


@dataclass(frozen=True, kw_only=True)
class Model:
    heading: ClassVar[str] = "Model"
    shape: Sequence[str] = option(
        "S",
        "smooth, the most accurate; or smooth-increasing, smooth-decreasing, smooth-bathtub or "
        "smooth-unimodal. The exact shapes are convex (default), auto, increasing, decreasing, "
        "bathtub, unimodal, constant, "
        "convex-increasing, convex-decreasing, concave-increasing, sigmoid, unconstrained, ifra "
        "and dfra. May be repeated. With --mode, the default is auto.",
        (DEFAULT_SHAPE,),
        takes=list[str],
        parse=_names,
    )
    without: Any = option(
        "LABEL", "With --mode: a mode to take as designed out. Repeatable.", takes=list[str]
    )
    degree: int | None = option("P", "0 for steps, up to 3 for cubic pieces.", takes=int)
    antimode: float | None = option("T", "Fix where the hazard is lowest.", takes=float)
    origin: Any = option("T", "A falling hazard's start, or 'estimate'.", parse=number_or_text)
    max_hazard: float | None = option("M", "An upper bound on an increasing hazard.", takes=float)
    rounding: str | None = option("HOW", "How times were rounded: up, down, nearest or exact.")
    step: float | None = option(
        "X", "With --rounding: to what. By default it is found.", takes=float
    )
    discrete: bool = switch("Lifetimes are counts, such as cycles.")
    support: Any = option("T,T,...", "With --discrete: every possible lifetime.", parse=numbers)
    method: str | None = option("NAME", "For --shape ifra: isotonic (default) or mle.")
    tol: float | None = option("X", "The largest optimality gap (1e-6).", takes=float)
    jobs: int = option("N", "Worker processes (1); -1 for all cores.", 1, takes=int)


@dataclass(frozen=True, kw_only=True)
class Questions:
    """What to decide from each fit; `analyze` describes the fields."""

    heading: ClassVar[str] = "Lives and decisions"
    quantile: Any = option("P,P", "Shares failed: 0.1 gives the B10 life.", parse=numbers)
    given: float | None = option("AGE", "For the units that outlived this age.", takes=float)
    side: str = option("SIDE", "One-sided bounds for them: lower or upper.", "both")
    exact: bool = switch("Conservative bounds for them: with no censoring, the binomial ones.")
    forecast: float | None = option(
        "PERIOD", "How many of the running units fail in this much more time.", parse=_period
    )
    periods: int | None = option(
        "N", "Plan for this many such periods, with each failed unit replaced.", takes=int
    )
    replace_at: Any = option(
        "AGE", "In the plan, replace units at this age; or at the 'best'.", parse=number_or_text
    )
    running: str | None = option("COL", "For --forecast: 1, true or yes if a unit still runs.")
    planned_cost: float | None = option("X", "What a planned replacement costs.", takes=float)
    failure_cost: Any = option(
        "X",
        "All that a failure costs. The two give the best age to replace. With --mode, repeat it "
        "as LABEL=X for the modes that have their own cost.",
        takes=list[str],
        parse=_costs,
    )
    mission: float | None = option("T", "Find the best burn-in for this mission.", takes=float)
    weibull: bool = switch("Fit a Weibull too, and test whether it is adequate.")
    resamples: int | None = option("N", "Draws for the intervals of decisions.", takes=int)
    seed: Any = option("N", "Their seed (0).", 0, takes=int)


@dataclass(frozen=True, kw_only=True)
class Log:
    """What a log of repairs has beside the columns of lifetimes."""

    heading: ClassVar[str] = "Columns"
    system: str | None = option("COL", "The machine or system that each row is about.")
    cost: str | None = option("COL", "What each repair cost.")
    fleet: int | None = option("N", "All systems, if those with no repair have no row.", takes=int)
    shape: str = option("S", "That of the rate of repairs, as for fit.", "auto", heading="Model")


@dataclass(frozen=True, kw_only=True)
class Cover:
    """What is asked of a warranty chart."""

    heading: ClassVar[str] = "Lives and decisions"
    limit: float | None = option("N", "How many periods the warranty lasts.", takes=float)
    periods: int = option("N", "How many periods to look ahead (3).", 3, takes=int)
    omit_last: int = option("N", "Leave out the last periods, if reports are late.", 0, takes=int)
    shape: str = option("S", "That of the hazard, as for fit.", "auto", heading="Model")
    seed: Any = option("N", "The seed of the intervals (0).", 0, takes=int)


@dataclass(frozen=True, kw_only=True)
class InService:
    """What `predict` asks about units that have already run for some time."""

    heading: ClassVar[str] = "Lives and decisions"
    given: Any = option(
        "AGE|COL", "The age that the units have outlived, or its column.", parse=number_or_text
    )
    forecast: float | None = option(
        "PERIOD", "With UNITS and --given: how many fail in this much more time.", parse=_period
    )
    seed: Any = option("N", "The seed of its interval (0).", 0, takes=int)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    heading: ClassVar[str] = "Shape test"
    null: str | None = option("SHAPE", "The narrower shape.")
    alternative: str | None = option("SHAPE", "The wider shape.")
    resamples: int = option("N", "The number of resamples (999).", 999, takes=int)
    seed: int = option("N", "The seed of the resamples (0).", 0, takes=int)


@dataclass(frozen=True, kw_only=True)
class Stages:
    heading: ClassVar[str] = "Columns"
    stage: str | None = option("COL", "Stages: in numeric order, or else as they appear.")
    successes: str | None = option("COL", "Pass/fail data: successes.")
    trials: str | None = option("COL", "Pass/fail data: trials.")


@dataclass(frozen=True, kw_only=True)
class Output:
    heading: ClassVar[str] = "Output"
    at: Any = option("T,T,...", "Times at which to give the curves.", parse=numbers)
    confidence: float | None = option("LEVEL", "The confidence level, such as 0.95.", takes=float)
    report: Path | None = option("OUT.html", "Write a self-contained report.", takes=Path)
    plot: Path | None = option("OUT.png", "Write a plot: png, svg or pdf.", takes=Path)
    kind: str = option(
        "NAME",
        "hazard, cumulative_hazard, survival, density or probability; for fit also ttt, cost, "
        "plan, burn_in, weibull, hazard_ratio, residuals or incidence, for cox forest; for repairs "
        "intensity or expected_events; and for warranty returns.",
        "hazard",
    )
    log: str | None = option("AXES", "Log axes: x, y, xy or none. By default, as the curve needs.")
    full: bool = switch("Add all the evidence, the assumptions and the classical tests.")
    json: bool = switch("Print one JSON document and nothing else.")
    csv: Path | None = option("OUT.csv", "Write the results as a table.", takes=Path)
    table: str | None = option(
        "NAME",
        "For --csv: curves, summary, tests, lives, decisions, units, plan, modes, incidence or "
        "life_table. By default curves; with --mode the incidence; and with --forecast the units "
        "by risk, or the plan if there is one.",
    )
    save: Path | None = option("FIT.json", "Save the fit, for predict.", takes=Path)
    save_data: bool = switch(
        "Save the rows too. Unless it is a Cox model, predict's intervals need them."
    )
    extrapolate: bool = switch("Continue the curves past the data.")

    def check_companions(self, usual_kind: str) -> None:
        if self.save_data and not self.save:
            raise ValueError("--save-data needs --save")
        if self.log and not (self.plot or self.report):
            raise ValueError("--log needs --plot or --report")
        if self.table and not self.csv:
            raise ValueError("--table needs --csv")
        if self.kind != usual_kind and not self.plot:
            raise ValueError("--kind needs --plot")

    def paths(self) -> dict[str, Path | None]:
        return {"save": self.save, "plot": self.plot, "report": self.report, "csv": self.csv}


@dataclass(frozen=True, kw_only=True)
class Parity:
    """What `pyhazshape parity` compares, and with what."""

    heading: ClassVar[str] = "Comparison"
    call: Sequence[str] = option(
        "CALL",
        "Compare only this call of convexHaz, survival, Uhaz, find.shapeMLE or an isotonic "
        "function, such as 'coxph(Surv(time, status) ~ age)'. Repeatable.",
        (),
        takes=list[str],
    )
    save_record: Path | None = option(
        "OUT.json", "Save R's answers for FILE and the calls.", takes=Path
    )
    from_record: Path | None = option(
        "IN.json", "Check against those answers, with no R.", takes=Path
    )
    require: Sequence[str] = option(
        "PACKAGES",
        "Fail unless these are compared, live or from a record; or 'all'.",
        (),
        takes=list[str],
        parse=_names,
    )
    require_live: Sequence[str] = option(
        "PACKAGES",
        "Fail, and do not fall back on a record, without these; or 'all'.",
        (),
        takes=list[str],
        parse=_names,
    )
    no_live: bool = switch("Use the records even where R is there.")
    only: str | None = option("TEXT", "The cases whose group or name holds this text.")
    junit: Path | None = option("OUT.xml", "Write a JUnit report.", takes=Path)
    markdown: Path | None = option(
        "OUT.md", "Write the largest differences and the deviations.", takes=Path
    )
    data: str | None = option("FILE", "The same as FILE.")
    record: bool = switch("Refresh the harness's own records from R.")
