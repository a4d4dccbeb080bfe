"""The sections of a Cox model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import check_choice
from pyhazshape.base.interval import Interval
from pyhazshape.base.layout import aligned, wrapped
from pyhazshape.base.wording import count_text, pvalue_text, series
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.answers import QUESTIONS, Life
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.regression import summary
from pyhazshape.regression.model import CoxFit
from pyhazshape.report.assumptions import Assumptions
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.formats.export import fit_record
from pyhazshape.report.formats.text import as_text
from pyhazshape.report.lives import LifeWords
from pyhazshape.report.numbers import with_units
from pyhazshape.report.section import Figure, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BASELINES = {
    "hazard": "The baseline hazard: that of a unit with the mean covariates.",
    "survival": "The survival (the share that has not failed) of units with the mean covariates.",
}
_DESCRIBED = 12
# It gives the lives of a baseline, and whether their intervals assume its shape.
_Lives = Callable[[HazardFit], tuple[Sequence[Life], bool]]
_FACTS = "formula shape method ties strata unit n n_events n_dropped concordance converged notes"
_FACTS += " robust cluster"


@dataclass
class Model(Section):
    """The `model` and its tests. Those of its notes that are `doubts` stand at the top."""

    model: CoxFit
    confidence: float
    terms: pd.DataFrame
    proportionality: pd.DataFrame
    doubts: Sequence[str]
    #: The forecast, if one was asked for.
    ahead: Advice | None = None

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        table = self.model.to_frame(confidence=self.confidence).reset_index(names="name")
        return table.assign(kind_of_error="robust") if self.model.robust else table

    def warnings(self) -> list[str]:
        return [*self.model.design.cautions, *self.doubts]

    def lead(self) -> list[str]:
        pvalues = self.terms["pvalue"]
        clear = pvalues[pvalues < 0.05]
        others = series([term for term in pvalues.index if term not in clear])
        sentences = [self.ahead.answer] if self.ahead else []
        if len(clear):
            rest = f", but the data show no clear effect of {others}" if others else ""
            each = " for each" if len(clear) > 1 else ""
            each += ", with its interactions" if any(map(self.interacts, clear.index)) else ""
            sentences.append(
                f"The failure rate depends on {series([*clear.index])} (p < 0.05{each}){rest}."
            )
            sentences += self._first_ratio([*clear.index])
        elif others:
            sentences.append(
                f"The data show no clear effect of {others} on the failure rate (p > 0.05), which "
                "is no proof that there is none."
            )
        return [" ".join(sentences)] if sentences else []

    def _first_ratio(self, terms: list[str]) -> list[str]:
        """The clearest ratio of the first of these terms whose ratios hold for every unit.

        A level with few failures can have a tiny robust error, so the larger kind of error counts.
        """
        table = self.coefficients.set_index("name")
        errors = table.filter(["standard_error", "model_based_error"]).max(axis=1)
        clarity = table["coefficient"].abs() / errors
        for term in terms:
            crossed = self.interacts(term) or len(self.model.design.parsed.terms.get(term, ())) > 1
            if not crossed and (said := self.ratios(term)):
                return [said[max(said, key=clarity.__getitem__)]]
        return []

    def interacts(self, term: str) -> bool:
        terms = self.model.design.parsed.terms.values()
        return any(one.text == term for factors in terms if factors[1:] for one in factors)

    def ratios(self, term: str) -> dict[str, str]:
        """A sentence for each of its coefficients, if they are ratios that words can give."""
        names, levels = self.model.design.terms[term], self.model.design.levels.get(term)
        changes = {names[0]: f"One more unit of {names[0]}"} if len(names) == 1 else {}
        least, most = (self.model.design.ranges or {}).get(term, (0, 0))
        if changes and most - least == 1:
            changes = {names[0]: f"Having {term} = {most:.10g} in place of {least:.10g}"}
        if levels:
            coded = [level for level in levels if f"{term}[T.{level}]" in names]
            if len(coded) != len(names):  # Other contrasts have no reference level.
                return {}
            base = next(level for level in levels if level not in coded)
            changes = {
                name: f"Having {term} = {level} in place of {base}"
                for name, level in zip(names, coded, strict=True)
            }
        table, said = self.coefficients.set_index("name")[["hazard_ratio", "low", "high"]], {}
        for name, change in changes.items():
            ratio, low, high = table.loc[[name]].to_numpy()[0]
            bounds = Interval(low, high, self.confidence).text("{:.4g}".format)
            said[name] = f"{change} multiplies the failure rate by {ratio:.4g}{bounds}."
        return said

    def cautions(self) -> Sequence[str]:
        return self.ahead.cautions if self.ahead else ()

    def evidence(self) -> list[str]:
        return [*self.ahead.support] if self.ahead else []

    def assumptions(self) -> list[str]:
        return [
            *(self.ahead.assumed if self.ahead else ()),
            "Each covariate multiplies the hazard by the same factor at all times. A hazard ratio "
            "holds the other covariates fixed, and does not by itself show a cause.",
        ]

    def details(self) -> list[str]:
        return [summary.as_text(self.model, self.confidence, self.warnings(), classical=False)]

    def extras(self) -> list[str]:
        facts = (
            wrapped(text, f"  {label:<23}") for label, text in summary.classical_facts(self.model)
        )
        blocks = ["\n".join(["The whole model", *facts])]
        for heading, tests in (
            (
                "Does each term matter? "
                f"({'robust Wald test' if self.model.robust else 'likelihood ratio'})",
                self.terms,
            ),
            (
                "Does its effect change over time? (the test of proportional hazards)",
                self.proportionality,
            ),
        ):
            rows = [
                [term, f"{x:.3f}", str(df), pvalue_text(p)] for term, x, df, p in tests.itertuples()
            ]
            blocks += [f"{heading}\n{aligned([['', 'chisq', 'df', 'p'], *rows])}"] if rows else []
        return blocks

    def figures(self) -> list[Figure]:
        forest = (
            {"forest": "Hazard ratios. A ratio of 1 is no effect."} if self.model.b.size else {}
        )
        draw = partial(plot_model, self.model)
        return [
            (partial(draw, k, self.confidence), text) for k, text in (forest | _BASELINES).items()
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Coefficients": self.coefficients}

    def statistics(self) -> dict[str, pd.DataFrame]:
        return {
            "Does each term matter?": self.terms.reset_index(),
            "Is each term's effect the same at all times?": self.proportionality.reset_index(),
            "Does any term matter?": self.model.tests.iloc[: 3 * self.model.b.size].reset_index(),
        }

    def record(self) -> dict[str, Any]:
        model = self.model
        tests = {"tests": model.tests, "terms": self.terms, "proportionality": self.proportionality}
        return {
            **{name: getattr(model, name) for name in _FACTS.split()},
            "log_likelihood": model.log_likelihood,
            "partial_log_likelihood": model.partial_log_likelihood,
            "confidence": self.confidence,
            "coefficients": self.coefficients.to_dict("records"),
            "covariance": model.variance,
            "means": model.centre,
            **{name: table.reset_index().to_dict("records") for name, table in tests.items()},
            "baselines": [
                {"stratum": k} | fit_record(one.fit) for k, one in model.baselines.items()
            ],
        }


@dataclass
class Read(Section):
    model: CoxFit

    def evidence(self) -> list[str]:
        model = self.model
        read = f"Rows read{', by their weights' if summary.has_fractional_weights(model) else ''}"
        errors = f" The standard errors are {summary.errors_text(model)}." if model.b.size else ""
        return [f"{read}: {count_text(model.n, model.n_events)}.{errors}"]


@dataclass
class Effect(Section):
    """What the term in the `heading` does."""

    whole: Model
    heading: str

    def evidence(self) -> list[str]:
        term, whole = self.heading, self.whole
        pvalue = whole.terms["pvalue"][term]
        verdict = "The hazard depends on it" if pvalue < 0.05 else "The data show no clear effect"
        sentences = [f"{verdict} (p {pvalue_text(pvalue, True)})."]
        if whole.interacts(term):
            sentences.append(
                "It is also in an interaction, so its ratio holds only where the other term is 0 "
                "or at its first level."
            )
        return [" ".join([*sentences, *[*whole.ratios(term).values()][:_DESCRIBED]])]


@dataclass
class Baseline(Section):
    whole: Model
    fit: HazardFit
    lives: _Lives
    heading: str

    def evidence(self) -> list[str]:
        model, level = self.whole.model, self.whole.confidence
        lives, assumes_shape = self.lives(self.fit)
        advice = LifeWords(level, model.unit).advice(self.fit, lives, assumes_shape)
        return [str(advice), *self.fit.notes]


@dataclass
class Fleet(Section):
    """A forecast, and its `units` from the likeliest to fail down."""

    found: Forecast
    units: pd.DataFrame
    unit: str | None

    def extras(self) -> list[str]:
        ((name, table),) = self.tables().items()
        return [f"{name}\n{table_text(table.head(10))}"]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Running units that are likeliest to fail": with_units(self.units.head(20), self.unit)
        }

    def record(self) -> dict[str, Any]:
        figures = {
            name: getattr(self.found, name) for name in QUESTIONS["forecast"].figures.split()
        }
        return {
            "forecast": figures | {"text": self.found.describe(self.unit)},
            "units": self.units.to_dict("records"),
        }


def sections_of(whole: Model, lives: _Lives, fleet: Fleet | None) -> list[Section]:
    model = whole.model
    baselines = model.baseline if model.strata else {None: model.baseline}
    places = ["" if label is None else f", in stratum {label}" for label in baselines][:_DESCRIBED]
    return [
        whole,
        *filter(None, [fleet]),
        Read(model),
        *(Effect(whole, term) for term in whole.terms.index),
        *(
            Baseline(whole, fit, lives, f"At the mean covariates{place}")
            for place, fit in zip(places, baselines.values(), strict=False)
        ),
        Assumptions(
            [*dict.fromkeys(fit.shape for fit in baselines.values())],
            [note for note in model.notes if note not in whole.doubts],
        ),
    ]


def printed(sections: Sequence[Section], full: bool) -> str:
    """The model's table says what the page says in paragraphs."""
    return as_text([one for one in sections if isinstance(one, Model | Fleet)], full)


def plot_model(model: CoxFit, kind: str, confidence: float, ax: Axes) -> Axes:
    from pyhazshape.plotting import KINDS, plot_fits

    check_choice("kind", kind, ("forest", *KINDS[:-1]))
    if kind == "forest":
        return model.plot(ax, confidence=confidence)
    fits = model.baseline if model.strata else {"baseline": model.baseline}
    return plot_fits(fits, kind, ax, unit=model.unit, as_reported=True)
