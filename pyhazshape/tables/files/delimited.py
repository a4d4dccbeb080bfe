"""Cut delimited text into a grid of cells."""

import csv
import io
import re

import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.notes import note
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.source import check_rows

WHITESPACE = " "
TOO_MANY = "name every column, and quote any cell that holds the delimiter"
_SAMPLE_LINES = 300
# A footer lies within this many characters of the end.
_FOOTER = 20_000
_RULE = re.compile(r'^"?[-_=]{3,}"?[\t;,]*$', re.MULTILINE)


def split_text(
    text: str, delimiter: str | None, decimal: str | None, skip_rows: int
) -> tuple[pd.DataFrame, str | None, bool]:
    """A grid of strings, indexed by row number from 1; its delimiter, None for one column; and
    whether the rows start with a quotation mark."""
    check_rows(text.count("\n") - 100)
    if declared := re.match(r'"?sep=(.)"?[,;]*\n', text):
        delimiter, skip_rows = delimiter or declared[1], max(skip_rows, 1)
    text = text.split("\n", skip_rows)[-1] if text.count("\n") >= skip_rows else ""
    start = len(text) - len(text.lstrip())
    lines = [
        line for line in text[start : start + (1 << 20)].split("\n", _SAMPLE_LINES) if line.strip()
    ]
    if len(text) - start > 1 << 20 or text.count("\n") > _SAMPLE_LINES:
        lines = lines[:-1] or lines
    if not lines:
        raise ValueError("the file is empty: it needs at least one row of data")
    try:
        delimiter = delimiter or _sniff(lines, decimal)
        grid = (
            _one_column(text) if delimiter is None else _columns(text, lines, delimiter, skip_rows)
        )
    except csv.Error as error:
        raise ValueError(f"the file cannot be split into cells: {error}") from None
    grid.index = pd.RangeIndex(skip_rows + 1, skip_rows + 1 + len(grid))
    if (joined := text.count("\n") + (not text.endswith("\n")) - len(grid)) > 0:
        note(
            f"{joined:,} line breaks stand inside quotation marks, and so start no new row: if "
            "rows are missing, remove the stray quotation marks",
            "quoted-line-breaks",
        )
    return grid, delimiter, all(line.lstrip().startswith('"') for line in lines[len(lines) // 2 :])


def without_footer(text: str) -> str:
    """`text` up to a rule such as "---", if each line below that is one cell of words."""
    for rule in _RULE.finditer(text, max(len(text) - _FOOTER, 0)):
        above = text[max(rule.start() - _FOOTER, 0) : rule.start()].splitlines()[-3:]
        marks = [mark for mark in "\t;|," if len(above) == 3 and all(mark in x for x in above)]
        if not marks:
            continue
        below = ([*filter(None, _fields(x, marks[0]))] for x in text[rule.end() :].splitlines())
        if all(len(row) < 2 and not any(map(cells.is_value, row)) for row in below):
            first = text.count("\n", 0, rule.start()) + 1
            note(f"took the lines from row {first} on for a footer", "footer")
            return text[: rule.start()]
    return text


def _fields(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _sniff(lines: list[str], decimal: str | None) -> str | None:
    """The first of tab, semicolon, bar, comma and space that splits most rows alike."""
    lines = [line for line in lines if not line.startswith("#")] or lines
    if _is_bare_column(lines, decimal):
        return None
    body = lines[len(lines) // 3 :]
    for delimiter in ("\t", ";", "|", ",", WHITESPACE):
        if 2 * sum(len(_fields(line, delimiter)) > 1 for line in body) <= len(body):
            continue
        if delimiter == "," and all(map(_has_only_decimal_commas, body)):
            continue
        if delimiter not in (",", WHITESPACE) and _is_text_between_commas(lines, delimiter):
            continue
        return delimiter
    return None


def _has_only_decimal_commas(line: str) -> bool:
    """Whether a row has several fields between spaces, and commas only inside numbers."""
    fields = _fields(line, WHITESPACE)
    return (
        len(fields) > 1 and ", " not in line and all(cells.is_number(f) for f in fields if "," in f)
    )


def _is_text_between_commas(lines: list[str], mark: str) -> bool:
    """Whether the row above the first `mark`, and all below, split alike at commas."""
    first = next(row for row, line in enumerate(lines) if mark in line)
    widths = {len(_fields(line, ",")) for line in lines[max(first - 1, 0) :]}
    return first > 0 and len(widths) == 1 and widths != {1}


def _is_bare_column(lines: list[str], decimal: str | None) -> bool:
    """Whether each row is one number, although a comma or a space may stand inside it."""
    stripped = [line.strip().removesuffix("+") for line in lines]
    first = next((row for row, line in enumerate(stripped) if cells.is_number(line)), len(lines))
    rows = [line for line in stripped[first:] if not cells.is_missing(line)]
    numbers = [line for line in rows if cells.is_number(line)]
    if not numbers or len(numbers) <= len(rows) / 2:
        return False
    header = stripped[first - 1] if first else None
    for mark in (",", WHITESPACE):
        split = [line.split(mark) for line in numbers]
        if header is not None and mark == "," and len(_fields(header, mark)) > 1:
            return not any(len(parts) > 1 for parts in split)
        if not all(len(parts) > 1 for parts in split):
            continue
        if header is not None:
            row_names = [parts[0] for parts in split] == [str(row + 1) for row in range(len(split))]
            return len(_fields(header, mark)) == 1 and not (
                row_names and len(split) > 2 and decimal != mark
            )
        if decimal is None and mark == ",":
            raise ValueError(
                f"a row such as {numbers[0]!r} can be one number or two columns: settle it with "
                f"{naming.option('decimal', ',')} for one, or "
                f"{naming.option('delimiter', ',')} for two"
            )
        return decimal is not None
    return True


def _one_column(text: str) -> pd.DataFrame:
    lines = text.split("\n")
    if '"' in text:
        # A quoted empty cell is a missing value, where an empty line is no row at all.
        lines = [(line.strip().strip('"') or "NA") if '"' in line else line for line in lines]
    return pd.DataFrame({0: pd.Series(lines, dtype=object)})


def _columns(text: str, lines: list[str], delimiter: str, skipped: int) -> pd.DataFrame:
    width = max(len(_fields(line, delimiter)) for line in lines)
    try:
        # A first line of full width keeps pandas from guessing at an index.
        grid = pd.read_csv(
            io.BytesIO((delimiter.join("x" * (width + 1)) + "\n" + text).encode()),
            sep=r"\s+" if delimiter == WHITESPACE else delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if long := re.search(r"line (\d+), saw", str(error)):
            row = skipped + int(long[1]) - 1
            raise ValueError(f"row {row} has more cells than the header: {TOO_MANY}") from None
        raise ValueError(
            "the file has a quotation mark that is never closed: close or remove it"
        ) from None
    return grid.iloc[1:]
