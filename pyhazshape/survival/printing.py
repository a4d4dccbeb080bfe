"""Tables as R prints them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from pyhazshape.base.wording import counted, printable


def figures(values: Collection[float], digits: int, exponents: bool = True) -> list[str]:
    """With the decimals that show each value to these significant `digits`, or with `exponents` if
    that is shorter."""
    known = [value for value in values if np.isfinite(value)]
    powers = [np.format_float_scientific(x, digits - 1, trim="-").split("e") for x in known]
    shown = [(len(lead.partition(".")[2].rstrip("0")), int(power)) for lead, power in powers]
    fixed = f".{max([0, *(more - power for more, power in shown)])}f"
    forms = fixed, f".{max([0, *(more for more, _ in shown)])}e"
    form = min(
        forms[: 1 + exponents], key=lambda one: max((len(format(x, one)) for x in known), default=0)
    )
    return [format(value, form).replace("nan", "NA").replace("inf", "Inf") for value in values]


def figure(value: float, digits: int) -> str:
    return figures([value], digits)[0]


def pvalues(values: Collection[float], digits: int) -> list[str]:
    """Small ones have exponents, and do not lengthen the others."""
    usual = iter(figures([p for p in values if not p < 1e-4], digits))
    small = (f"{p:.{digits - 1}e}" if p >= 2e-16 else "<2e-16" for p in values if p < 1e-4)
    return [next(small) if p < 1e-4 else next(usual) for p in values]


def table_text(table: pd.DataFrame, digits: int = 3) -> str:
    """Columns that are text already stay as they are."""
    columns = [
        [str(name), *(figures(column, digits) if column.dtype.kind in "fi" else column)]
        for name, column in table.items()
    ]
    labels = ["", *map(printable, map(str, table.index))]
    cells = [[label.ljust(max(map(len, labels))) for label in labels]]
    cells += [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join(" ".join(row).rstrip() for row in zip(*cells, strict=True))


def deleted(count: int) -> list[str]:
    """A line on the rows that lacked a value, if any did."""
    return [f"{counted(count, 'observation')} deleted due to missingness"] if count else []
