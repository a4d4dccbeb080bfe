"""Results as text for a terminal: the answer, then the assumptions, then the details."""

import math
import textwrap

import pandas as pd

from pyhazshape.base.wording import printable
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.service.findings import assumed, comparison, findings, table_note
from pyhazshape.service.numbers import shown
from pyhazshape.service.overview import groups_table, tests_table, with_units
from pyhazshape.service.results import MANY_GROUPS, GroupResult, Results, TestRow


def table_text(table: pd.DataFrame, blank: str = "-") -> str:
    """Numbers to the right, and text to the left."""
    if "interval_note" in table and table["hazard_low"].isna().all():  # Say why once, below.
        why = f"The hazard has no interval: {'; '.join(table['interval_note'].unique())}."
        rest = table.drop(columns=["hazard_low", "hazard_high", "interval_note"])
        return f"{table_text(rest)}\n{_wrapped(why, '  ')}"
    columns = []
    for one in shown(table, blank):
        cells = [one.heading.strip(), *map(printable, one.cells)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if one.numeric else cell.ljust(width) for cell in cells])
    return "\n".join(("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True))


def tests_text(rows: tuple[TestRow, ...]) -> str:
    return f"Tests for a constant hazard\n{table_text(tests_table(rows))}"


def as_text(results: Results) -> str:
    blocks = [_wrapped(" ".join(compared))] if (compared := comparison(results)) else []
    if many := len(results.groups) > MANY_GROUPS:
        blocks = [table_text(groups_table(results), ""), _wrapped(table_note(results)), *blocks]
    for group in () if many else results.groups:
        blocks += [f"== {results.name_of(group)} =="] * bool(results.by)
        blocks += [f"Warning: {text}." for text in group.contradictions]
        blocks += map(_wrapped, findings(results, group))
    blocks.append("\n".join(["Assumed", *(_wrapped(text, "  - ") for text in assumed(results))]))
    for group in () if many else results.groups:
        blocks += _details(results, group)
    if results.at is not None:
        blocks.append(f"Curves\n{table_text(with_units(_curves(results), results.shown_unit))}")
    return printable("\n\n".join(blocks))


def _curves(results: Results) -> pd.DataFrame:
    return results.curves.drop(columns=["shape"] * (len(results.shapes) == 1))


def _details(results: Results, group: GroupResult) -> list[str]:
    lines = [f"Details for {results.name_of(group)}" if results.by else "Details"]
    for fit in group.fits.values():
        lines += [_wrapped(text, "  ") for text in (_fit_line(fit), *fit.notes)]
    if done := tuple(row for row in group.tests if not math.isnan(row.statistic)):
        lines += ["  Tests for a constant hazard", table_text(tests_table(done))]
    return ["\n".join(lines)] if group.fits else []


def _fit_line(fit: HazardFit) -> str:
    ages = "ages {:,.6g} to {:,.6g}".format(*fit.domain)
    return (
        f"The {fit.shape} fit covers the {ages}, with a log-likelihood of {fit.log_likelihood:.6f}."
    )


def _wrapped(text: str, start: str = "") -> str:
    """A note on how the table was read stays on one line, so that its advice can be copied."""
    if text.startswith("Note: "):
        return start + text
    indent = " " * len(start)
    return textwrap.fill(
        text, 100, initial_indent=start, subsequent_indent=indent, break_on_hyphens=False
    )
