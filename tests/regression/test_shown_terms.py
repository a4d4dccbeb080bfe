"""What is shown of a model with an interaction, against a partial likelihood by brute force."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

_RNG = np.random.default_rng(0)
X, Z = _RNG.normal(size=(2, 60))
TIME = _RNG.exponential(np.exp(-0.6 * X - 0.2 * Z))
MATRIX = np.column_stack([X, Z, X * Z])
#: Row i marks the units that are at risk when unit i fails.
AT_RISK = np.less_equal.outer(TIME, TIME)


def best(columns):
    """The coefficients of these columns, and twice the partial log-likelihood there."""

    def cost(b):
        scores = MATRIX[:, columns] @ b
        return np.sum(np.log(AT_RISK @ np.exp(scores)) - scores)

    found = optimize.minimize(cost, np.zeros(len(columns)))
    return found.x, -2 * found.fun


def terms_by_hand():
    """The statistic, its degrees of freedom and its p-value, for x, z and x:z."""
    statistics = [best([0, 1, 2])[1] - best(others)[1] for others in ([1], [0], [0, 1])]
    return np.column_stack([statistics, [2, 2, 1], stats.chi2([2, 2, 1]).sf(statistics)])


@pytest.fixture
def cox():
    def stdout(*flags):
        table = pd.DataFrame({"t": TIME, "x": X, "z": Z}).to_csv(index=False)
        line = ["cox", "-", "--formula", "x * z", "--time", "t", "--shape", "constant", *flags]
        result = CliRunner().invoke(app, line, input=table)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return stdout


def test_a_term_is_tested_with_its_interactions():
    model = hs.fit_cox({"t": TIME, "x": X, "z": Z}, "x * z", time="t", shape="constant")
    assert_allclose(model.test_terms()[["statistic", "df", "pvalue"]], terms_by_hand(), rtol=1e-5)


def test_the_report_gives_each_term_its_own_p_value(cox, tmp_path):
    cox("--report", str(report := tmp_path / "out.html"))
    page = report.read_text(encoding="utf-8")
    said = re.findall(r"(depends on it|no clear effect) \(p = (\S+)\)", page)
    assert said == [
        ("depends on it" if p < 0.05 else "no clear effect", f"{p:.2g}")
        for p in terms_by_hand()[:, 2]
    ]


def test_the_printed_concordance_is_the_share_of_pairs_ranked_rightly(cox):
    scores = MATRIX @ best([0, 1, 2])[0]
    share = np.greater.outer(scores, scores)[np.less.outer(TIME, TIME)].mean()
    assert ["concordance", f"{share:.3f}"] in [line.split() for line in cox().splitlines()]


def test_the_covariance_in_the_json_is_the_inverse_of_the_information(cox):
    risks = np.exp(MATRIX @ best([0, 1, 2])[0])
    information = sum(np.cov(MATRIX.T, aweights=risks * row, ddof=0) for row in AT_RISK)
    document = json.loads(cox("--json"))
    assert_allclose(document["covariance"], np.linalg.inv(information), atol=1e-6)
    assert_allclose(document["means"], MATRIX.mean(axis=0))


def test_the_opening_is_in_a_clinician_s_terms(tmp_path):
    rng = np.random.default_rng(0)
    sex = rng.integers(1, 3, 1500)
    table = pd.DataFrame({"t": rng.gamma(2, size=sex.size) / sex, "e": 1, "sex": sex})
    table.to_csv(file := tmp_path / "patients.csv", index=False)
    result = CliRunner().invoke(app, ["cox", str(file), "--formula", "Surv(t, e) ~ sex"])
    opening = " ".join(result.stdout.split("\n\n")[0].split())
    ratio = hs.fit_cox(table, "Surv(t, e) ~ sex", shape="auto").summary["hazard_ratio"].item()
    assert f"Having sex = 2 in place of 1 multiplies the failure rate by {ratio:.4g}" in opening
    assert "contradict the shape convex" in opening
    assert "The hazard ratios do not depend on the shape." in opening
