"""The shared datasets, as plain columns."""

from __future__ import annotations

import csv
import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.samples.rates import Rates

FOLDER = Path(__file__).parent / "data"


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    columns: dict[str, Floats]

    @classmethod
    def of(cls, name: str, data: hs.Lifetimes | Rates) -> Dataset:
        if isinstance(data, Rates):
            names = {"age": data.start, "deaths": data.deaths, "exposure": data.exposure}
            return cls(name, names | {"width": data.end - data.start})
        if data.right is None:
            columns = {"time": data.time, "event": None if data.event.all() else data.event}
        else:
            columns = {"left": data.time, "right": np.where(data.event, data.right, np.inf)}
        columns |= {"entry": data.entry, "weights": data.weights}
        return cls(name, {key: np.asarray(v, float) for key, v in columns.items() if v is not None})

    @property
    def fingerprint(self) -> str:
        return self.sha256[:16]

    @cached_property
    def sha256(self) -> str:
        """A hash of the numbers, whatever the line ends or the digits of the file."""
        digest = hashlib.sha256()
        for name in sorted(self.columns):
            digest.update(f"{name}={self.columns[name].tolist()!r}".encode())
        return digest.hexdigest()

    def for_r(self) -> dict[str, Floats]:
        """The columns, with those that every reference function may expect filled in."""
        ones = np.ones(next(iter(self.columns.values())).size)
        columns = {"event": ones, "weights": ones} | self.columns
        if "time" in columns:
            right = np.where(columns["event"] == 1, columns["time"], np.inf)
            columns |= {"left": columns["time"], "right": right}
        return columns

    def lifetimes(self) -> hs.Lifetimes:
        columns = self.columns
        shared = {"entry": columns.get("entry"), "weights": columns.get("weights")}
        if "left" in columns:
            return hs.Lifetimes.from_intervals(columns["left"], columns["right"], **shared)
        return hs.Lifetimes(columns["time"], columns.get("event"), **shared)


@cache
def load(name: str) -> Dataset:
    if name.startswith("nz_mortality"):
        return Dataset.of(name, hs.datasets.load_nz_mortality(intervals=name.endswith("intervals")))
    if name in ("aircon", "gastric", "angina"):
        return Dataset.of(name, getattr(hs.datasets, f"load_{name}")())
    if name == "gbsg":
        frame = hs.datasets.load_gbsg().rename(columns={"days": "time"})
        return Dataset(name, {str(key): part.to_numpy(float) for key, part in frame.items()})
    header, *rows = csv.reader((FOLDER / f"{name}.csv").read_text().splitlines())
    return Dataset(name, dict(zip(header, np.array(rows, dtype=float).T, strict=True)))
