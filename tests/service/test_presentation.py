import re

import numpy as np
import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape.report.numbers import numbers

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")


def flat(analysis):
    return " ".join(str(analysis).split())


def test_the_answer_comes_before_the_assumptions_and_the_details(aircon):
    analysis = hs.analyze({"hours": aircon.time}, shape="decreasing")
    life = hs.confidence_interval(analysis.fit(), 0.1, kind="quantile")
    said = f"is {life.estimate:.3g} hours (95% interval {life.low:.3g} to {life.high:.3g})"
    for text in (flat(analysis.to_text(full=True)), analysis.to_html()):
        parts = ("rate falls with age", said, "fit assumes", "Tests for a constant")
        places = [text.index(part) for part in parts]
        assert places == sorted(places)
        assert "optimality" not in text


def test_six_units_get_a_caution_and_no_turn():
    for text in (flat(few := hs.analyze({"t": [1, 1.2, 9, 14, 14.5, 15]})), few.to_html()):
        assert "only 6 failures" in text
        assert "lowest" not in text


def test_no_p_value_is_0():
    analysis = hs.analyze({"t": np.random.default_rng(0).weibull(8, 5000)})
    assert analysis.tests["p_increasing"].min() == 0
    assert re.search(r"total time on test <1e-16 1\b", flat(analysis.to_text(full=True)))
    assert "&lt;1e-16" in analysis.to_html()


def test_many_groups_are_one_table_in_natural_order():
    rng, labels = np.random.default_rng(1), [f"P{i}" for i in (10, 2, 1, 11, 3)] + ["<b>"]
    frame = pd.DataFrame({"hours": rng.weibull(2, 180), "line": labels * 30})
    analysis = hs.analyze(frame, time="hours", by="line")
    order = ["<b>", "P1", "P2", "P3", "P10", "P11"]
    assert [line.split()[0] for line in repr(analysis).split("\n\n")[2].splitlines()[-6:]] == order
    page = analysis.to_html()
    assert re.findall(r"<tr><td>(P\d+)", page) == order[1:]
    assert page.index('class="sortable"') < page.index("What was assumed")
    assert "<b>" not in page
    assert "The B10 life (10%" not in page


def test_a_column_has_one_number_of_decimals():
    assert numbers([0.5, 12.25, 1234.5, np.nan]) == ["0.50", "12.25", "1,234.50", ""]
    assert numbers([3.0, 12000.0]) == ["3", "12,000"]
    assert numbers([2e-9, 3.5e-8]) == ["2.000e-09", "3.500e-08"]
