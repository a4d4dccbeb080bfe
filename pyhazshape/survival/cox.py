"""`coxph`: Cox's model with R's members and tables. It fits no shape to the baseline."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from pyhazshape.base.checks import Floats, as_probability
from pyhazshape.base.notes import tell_doubts, texts, with_notes
from pyhazshape.drop_in import RList, matched, takes_r_names
from pyhazshape.regression import hypotheses
from pyhazshape.regression.estimation import PartialFit
from pyhazshape.regression.fit import estimated, with_baselines
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.regression.hypotheses import ChiSquared
from pyhazshape.regression.influence import robust as sandwich
from pyhazshape.regression.influence.concordance import concordance, concordance_error
from pyhazshape.regression.influence.residuals import residuals
from pyhazshape.regression.model import CoxFit
from pyhazshape.regression.options import Regression
from pyhazshape.regression.reading.frame import ReadModel, read_model
from pyhazshape.survival.frame import ModelFrame, model_frame
from pyhazshape.survival.labels import coefficient_names, in_r_order
from pyhazshape.survival.printing import deleted, figure, figures, pvalues, table_text
from pyhazshape.tables.frames import Table
from pyhazshape.tables.options import Columns

_TESTS = {
    "logtest": "Likelihood ratio test",
    "waldtest": "Wald test",
    "sctest": "Score (logrank) test",
}


@dataclass(frozen=True, eq=False)
class Fitted:
    """What the functions that take a model need. `names` has R's name for each of our columns, and
    `variance` is that of the coefficients of the sample's scaled columns."""

    table: Table
    read: ReadModel
    options: Regression
    partial: PartialFit
    variance: Floats
    names: dict[str, str]


class CoxPH(RList):
    """The list that `coxph` returns."""

    fitted: Fitted
    advice = (
        "summary() has the intervals, survfit(model, newdata) predicts, loglik gives AIC and "
        "anova, and to_fit() tests terms and gives residuals"
    )

    @takes_r_names
    def summary(self, conf_int: float = 0.95) -> CoxSummary:
        """R's ``summary``: `coefficients`, `conf_int`, `concordance`, `rsq`, and the tests."""
        level, b = as_probability("conf_int", conf_int), self.coefficients
        errors, df = np.sqrt(self.var.to_numpy().diagonal()), int(b.count())
        columns = {"coef": b, "exp(coef)": np.exp(b), "se(coef)": errors}
        if robust := self.naive_var is not None:
            columns |= {
                "se(coef)": np.sqrt(self.naive_var.to_numpy().diagonal()),
                "robust se": errors,
            }
        columns |= {"z": b / errors, "Pr(>|z|)": 2 * special.ndtr(-np.abs(b / errors))}
        reach, percent = -special.ndtri((1 - level) / 2) * errors, f".{100 * level:g}"
        limits = {"exp(coef)": b, "exp(-coef)": -b}
        limits |= {f"lower {percent}": b - reach, f"upper {percent}": b + reach}
        gain = 2 * (self.loglik[-1] - self.loglik[0])
        statistics = {"logtest": gain, "waldtest": self.wald_test, "sctest": self.score}
        if robust:
            statistics["robscore"] = self.rscore
        tests = {
            name: pd.Series(ChiSquared.of(x, df), ["test", "df", "pvalue"])
            for name, x in statistics.items()
        }
        with np.errstate(over="ignore"):
            ratios = np.exp(pd.DataFrame(limits))
        return CoxSummary(
            {name: self[name] for name in ("call", "n", "nevent", "n_dropped", "loglik")} | tests,
            coefficients=pd.DataFrame(columns),
            conf_int=ratios,
            rsq=pd.Series(
                -np.expm1(np.array([-gain, 2 * self.loglik[0]]) / self.n), ["rsq", "maxrsq"]
            ),
            concordance=self.concordance.set_axis(["C", "se(C)"]),
            used_robust=robust,
        )

    def to_fit(self, shape: str = "unconstrained", **options: Any) -> CoxFit:
        """The same model as a `CoxFit`, with this `shape` and `fit_cox`'s other `options`.

        The default shape has the raw rates between failures, so name "smooth" for a hazard. Its
        `log_likelihood` is the full one, and R's ``logLik`` is this model's ``loglik[-1]``.
        """
        wanted = replace(self.fitted.options, shape=shape, **options)
        model, notes = with_notes(with_baselines, self.fitted.read, wanted)
        tell_doubts(one for one in notes if one.text not in self.notes)
        return replace(model, notes=tuple(dict.fromkeys([*self.notes, *texts(notes)])))

    def __repr__(self) -> str:
        if not self.coefficients.count():
            body = f"Null model\n  log likelihood= {figure(self.loglik[0], 7)}\n  n= {self.n}"
        else:
            summary = self.summary()
            test, df, p = summary.logtest
            body = (
                f"{table_text(summary.printed().rename(columns={'Pr(>|z|)': 'p'}))}\n\n"
                f"Likelihood ratio test={round(test, 2):g}  on {df:g} df, p={pvalues([p], 4)[0]}\n"
                f"n= {self.n}, number of events= {self.nevent}"
            )
        return "\n".join(
            [f"Call:\n{self.call}\n", body, *(f"   ({x})" for x in deleted(self.n_dropped))]
        )


class CoxSummary(RList):
    """The list that the summary of a `coxph` model is."""

    def printed(self) -> pd.DataFrame:
        """The table of coefficients as text, with the same decimals for them and their errors."""
        table = self.coefficients
        cells = np.reshape(
            figures(table.iloc[:, :-2].to_numpy().ravel(), 4, False), (len(table), -1)
        )
        shown = pd.DataFrame(cells, table.index, table.columns[:-2])
        z = [f"{value:.3f}".replace("nan", "NA") for value in table["z"]]
        return shown.assign(**{"z": z, "Pr(>|z|)": pvalues(table["Pr(>|z|)"], 3)})

    def __repr__(self) -> str:
        lines = [f"Call:\n{self.call}\n", f"  n= {self.n}, number of events= {self.nevent}"]
        lines += [f"   ({line})" for line in deleted(self.n_dropped)]
        if not self.coefficients["coef"].count():
            return "\n".join([*lines, f"  log likelihood= {figure(self.loglik[0], 7)}"])
        lines += ["", table_text(self.printed()), "", table_text(self.conf_int, 4), ""]
        lines.append("Concordance= {:.3f}  (se = {:.3f} )".format(*self.concordance))
        for name, title in _TESTS.items():
            test, df, p = self[name]
            lines.append(f"{title:<21}= {round(test, 2):g}  on {df:g} df,   p={pvalues([p], 1)[0]}")
        if self.used_robust:
            test, _, p = self.robscore
            lines[-1] += f",   Robust = {round(test, 2):g}  p={pvalues([p], 1)[0]}"
            lines.append(
                "\n  (Only the Wald and the robust score test allow for clusters or weights.)"
            )
        return "\n".join(lines)


@takes_r_names
def coxph(
    formula: str,
    data: Any = None,
    weights: Any = None,
    subset: Any = None,
    na_action: str | None = None,
    *,
    ties: Literal["efron", "breslow"] | str = "efron",
    robust: bool | None = None,
    model: bool = False,
    x: bool = False,
    y: bool = True,
    method: str | None = None,
    id: Any = None,
    cluster: Any = None,
) -> CoxPH:
    """Fit Cox's proportional hazards model, as R's ``coxph`` does.

    Parameters
    ----------
    formula : str
        Such as ``"Surv(time, status) ~ age + factor(grade) + strata(site)"``.
    data, weights, subset, na_action, id, cluster, robust
        As in `survfit`.
    ties, method : {"efron", "breslow"}, optional
        The treatment of tied failures, under either name.
    model, x, y : bool, optional
        They have no effect, since the model keeps all that later calls need.

    Returns
    -------
    dict
        `coefficients`, `var`, `naive_var`, `loglik`, `score`, `rscore`, `wald_test`, `means`,
        `linear_predictors`, `residuals`, `concordance`, `n`, `nevent` and `method`. ``summary()``
        gives R's tables, and ``to_fit(shape)`` gives a `CoxFit`.

    Examples
    --------
    >>> from pyhazshape.datasets import load_gbsg
    >>> fit = coxph("Surv(days, event) ~ hormon + factor(grade)", load_gbsg())
    >>> fit.coefficients.round(2).to_dict()
    {'hormon': -0.34, 'factor(grade)2': 0.87, 'factor(grade)3': 1.12}
    """
    ties = matched("ties", ties if method is None else method, ("efron", "breslow"))

    def fitted() -> CoxPH:
        frame = model_frame(
            formula, data, subset, na_action, True, weights=weights, id=id, cluster=cluster
        )
        return _model(frame, ties, robust)

    found, notes = with_notes(fitted)
    tell_doubts(notes)
    found.update(call=f"coxph(formula = {formula})", notes=texts(notes))
    return found


def _model(frame: ModelFrame, ties: str, robust: bool | None) -> CoxPH:
    frame.refuse_causes("coxph")
    table, (cluster, robust) = frame.table, frame.clustering(robust)
    terms = Terms.parse(frame.formula, [*map(str, table.names)])
    for name in terms.columns:
        if (ordered := in_r_order(table.find(name, "formula"))) is not None:
            table = table.plus({name: ordered}, [])
    options = Regression(
        formula=frame.formula,
        cluster=None if cluster is None or terms.specials.cluster else frame.given[cluster],
        robust=robust,
        ties="efron-rows" if ties == "efron" else ties,
    )
    columns = Columns(weights=frame.given.get("weights"), drop_missing=True)
    blank = frame.chosen & frame.lacks_member()
    read = read_model(table, options, columns, None, {}, frame.chosen & ~blank)
    sample, design, partial = read.sample, read.design, estimated(read)
    b, names, tests = partial.b, coefficient_names(design, table), hypotheses.overall(partial)
    variance = naive = np.asarray(np.linalg.inv(partial.best.information), np.float64)
    rscore = None
    if robust and b.size:
        changes = sandwich.influences(sample, b, partial.best.information)
        variance = sandwich.checked_variance(changes, naive, read.cluster)
        sandwich.doubt_thin_levels(sample, design.terms)
        scores = sandwich.influences(sample, 0 * b, np.eye(b.size))
        rscore = hypotheses.wald(scores.sum(axis=0), scores.T @ scores).statistic

    def labelled(values: Any, blank: float) -> Any:
        """Under R's names, with a `blank` for each aliased column."""
        if values.ndim == 1:
            return (
                pd.Series(values, design.names, float)
                .reindex([*names], fill_value=blank)
                .rename(names)
            )
        square = pd.DataFrame(
            values / sample.scales / sample.scales[:, None], design.names, design.names
        )
        return square.reindex([*names], columns=[*names], fill_value=blank).rename(
            index=names, columns=names
        )

    strata = sample.strata.values()
    means, scores = _means(read), np.empty(len(read.data))
    offset = np.concatenate([sets.scores(0 * b) for sets in strata]).mean()
    for sets in strata:
        scores[sets.side["place"]] = sets.scores(b) + (sample.means - means) / sample.scales @ b
    found = CoxPH(
        coefficients=labelled(b / sample.scales, np.nan),
        var=labelled(variance, 0.0),
        naive_var=None if rscore is None else labelled(naive, 0.0),
        loglik=np.array([partial.null.value, partial.best.value][: 2 if names else 1]),
        score=tests["score"].statistic,
        rscore=rscore,
        wald_test=hypotheses.wald(b, variance).statistic,
        means=labelled(means, np.nan),
        linear_predictors=pd.Series(scores - offset, sample.index),
        residuals=residuals(sample, b, "martingale"),
        concordance=pd.Series(
            {"concordance": concordance(strata, b), "std": concordance_error(strata, b)}
        ),
        n=len(read.data),
        nevent=int(read.data.event.sum()),
        method=ties,
        n_dropped=read.rows.n_dropped + frame.n_invalid + int(blank.sum()),
    )
    found.fitted = Fitted(table, read, options, partial, variance, names)
    return found


def _means(read: ReadModel) -> Floats:
    """R centres no column that holds only -1, 0 and 1. With late entry it ignores the weights."""
    sample = read.sample
    x = np.concatenate([sets.x for sets in sample.strata.values()]) * sample.scales + sample.means
    indicators = (np.minimum(np.abs(x), np.abs(np.abs(x) - 1)) < 1e-13).all(axis=0)
    return np.where(indicators, 0.0, sample.means if read.data.entry is None else x.mean(axis=0))


def fitted_of(fit: Any, function: str) -> Fitted:
    if not isinstance(fit, CoxPH):
        raise TypeError(f"{function} takes a model from coxph, and not {type(fit).__name__}")
    return fit.fitted
