"""Workbooks, Parquet and R's data files."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.data.notes import note
from pyhazshape.tables.files.cells import is_value, name_key
from pyhazshape.tables.files.source import check_rows, check_size

_PREVIEW_ROWS = 200
_R_UNITS = {"secs": "s", "mins": "m", "hours": "h", "days": "D", "weeks": "W"}


def workbook_grid(content: bytes, sheet: str | None, wanted: Collection[str]) -> pd.DataFrame:
    """The cells of the named sheet or the likeliest one, indexed by row number from 1."""
    import openpyxl

    with _parsing("an xlsx workbook"):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    check_size(size, "the unpacked workbook")
    with _parsing("an xlsx workbook"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {page.title: page for page in book.worksheets}
        for page in sheets.values():
            page.reset_dimensions()
        tops = {title: list(islice(page.values, _PREVIEW_ROWS)) for title, page in sheets.items()}
    merits = {title: _merit(rows, wanted) for title, rows in tops.items()}
    filled = sorted(
        (title for title in sheets if any(merits[title])), key=merits.__getitem__, reverse=True
    )
    if sheet is None and len(filled) > 1:
        note(f"read the sheet {filled[0]!r}: --sheet chooses among {', '.join(map(repr, filled))}")
    if sheet is None and not filled:
        raise ValueError("the workbook is empty: it needs at least one row of data")
    page = _chosen(sheets, filled[0] if sheet is None else sheet)
    with _parsing("an xlsx workbook"):
        rows = {number: row for number, row in enumerate(page.values, start=1) if row}
    width = max(map(len, rows.values()), default=0)
    check_size(8 * width * len(rows), "the sheet, with its empty cells,")
    padded = [[*row, *[None] * (width - len(row))] for row in rows.values()]
    return pd.DataFrame(padded, index=list(rows), dtype=object)


def parquet_table(content: bytes) -> pd.DataFrame:
    parquet = _optional("pyarrow.parquet", "parquet")
    with _parsing("a Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(content))
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    check_rows(file.metadata.num_rows)
    check_size(sum(group.total_byte_size for group in groups), "the unpacked Parquet file")
    with _parsing("a Parquet file"):
        frame: pd.DataFrame = file.read().to_pandas()
    return frame.reset_index(drop=not any(frame.index.names))


def r_table(content: bytes, name: str | None) -> pd.DataFrame:
    """A data frame, a matrix or a vector, from .rds or from .RData, where `name` picks one."""
    rdata = _optional("rdata", "rdata")
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: pd.to_datetime(np.asarray(days, float), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(np.asarray(seconds, float), unit="s"),
        "difftime": lambda spans, attrs: pd.to_timedelta(
            np.asarray(spans, float), _R_UNITS[attrs["units"][0]]
        ),  # type: ignore[call-overload]
    }
    several = content.startswith(b"RD")
    with _parsing("an R data file"):
        parsed = rdata.parser.parse_data(content, extension=".rda" if several else ".rds")
        value = rdata.conversion.convert(parsed, constructor_dict=classes)
    if several:
        objects = {str(key): item for key, item in value.items() if not str(key).startswith(".")}
        frames = [key for key, item in objects.items() if isinstance(item, pd.DataFrame)]
        options = frames or list(objects)
        if name is None and len(options) != 1:
            raise ValueError(f"the file holds {list(objects)}: choose one with --sheet (sheet=)")
        value = _chosen(objects, options[0] if name is None else name)
    if hasattr(value, "to_pandas"):
        value = value.to_pandas()
    if not isinstance(value, pd.DataFrame):
        if isinstance(value, Mapping | list) or np.ndim(value) not in (1, 2):
            raise ValueError("the R object is not a data frame, a matrix or a vector")
        value = pd.DataFrame(value)
        value.columns = [f"column{column + 1}" for column in range(value.shape[1])]
    check_rows(len(value))
    frame: pd.DataFrame = value.reset_index(drop=True).rename(columns=str)
    return frame


def _merit(rows: list[tuple[Any, ...]], wanted: Collection[str]) -> tuple[int, bool, bool]:
    """How many `wanted` names a sheet has, whether several rows hold values, and any text."""
    names = {name_key(cell) for row in rows for cell in row if cell is not None}
    has_values = sum(any(map(is_value, row)) for row in rows) > 1
    return sum(name_key(name) in names for name in wanted), has_values, bool(names)


def _chosen(parts: Mapping[str, Any], name: str) -> Any:
    matches = [key for key in parts if key == name] or [
        key for key in parts if name_key(key) == name_key(name)
    ]
    if not matches:
        raise ValueError(f"sheet {name!r} is not in the file, which has {list(parts)}")
    return parts[matches[0]]


def _optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ImportError(
            f"this file needs pyhazshape's '{extra}' extra: pip install {package}"
        ) from None


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """These libraries raise errors of many types on a damaged file, and warn about styling."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl|rdata")
            yield
    except Exception as error:
        raise ValueError(f"the file cannot be read as {kind}: {error}") from None
