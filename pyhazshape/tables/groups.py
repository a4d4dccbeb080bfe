"""Split rows by their labels."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import limits
from pyhazshape.base.checks import Indices
from pyhazshape.base.notes import doubt, note
from pyhazshape.tables.files import numerals
from pyhazshape.tables.files.cells import name_key, to_number, without_stop
from pyhazshape.tables.frames import Column, listed

_DIGITS = re.compile(r"\d+")


def grouped(keys: list[Column], rows: Indices, sort: bool) -> dict[Hashable, Indices]:
    """`rows` split by the labels that they have in `keys`."""
    labels = pd.MultiIndex.from_arrays(keys) if len(keys) > 1 else keys[0]
    codes, distinct = labels.factorize()
    limits.GROUPS.check("the number of groups or strata", len(distinct))
    members = np.split(rows[codes.argsort(kind="stable")], np.bincount(codes).cumsum()[:-1])
    groups = dict(zip(distinct.tolist(), members, strict=True))
    return {label: groups[label] for label in sorted(groups, key=natural_order)} if sort else groups


def named_labels(by: Sequence[str], label: Any) -> dict[str, Any]:
    """The parts of a label from `grouped`, under the names of their columns."""
    return dict(zip(by, label if len(by) > 1 else [label], strict=False))


def look_alikes(labels: Iterable[Any]) -> list[Any]:
    """Those of these distinct labels that differ only in letter case, spaces or a final stop."""
    spellings: dict[str, list[Any]] = {}
    for label in labels:
        spellings.setdefault(without_stop(name_key(label)), []).append(label)
    return [label for alike in spellings.values() if len(alike) > 1 for label in alike]


def note_look_alikes(key: Column) -> None:
    """Point out labels that differ only in letter case or spaces, or only as 1 and 1.0 do."""
    numerals.doubt_merged(key)
    if (twins := numerals.twins_of(key)) and twins["kept"] and not twins["telling"]:
        text = f"in column {key.name!r}, {numerals.both(twins)} are separate groups"
        note(f"{text}. Spell them alike to join them", "similar-labels")
    if key.dtype.kind == "O" and (alike := look_alikes(key.dropna().unique())):
        doubt(
            f"in column {key.name!r}, these differ only in case or spaces (or a stop), and are "
            f"separate groups: {listed(alike)}. Spell them alike to join them",
            "similar-labels",
        )


def natural_order(label: Any) -> list[tuple[float, str]]:
    """Numbers in order, also when written as text, and then the other labels: P2 before P10."""
    parts = map(str, label if isinstance(label, tuple) else [label])
    return [
        (
            np.inf if (number := to_number(part, ".")) is None else number,
            _DIGITS.sub(lambda digits: digits[0].zfill(20), part),
        )
        for part in parts
    ]
