"""R's recorded outputs: the harness's own, and a user's for their data and calls."""

import json
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import pyhazshape
from pyhazshape.curves.files import write_atomically
from pyhazshape.data import spell

from .case import Case, Output
from .r_session import REFERENCE, versions

FOLDER = REFERENCE / "records"
FORMAT, FORMAT_VERSION = "pyhazshape.parity", 1


class Records(Protocol):
    #: What to do about a record that is stale.
    remedy: str
    #: Whether a case that has no record is a failure, and not merely skipped.
    complete: bool

    def lookup(self, case: Case) -> Output | None:
        """The `versions`, the dataset's `fingerprint`, the `arguments` and the `output`."""

    def store(self, case: Case, output: Output) -> None: ...


class Bundled:
    """One file for each group of cases, and one line for each case."""

    remedy, complete = "run with --record", True

    def __init__(self, folder: Path = FOLDER) -> None:
        self._folder = folder

    def lookup(self, case: Case) -> Output | None:
        return _load(self._folder / f"{case.group}.json").get(case.name)

    def store(self, case: Case, output: Output) -> None:
        path = self._folder / f"{case.group}.json"
        _load(path)[case.name] = _entry(case, output)
        write_atomically(path, _lines(_load(path)) + "\n")


class Own:
    """A user's record: one strict JSON file. docs/parity.md describes it."""

    complete = False

    def __init__(self, fingerprint: str, calls: Sequence[str], grouped: bool) -> None:
        self.fingerprint, self.calls, self._grouped = fingerprint, list(calls), grouped
        self.remedy = f"record again with {spell.option('save_record')}, where R is"
        self.cases: dict[str, Output] = {}

    @classmethod
    def read(cls, path: Path, grouped: bool) -> "Own":
        try:
            document = json.loads(path.read_bytes())
            if document["format"] != FORMAT:
                raise KeyError("format")
            if (version := document["format_version"]) != FORMAT_VERSION:
                raise ValueError(f"its format_version is {version!r}, so upgrade pyhazshape")
            record = cls(str(document["data_sha256"]), [*map(str, document["calls"])], grouped)
            record.cases = _restored(dict(document["cases"]))
        except (ValueError, LookupError, TypeError) as error:
            writer = spell.option("save_record")
            raise ValueError(
                f"{path} is not a whole record of R's answers ({error!r}): write one with {writer}"
            ) from None
        return record

    def write(self, path: Path) -> None:
        used = {
            name: number
            for entry in self.cases.values()
            for name, number in entry["versions"].items()
        }
        head = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "versions": used | {"pyhazshape": pyhazshape.__version__},
            "data_sha256": self.fingerprint,
            "calls": self.calls,
        }
        write_atomically(
            path, f'{_lines(head)[:-2]},\n"cases": {_lines(_spelled(self.cases))}\n}}\n'
        )

    def lookup(self, case: Case) -> Output | None:
        return self.cases.get(self._key(case))

    def store(self, case: Case, output: Output) -> None:
        self.cases[self._key(case)] = _entry(case, output)

    def _key(self, case: Case) -> str:
        """Without groups, the dataset's name is only that of a file, which may change."""
        return case.name if self._grouped else case.label


def _entry(case: Case, output: Output) -> Output:
    return {
        "versions": versions(case.packages),
        "fingerprint": case.dataset.fingerprint,
        "arguments": case.arguments,
        "output": output,
    }


def _lines(document: Output) -> str:
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(item)}" for name, item in document.items())
    return f"{{\n{lines}\n}}"


def _spelled(value: Any) -> Any:
    """With text for the numbers that strict JSON lacks."""
    if isinstance(value, dict):
        return {name: _spelled(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_spelled(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _restored(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_restored(item) for item in value]
    return float(value) if value in ("nan", "inf", "-inf") else value


@cache
def _load(path: Path) -> dict[str, Output]:
    return json.loads(path.read_bytes()) if path.exists() else {}


BUNDLED = Bundled()
