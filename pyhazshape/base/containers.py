"""The one reader of columns, be they lists, or those of NumPy, pandas, Polars or Arrow.

Each library marks a missing value in its own way, and ``np.asarray`` loses some of those marks: it
reads the value under a mask, and takes a null of an Arrow dictionary for one of its labels.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


def as_array(values: Any) -> NDArray[Any]:
    """An array of any shape, in which a missing value is None, NaN, NaT or pandas' NA.

    It may share its memory with `values`. Whole numbers stay whole beside a missing value.
    """
    if isinstance(values, np.ma.MaskedArray):
        return _blanked(as_array(values.data), np.ma.getmaskarray(values))
    if (arrow := as_arrow(values)) is not None:
        return _from_arrow(arrow)
    if isinstance(values, list | tuple):
        values = plain_items(values)
    elif is_polars(values) and values.null_count() and values.dtype.is_integer():
        return _objects(values.to_list())
    array = np.asarray(values)
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        return np.asarray(values, dtype=object)  # NumPy makes text of a number or NaN among texts.
    if array.dtype.kind == "T":
        blank = getattr(array.dtype, "na_object", None)
        marks = [blank] if isinstance(blank, str) else []
        texts = [x if isinstance(x, str) and x not in marks else None for x in array.flat]
        return _objects(texts).reshape(array.shape)
    if array.dtype.kind == "O" and (items := plain_items(flat := array.ravel())) is not flat:
        return _objects(items).reshape(array.shape)
    return array


def as_arrow(values: Any) -> Any:
    """The chunked array of a column that Arrow holds, for itself or for pandas; or else None."""
    if (arrow := sys.modules.get("pyarrow")) is None:
        return None
    if hasattr(getattr(values, "dtype", None), "pyarrow_dtype"):
        values = getattr(values, "array", values).__arrow_array__()
    if isinstance(values, arrow.Array):
        return arrow.chunked_array([values])
    return values if isinstance(values, arrow.ChunkedArray) else None


def is_polars(values: Any) -> bool:
    """Whether this is a Series of Polars, or one of narwhals, which has the same methods."""
    return hasattr(values, "null_count") and hasattr(values, "dtype")


def dimensions(values: Any) -> tuple[int, ...]:
    """As ``np.shape``, which fails on some of Arrow's columns, and warns of a masked item."""
    if as_arrow(values) is not None or is_polars(values):
        return (len(values),)
    return tuple(np.shape(plain_items(values) if isinstance(values, list | tuple) else values))


def plain_items(items: Any) -> Any:
    """The same `items`, or a list of plain values if some are masked or belong to Arrow."""
    kinds = {
        kind
        for kind in set(map(type, items))
        if issubclass(kind, np.ma.MaskedArray) or kind.__module__.startswith("pyarrow")
    }
    return [_plain(item) if type(item) in kinds else item for item in items] if kinds else items


def _plain(item: Any) -> Any:
    if hasattr(item, "as_py"):
        return item.as_py()
    is_column = isinstance(item, np.ma.MaskedArray) or as_arrow(item) is not None
    return as_array(item)[()] if is_column else item


def _from_arrow(chunks: Any) -> NDArray[Any]:
    types, kind = sys.modules["pyarrow"].types, chunks.type
    if types.is_dictionary(kind) and types.is_primitive(kind.value_type):
        return _from_arrow(chunks.cast(kind.value_type))
    if types.is_floating(kind) or (types.is_primitive(kind) and not chunks.null_count):
        return np.asarray(chunks)
    return _objects(chunks.to_pylist())


def _blanked(array: NDArray[Any], missing: NDArray[np.bool_]) -> NDArray[Any]:
    if array.dtype.names or not missing.any():
        return array
    blanked = array.astype(array.dtype if array.dtype.kind in "fmM" else object)
    blanked[missing] = None  # As a float that is NaN, and as a time it is NaT.
    return blanked


def _objects(items: list[Any]) -> NDArray[Any]:
    """One-dimensional, even if the items are lists."""
    return np.fromiter(items, object, len(items))
