"""The options of a Cox model. Like `tables.options`, these are also the flags."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from pyhazshape.base.flags import option, switch


@dataclass(frozen=True, kw_only=True)
class Regression:
    """The covariates, and how to fit them; `fit_cox` describes the fields."""

    heading: ClassVar[str] = "Model"
    formula: str = option(
        "TEXT",
        'As in R, such as "Surv(time, status) ~ age + factor(grade)"; or the covariates alone, '
        "with --time and --event.",
    )
    strata: Sequence[str] = option(
        "COL", "Groups that each have a baseline. Repeatable.", (), takes=list[str]
    )
    cluster: str | None = option("COL", "Rows that belong together, as a subject's do.")
    robust: bool | None = switch(
        "Robust standard errors. They are the default with a cluster or fractional weights.",
        off="--no-robust",
    )
    shape: str = option(
        "S", "The baseline's: smooth, auto, or any that fit takes but ifra and dfra.", "convex"
    )
    method: str = option("NAME", "partial, as in R's coxph, or joint.", "partial")
    ties: str = option("NAME", "efron, breslow or efron-rows.", "efron")
    rounding: str | None = option("HOW", "How times were rounded: up, down, nearest or exact.")
    step: float | None = option(
        "X", "With --rounding: to what. By default it is found.", takes=float
    )
    degree: int | None = option("P", "0 for steps, up to 3 for cubic pieces.", takes=int)
    antimode: float | None = option("T", "Fix where the baseline is lowest.", takes=float)
    tol: float | None = option("X", "The baseline's largest optimality gap (1e-6).", takes=float)
