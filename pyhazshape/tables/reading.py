"""`read_table`: a file, as someone saved it, to a clean data frame."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import as_count, check_choice
from pyhazshape.base.notes import note
from pyhazshape.tables.files import binary, numerals
from pyhazshape.tables.files.cells import name_key, own_names
from pyhazshape.tables.files.columns import Spelling, labels, typed
from pyhazshape.tables.files.delimited import WHITESPACE, split_text, without_footer
from pyhazshape.tables.files.layout import find_table
from pyhazshape.tables.files.quick import text_table
from pyhazshape.tables.files.r_data import is_r_data, r_table
from pyhazshape.tables.files.source import Source, decode, from_archive, read_bytes
from pyhazshape.tables.files.wide import narrowed
from pyhazshape.tables.files.workbook import refuse_uncalculated, workbook_grid
from pyhazshape.tables.options import Columns, Reading

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "whitespace": WHITESPACE}
_WORKBOOK = b"PK\x03\x04"


def read_table(
    path: Source,
    *,
    columns: Collection[str] = (),
    text: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    row_numbers: bool = False,
) -> pd.DataFrame:
    """Read a text table, or an xlsx, Parquet, R, Stata or SAS file, into a data frame.

    The format is recognised from the content. Titles, empty rows and row names are left out.
    Missing values become NaN. A cell that does not fit its column stays as text, so that `analyze`
    can point to it. An ambiguous spelling raises a ValueError that names the option to settle it.

    A column that looks like labels stays as text, with a warning, if two of its labels are equal as
    numbers, such as 2.1 and 2.10.

    Parameters
    ----------
    path : str, path-like or open file
        The file to read, or "-" for standard input.
    columns : collection of str, optional
        Interpret only these columns, and leave the others as text.
    text : collection of str, optional
        The columns to keep as they were written, such as group labels.
    sheet : str, optional
        The sheet of a workbook, the object of an .RData file, or the file in a zip archive.
    encoding : str, optional
        The text encoding, such as "cp1250". By default it is detected.
    delimiter : str, optional
        The character between cells, or "tab" or "space". By default it is detected.
    decimal : {".", ","}, optional
        The decimal mark. The other mark then groups thousands. By default it is detected.
    dayfirst : bool, optional
        Whether "01/02/2024" means the first of February. By default it is detected.
    header : bool, optional
        Whether the first row holds the column names. By default it is detected.
    skip_rows : int, optional
        The number of rows to pass over before looking for the table.
    row_numbers : bool, optional
        Whether to index the rows by their number in the file, so that errors point into the file.

    Returns
    -------
    pandas.DataFrame
        The table, ready for `analyze` or `fit_cox`.

    Examples
    --------
    >>> import io
    >>> read_table(io.StringIO("hours;failed\\n1.200,5;yes\\n80;no")).to_dict("list")
    {'hours': [1200.5, 80.0], 'failed': [True, False]}
    """
    columns, text = ([names] if isinstance(names, str) else names for names in (columns, text))
    reading = Reading(
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        dayfirst=dayfirst,
        header=header,
        skip_rows=as_count("skip_rows", skip_rows, minimum=0),
    )
    frame = _read(path, _Wanted(columns, text, None), reading, whole=True)
    return frame if row_numbers else frame.reset_index(drop=True)


def read_columns(
    path: Source,
    columns: Columns,
    reading: Reading,
    counts: Collection[str] = (),
    *,
    whole: bool = False,
    codes: Collection[str] = (),
) -> pd.DataFrame:
    """The table, with its rows numbered as in the file and its labels kept as text.

    Unless it is wanted `whole`, a very wide one has only its named columns and its first few.
    `codes` are as in `read_coded`.
    """
    text = [*columns.by, *filter(None, [columns.position])]
    wanted = [name for name in (*columns.named().values(), *counts) if name not in text]
    return _read(path, _Wanted(wanted, text, [*codes, *columns.coded()]), reading, whole)


def read_coded(
    path: Source,
    reading: Reading,
    codes: Collection[str],
    columns: Collection[str] = (),
    text: Collection[str] = (),
) -> pd.DataFrame:
    """As `read_table`, with its rows numbered, for a caller that knows which columns are labels.

    Those among `codes` become numbers, unless that would merge two of them.
    """
    return _read(path, _Wanted(columns, text, codes), reading, whole=True)


def read_grid(path: Source, reading: Reading) -> pd.DataFrame:
    """The cells as they were written, with the header among them and the rows numbered."""
    reading, content, sheet = _opened(path, reading)
    if (frame := _typed_table(content, sheet, reading.encoding)) is not None:
        return pd.DataFrame([[*frame.columns], *frame.to_numpy(object).tolist()], dtype=object)
    if content.startswith(_WORKBOOK):
        grid = workbook_grid(content, sheet, (), ())
        return grid[grid.index > reading.skip_rows]
    text = without_footer(decode(content, reading.encoding))
    return split_text(text, reading.delimiter, reading.decimal, reading.skip_rows or 0)[0]


def _opened(path: Source, reading: Reading) -> tuple[Reading, bytes, str | None]:
    """The checked options, the unpacked content, and the sheet that is still to choose."""
    reading = _checked(reading)
    content, sheet = from_archive(read_bytes(path), reading.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("the file is an old .xls or a locked workbook: save it as xlsx or CSV")
    if sheet is not None and not content.startswith((_WORKBOOK, b"RDX", b"RDA")):
        raise ValueError(f"this file holds one table: leave out {naming.option('sheet')}")
    return reading, content, sheet


@dataclass(frozen=True)
class _Wanted:
    """The columns to interpret, or none for all; those to leave; and the codes, if known."""

    columns: Collection[str]
    text: Collection[str]
    codes: Collection[str] | None

    @cached_property
    def _sets(self) -> tuple[set[str], set[str], set[str]]:
        return _keys(self.columns), _keys(self.text), _keys(self.codes or ())

    def as_in(self, table: pd.DataFrame) -> _Wanted:
        """Under the table's own names, where these are spelled as R would."""
        own = partial(own_names, names=table.columns)
        return _Wanted(own(self.columns), own(self.text), self.codes and own(self.codes))

    def interprets(self, name: str) -> bool:
        wanted, kept, _ = self._sets
        return (key := name_key(name)) not in kept and (key in wanted or not wanted)

    def is_coded(self, name: str) -> bool:
        return name_key(name) in self._sets[2]

    def may_parse(self, name: str) -> bool:
        """Whether the quick reader may make numbers of the column."""
        return self.interprets(name) and not self.is_coded(name)


def _read(path: Source, wanted: _Wanted, reading: Reading, whole: bool) -> pd.DataFrame:
    reading, content, sheet = _opened(path, reading)
    columns, text = wanted.columns, wanted.text
    if (frame := _typed_table(content, sheet, reading.encoding)) is not None:
        frame.index = pd.RangeIndex(1, len(frame) + 1)
        if binary.is_stata(content):
            for name, codes in frame.attrs.get("value_labels", {}).items():
                if name_key(name) in _keys(text):
                    frame[name] = binary.with_labels(frame[name], codes)
        return frame
    names = [*columns, *text]
    if content.startswith(_WORKBOOK):
        grid = workbook_grid(content, sheet, names, text)
        table = find_table(grid[grid.index > reading.skip_rows], reading.header, names, False)
        refuse_uncalculated(
            table.loc[:, table.columns.map(name_key).isin(_keys(names))] if columns else table
        )
        spelling = Spelling.of(table, reading.decimal, reading.dayfirst, reading.delimiter)
        return _interpreted(table, spelling, wanted)
    decoded, content = decode(content, reading.encoding), b""
    may_narrow = columns and not reading.skip_rows and reading.header is not False
    if may_narrow and (wide := narrowed(decoded, reading.delimiter, names)):
        headed = replace(reading, delimiter=wide.delimiter, header=True)
        frame = _interpreted(*text_table(wide.text, headed, names, wanted.may_parse), wanted)
        # The error for a name that is missing looks for a likely one among all the others.
        return wide.widened(frame) if whole or not wide.complete else frame
    return _interpreted(*text_table(decoded, reading, names, wanted.may_parse), wanted)


def _checked(reading: Reading) -> Reading:
    if reading.decimal is not None:
        check_choice("decimal", reading.decimal, (".", ","))
    delimiter = reading.delimiter
    if delimiter is not None and len(delimiter := _DELIMITER_NAMES.get(delimiter, delimiter)) != 1:
        wanted = "one character, 'tab' or 'space'"
        raise ValueError(f"{naming.name('delimiter')} must be {wanted}, not {delimiter!r}")
    skipped = as_count("skip_rows", reading.skip_rows or 0, minimum=0)
    return replace(reading, delimiter=delimiter, skip_rows=skipped)


def _typed_table(content: bytes, sheet: str | None, encoding: str | None) -> pd.DataFrame | None:
    """The table of a file whose columns have their types already, or None for any other."""
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return binary.parquet_table(content)
    if is_r_data(content):
        return r_table(content, sheet)
    if binary.is_stata(content):
        return binary.stata_table(content)
    return binary.sas_table(content, encoding) if binary.is_sas(content) else None


def _keys(names: Collection[str]) -> set[str]:
    return {name_key(name) for name in names}


def _interpreted(table: pd.DataFrame, spelling: Spelling, wanted: _Wanted) -> pd.DataFrame:
    wanted = wanted.as_in(table)
    parts, found = [], {}
    for name, cells in table.items():
        if not wanted.interprets(str(name)):
            parts.append(labels(cells))
            continue
        parts.append(column := typed(cells, spelling))
        coded = wanted.is_coded(str(name))
        looked_at = coded or numerals.may_be_labels(cells)
        if not (looked_at and (twins := numerals.find_twins(cells, column))):
            continue
        found[name], guessed = twins, wanted.codes is None and twins["labels"]
        if coded or guessed:
            parts[-1], twins["kept"] = numerals.as_written(cells, column, twins), True
        if guessed:
            note(
                f"column {name!r} is kept as text, since {numerals.both(twins)} may be two "
                "labels: if they are one number, write them alike",
                "kept-as-text",
            )
    frame = pd.concat(parts, axis=1)
    frame.attrs = {numerals.FACT: found} if found else {}
    return frame
