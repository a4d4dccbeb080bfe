"""Rows of cells as aligned text or as HTML, for results that print themselves and for reports."""

import html
import re
import textwrap
from collections.abc import Sequence

from pyhazshape.base.wording import printable

WIDTH = 110
# Flags with their values, which a reader must be able to copy in one piece.
_FLAGS = re.compile(r"""(?<!\S)(?: ?--[a-z-]+(?: (?:"[^"]*"|'[^']*'|(?!--)\S+))?)+""")


def wrapped(text: str, start: str = "") -> str:
    """A paragraph whose lines hang under the `start` of the first."""
    bound = _FLAGS.sub(lambda match: match[0].replace(" ", "\0"), printable(text))
    hanging = " " * len(start)
    lines = textwrap.wrap(
        bound, WIDTH, initial_indent=start, subsequent_indent=hanging, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def aligned(rows: Sequence[Sequence[str]], right: Sequence[bool] = ()) -> str:
    """Columns go to the `right` where flagged: by default, all but the first."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.rjust if flag else str.ljust for flag in right or map(bool, range(len(widths)))]
    cells = ([side(c, w) for side, c, w in zip(sides, row, widths, strict=True)] for row in rows)
    return "\n".join("  ".join(["", *row]).rstrip() for row in cells)


def html_table(rows: Sequence[Sequence[str]], caption: str = "", figures: bool = False) -> str:
    """The first cell of a row is its label. A table of `figures` has a header too."""
    lines = [f"<caption>{html.escape(caption)}</caption>"] if caption else []
    for place, (label, *others) in enumerate(rows):
        cell = '<{0} style="text-align:{1}">{2}</{0}>'.format
        tag, side = "th" if figures and not place else "td", "right" if figures else "left"
        rest = "".join(cell(tag, side, html.escape(text)) for text in others)
        lines.append(f"<tr>{cell('th', 'left', html.escape(label))}{rest}</tr>")
    return f"<table>{''.join(lines)}</table>"
