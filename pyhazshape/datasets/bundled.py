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
    """Load the times between failures of air-conditioning equipment in 13 aircraft.

    Source: Proschan (1963), Theoretical explanation of observed decreasing failure rate,
    Technometrics 5, 375-383.

    Returns
    -------
    Lifetimes
        213 times in hours, none of them censored.

    Examples
    --------
    >>> load_aircon()
    Lifetimes(n=213, failures=213, censored=0)
    """
    return Lifetimes(_column(_rows("aircon"), "time"))


def load_gastric() -> Lifetimes:
    """Load the survival times of patients with gastric cancer.

    Source: Klein and Moeschberger (2003), Survival Analysis, p. 224.

    Returns
    -------
    Lifetimes
        45 times in days, some of them right-censored.

    Examples
    --------
    >>> load_gastric()
    Lifetimes(n=45, failures=39, censored=6)
    """
    rows = _rows("gastric")
    return Lifetimes(_column(rows, "time"), _column(rows, "event"))


def load_gbsg() -> pd.DataFrame:
    """Load a trial of 686 patients with node-positive breast cancer.

    Source: a trial of the German Breast Cancer Study Group, 1984 to 1989, as used by Royston and
    Altman (2013), BMC Medical Research Methodology 13, 33; by way of R's survival package.

    Returns
    -------
    pandas.DataFrame
        One row for each patient. `days` is the time to recurrence or death if `event` is 1, and to
        censoring otherwise. The covariates are `age`, `meno` (1 after menopause), the tumour's
        `size` in mm and its `grade`, the number of positive `nodes`, the receptors `pgr` and `er`
        in fmol/l, and `hormon` (1 for hormone therapy).

    Examples
    --------
    >>> patients = load_gbsg()
    >>> len(patients), int(patients["event"].sum())
    (686, 299)
    """
    import pandas as pd

    return pd.DataFrame(_rows("gbsg")).astype(np.int64)


def load_maintenance() -> pd.DataFrame:
    """Load simulated maintenance records of 420 pumps, as exported on 2024-12-31.

    9% of the pumps have a fault that shows after a mean of 90 days. All wear out by a Weibull
    distribution with shape 3.6 and scale 1,750 days.

    Returns
    -------
    pandas.DataFrame
        One row for each pump, all as text. Dates have the day first, and "Failed on" is blank for a
        pump that is still running.

    Examples
    --------
    >>> load_maintenance().columns.tolist()
    ['Pump', 'Site', 'Installed', 'Failed on']
    """
    import pandas as pd

    return pd.DataFrame(_rows("maintenance"))


def load_angina() -> Lifetimes:
    """Load the survival times of 2,418 patients with angina pectoris.

    Source: Lee and Wang (2003), Statistical Methods for Survival Data Analysis, p. 92.

    Returns
    -------
    Lifetimes
        Interval- and right-censored times in years, with the numbers of patients as weights.

    Examples
    --------
    >>> load_angina()
    Lifetimes(n=2418, failures=1625, censored=793, in intervals=1625)
    """
    rows = _rows("angina")
    left, right, count = (_column(rows, name) for name in ("left", "right", "count"))
    return Lifetimes.from_intervals(left, right, weights=count)


def load_nz_mortality(group: str = "all", *, intervals: bool = False) -> Lifetimes:
    """Load the deaths by year of age in New Zealand in 2000, read as a life table.

    Source: Human Mortality Database.

    Parameters
    ----------
    group : {"all", "maori", "nonmaori"}, optional
        The part of the population.
    intervals : bool, optional
        With True, each death is interval-censored within its year of age. By default it is placed
        in the middle of that year. See `Lifetimes.from_life_table`.

    Returns
    -------
    Lifetimes
        The ages at death in years, with the numbers of deaths as weights.

    Examples
    --------
    >>> load_nz_mortality("maori")
    Lifetimes(n=2529, failures=2529, censored=0)
    """
    check_choice("group", group, ("all", "maori", "nonmaori"))
    rows = [row for row in _rows("nz_mortality") if group in ("all", row["ethnic"])]
    age, deaths = _column(rows, "age"), _column(rows, "deaths")
    return Lifetimes.from_life_table(age, deaths, intervals=intervals)


def load_canada_mortality(sex: str, *, intervals: bool = False) -> Lifetimes:
    """Load Canada's life table for 2000 to 2002, as the expected deaths of 100,000 births.

    Jankowski and Wellner (2009) sampled from this table.

    Source: Statistics Canada (2006), Life Tables, Canada, Provinces and Territories, 2000 to 2002,
    catalogue 84-537-XIE, under its open licence; by way of the Society of Actuaries' tables 2056
    and 2057 in the package pymort.

    Parameters
    ----------
    sex : {"male", "female"}
        The table to load.
    intervals : bool, optional
        With True, each death is interval-censored within its year of age. By default it is placed
        in the middle of that year. See `Lifetimes.from_life_table`.

    Returns
    -------
    Lifetimes
        The ages at death in years, with the expected numbers of deaths as weights. The few who
        outlive the table are censored at 110.

    Examples
    --------
    >>> round(load_canada_mortality("female").n)
    100000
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
