"""R's recorded outputs: one file for each group of cases, and one line for each case."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

from parity.case import Case, Output
from parity.r_session import REFERENCE, versions
from pyhazshape.curves.files import write_atomically

FOLDER = REFERENCE / "records"


def lookup(case: Case, folder: Path = FOLDER) -> Output | None:
    """The `versions`, the dataset's `fingerprint`, the `arguments` and the `output`, or None."""
    return _load(folder / f"{case.group}.json").get(case.name)


def store(case: Case, output: Output, folder: Path = FOLDER) -> None:
    path = folder / f"{case.group}.json"
    records = _load(path)
    records[case.name] = {
        "versions": versions(case.packages),
        "fingerprint": case.dataset.fingerprint,
        "arguments": case.arguments,
        "output": output,
    }
    lines = ",\n".join(
        f"{json.dumps(name)}: {json.dumps(record)}" for name, record in records.items()
    )
    write_atomically(path, f"{{\n{lines}\n}}\n")


@cache
def _load(path: Path) -> dict[str, Output]:
    return json.loads(path.read_bytes()) if path.exists() else {}
