"""Rows of cells as aligned text or as HTML, for results that print themselves and for reports."""

import html
from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]], right: Sequence[bool] = ()) -> str:
    """Columns go to the `right` where flagged: by default, all but the first."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.rjust if flag else str.ljust for flag in right or map(bool, range(len(widths)))]
    cells = ([side(c, w) for side, c, w in zip(sides, row, widths, strict=True)] for row in rows)
    return "\n".join("  ".join(["", *row]).rstrip() for row in cells)


def html_table(rows: Sequence[Sequence[str]], caption: str = "", figures: bool = False) -> str:
    """The first cell of a row is its label. A table of `figures` has a header too."""
    lines = [f"<caption>{html.escape(caption)}</caption>"] * bool(caption)
    for place, (label, *others) in enumerate(rows):
        cell = '<{0} style="text-align:{1}">{2}</{0}>'.format
        tag, side = "th" if figures and not place else "td", "right" if figures else "left"
        rest = "".join(cell(tag, side, html.escape(text)) for text in others)
        lines.append(f"<tr>{cell('th', 'left', html.escape(label))}{rest}</tr>")
    return f"<table>{''.join(lines)}</table>"
