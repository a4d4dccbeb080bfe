"""Parquet, Stata and SAS files."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pyhazshape.tables.files.libraries import optional, parsing
from pyhazshape.tables.files.source import check_rows, check_size, decode

_SAS_DATASET = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")


def is_stata(content: bytes) -> bool:
    """Since Stata 13 a file starts with a tag; before, with its version and byte order."""
    return bool(re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content))


def is_sas(content: bytes) -> bool:
    return content[12:32] == _SAS_DATASET or content.startswith(b"HEADER RECORD*******LIB")


def parquet_table(content: bytes) -> pd.DataFrame:
    parquet = optional("pyarrow.parquet", "parquet")
    with parsing("a Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(content))
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    check_rows(file.metadata.num_rows)
    check_size(sum(group.total_byte_size for group in groups), "the unpacked Parquet file")
    with parsing("a Parquet file"):
        table = file.read()
        frame: pd.DataFrame = table.to_pandas()
        # With a missing value, integers would become floats, in which large labels merge.
        for name, column in zip(table.column_names, table.columns, strict=True):
            whole = "int" in str(column.type) and name in frame and frame[name].dtype.kind == "f"
            if whole and frame[name].abs().max() >= 2**53:
                frame[name] = pd.array(column.to_pylist())
    return frame.reset_index(drop=not any(frame.index.names))


def stata_table(content: bytes) -> pd.DataFrame:
    """The codes as they are stored, with their labels in ``attrs["value_labels"]``."""
    with parsing("a Stata file"):
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    check_rows(len(frame))
    try:
        with parsing("a Stata file"):
            named = pd.read_stata(io.BytesIO(content))
    except ValueError:  # pandas refuses a label that stands for two codes.
        return frame
    frame.attrs["value_labels"] = {
        name: {
            label: float(code)
            for label, code in set(zip(named[name], frame[name], strict=True))
            if isinstance(label, str)
        }
        for name in named.select_dtypes("category")
    }
    return frame


def with_labels(column: "pd.Series[Any]", codes: Mapping[str, Any]) -> "pd.Series[Any]":
    """The column with each label in place of the code that the file stores for it."""
    labels = {code: label for label, code in codes.items()}
    return column.astype(object).replace(labels) if labels else column


def sas_table(content: bytes, encoding: str | None) -> pd.DataFrame:
    """A data set, or a transport file, which keeps its dates as numbers."""
    transport = content.startswith(b"HEADER")
    if transport and b"LIBV8" in content[:80]:
        raise ValueError(
            "the file is a SAS transport file of version 8: save it as version 5 or CSV"
        )
    with parsing("a SAS file"):
        kind: Any = "xport" if transport else "sas7bdat"
        frame: pd.DataFrame = pd.read_sas(io.BytesIO(content), format=kind, encoding=None)
    check_rows(len(frame))
    for name, column in frame.items():
        if column.dtype.kind == "O":
            texts = {cell: decode(cell, encoding) or None for cell in column.dropna().unique()}
            frame[name] = column.map(texts)
        elif transport and column.dtype.kind == "f":  # pandas reads its 0 as 5.4e-79.
            frame[name] = column.mask(column.abs() < 1e-78, 0.0)
    return frame
