"""R's recorded outputs: the harness's own, and a user's for their data and calls."""

import json
import math
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import pyhazshape
from pyhazshape.base import naming
from pyhazshape.base.files import write_atomically

from .case import Case, Output
from .coverage import Coverage
from .r_session import REFERENCE, versions

FOLDER = REFERENCE / "records"
FORMAT, FORMAT_VERSION = "pyhazshape.parity", 1


class Records(Protocol):
    #: What to do about a record that is stale.
    remedy: str

    def owes(self, case: Case) -> bool:
        """Whether it is a failure, and not merely a skip, if this case has no record."""

    def predates(self, case: Case) -> bool:
        """Whether this case was added to the harness after the record was saved."""

    def lookup(self, case: Case) -> Output | None:
        """The `versions`, the dataset's `fingerprint`, the `arguments` and the `output`."""

    def store(self, case: Case, output: Output) -> None: ...


class Bundled:
    """One file for each group of cases, and one line for each case."""

    remedy = "run with --record"

    def __init__(self, folder: Path = FOLDER) -> None:
        self._folder = folder

    def owes(self, case: Case) -> bool:
        return True

    def predates(self, case: Case) -> bool:
        return False

    def lookup(self, case: Case) -> Output | None:
        return _load(self._folder / f"{case.group}.json").get(case.name)

    def store(self, case: Case, output: Output) -> None:
        path = self._folder / f"{case.group}.json"
        _load(path)[case.name] = _entry(case, output)
        write_atomically(path, _lines(_load(path)) + "\n")


class Own:
    """A user's record: one strict JSON file. docs/parity-rules.md describes it."""

    def __init__(self, fingerprint: str, calls: Sequence[str], grouped: bool) -> None:
        self.fingerprint, self.calls, self._grouped = fingerprint, list(calls), grouped
        self.remedy = f"record again with {naming.option('save_record')}, where R is"
        self.cases: dict[str, Output] = {}
        #: The packages whose cases this run may not find missing, or "all".
        self.required: Collection[str] = ()
        self._coverage: Coverage | None = None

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
            labels = document.get("applicable")
            if not (labels is None or isinstance(labels, list)):
                raise TypeError("applicable")
            parts = [document, *filter(None, record.cases.values())]
            packages = {name for part in parts for name in part["versions"]}
            record._coverage = Coverage(labels, packages)
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            writer = naming.option("save_record")
            raise ValueError(
                f"{path} is not a whole record of R's answers ({error!r}): write one with {writer}"
            ) from None
        return record

    def write(self, path: Path, applicable: Sequence[Case]) -> None:
        """`applicable` is every case for these data and calls, whether or not it was run."""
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
            "applicable": [*dict.fromkeys(case.label for case in applicable)],
        }
        write_atomically(
            path, f'{_lines(head)[:-2]},\n"cases": {_lines(_spelled(self.cases))}\n}}\n'
        )

    def owes(self, case: Case) -> bool:
        if self._coverage is None:  # It is being saved.
            return False
        return bool(self.calls) or self._coverage.owes(case, self.required)

    def predates(self, case: Case) -> bool:
        if self._coverage is None or self.calls or self.lookup(case) is not None:
            return False
        return self._coverage.predates(case)

    def unused(self, table: Sequence[Case]) -> list[str]:
        """The recorded cases that are not in this table."""
        keys = {*map(self._key, table)}
        return [key for key in self.cases if key not in keys]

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
