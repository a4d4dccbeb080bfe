"""Loaders for the bundled data. Unless it says otherwise, each was exported from R's npsurv."""

from __future__ import annotations

import csv
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np

from pyhazshape.base.checks import Floats, check_choice
from pyhazshape.samples.lifetimes import Lifetimes

if TYPE_CHECKING:
    import pandas as pd


def load_aircon() -> Lifetimes:
    """213 intervals, in hours, between failures of air-conditioning equipment in 13 aircraft.

    Source: Proschan (1963), Theoretical explanation of observed decreasing failure rate,
    Technometrics 5, 375-383.
    """
    return Lifetimes(_column(_rows("aircon"), "time"))


def load_gastric() -> Lifetimes:
    """45 right-censored survival times, in days, of patients with gastric cancer.

    Source: Klein and Moeschberger (2003), Survival Analysis, p. 224.
    """
    rows = _rows("gastric")
    return Lifetimes(_column(rows, "time"), _column(rows, "event"))


def load_gbsg() -> pd.DataFrame:
    """686 patients with node-positive breast cancer: the `days` to recurrence or death, if `event`.

    The covariates are `age`, `meno` (1 after menopause), the tumour's `size` in mm and `grade`,
    positive `nodes`, the receptors `pgr` and `er` in fmol/l, and `hormon` (1 for hormone therapy).

    Source: a trial of the German Breast Cancer Study Group, 1984 to 1989, as used by Royston and
    Altman (2013), BMC Medical Research Methodology 13, 33; by way of R's survival package.
    """
    import pandas as pd

    return pd.DataFrame(_rows("gbsg")).astype(np.int64)


def load_maintenance() -> pd.DataFrame:
    """A simulated export of 420 pumps on 2024-12-31, as text, with no end for one that runs.

    9% have a fault that shows after a mean of 90 days. All wear out by a Weibull law with shape 3.6
    and scale 1,750 days.
    """
    import pandas as pd

    return pd.DataFrame(_rows("maintenance"))


def load_angina() -> Lifetimes:
    """Survival in years of 2,418 patients with angina pectoris, interval- and right-censored.

    Source: Lee and Wang (2003), Statistical Methods for Survival Data Analysis, p. 92.
    """
    rows = _rows("angina")
    left, right, count = (_column(rows, name) for name in ("left", "right", "count"))
    return Lifetimes.from_intervals(left, right, weights=count)


def load_nz_mortality(group: str = "all", *, intervals: bool = False) -> Lifetimes:
    """Deaths by year of age in New Zealand in 2000, read as a life table.

    `group` is "maori", "nonmaori" or "all"; `intervals` is as in `Lifetimes.from_life_table`.

    Source: Human Mortality Database.
    """
    check_choice("group", group, ("all", "maori", "nonmaori"))
    rows = [row for row in _rows("nz_mortality") if group in ("all", row["ethnic"])]
    age, deaths = _column(rows, "age"), _column(rows, "deaths")
    return Lifetimes.from_life_table(age, deaths, intervals=intervals)


def load_canada_mortality(sex: str, *, intervals: bool = False) -> Lifetimes:
    """Canada's life table for 2000 to 2002, as the expected deaths of 100,000 births.

    `sex` is "male" or "female"; `intervals` is as in `Lifetimes.from_life_table`. The few who
    outlive the table are censored at 110. Jankowski and Wellner (2009) sampled from this table.

    Source: Statistics Canada (2006), Life Tables, Canada, Provinces and Territories, 2000 to 2002,
    catalogue 84-537-XIE, under its open licence; by way of the Society of Actuaries' tables 2056
    and 2057 in the package pymort.
    """
    check_choice("sex", sex, ("male", "female"))
    rows = _rows("canada_mortality")
    age, chance = _column(rows, "age"), np.append(_column(rows, f"qx_{sex}"), 1.0)
    alive = 100_000 * np.append(1.0, np.cumprod(1 - chance[:-1]))
    width = np.append(np.ones(age.size), np.inf)
    return Lifetimes.from_life_table(
        np.append(age, age[-1] + 1), alive * chance, width=width, intervals=intervals
    )


def _rows(name: str) -> list[dict[str, str]]:
    text = files("pyhazshape.datasets").joinpath(f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _column(rows: list[dict[str, str]], name: str) -> Floats:
    return np.array([float(row[name]) for row in rows])
