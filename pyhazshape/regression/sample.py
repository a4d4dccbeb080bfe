"""The rows of a regression: centred and scaled, and split into strata."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.regression.risk_sets import Derivatives, RiskSets
from pyhazshape.samples.sample import with_units_redrawn
from pyhazshape.tables import covariates


@dataclass(frozen=True, eq=False)
class CoxSample:
    """Each stratum's risk sets, whose columns are the `names`, less `means` and over `scales`.

    Their offsets are less the mean `offset`. `index` has the table's label of each row's "place".
    """

    strata: dict[Hashable, RiskSets]
    names: Sequence[str]
    means: Floats
    scales: Floats
    offset: float = 0.0
    index: pd.Index[Any] | None = None

    @cached_property
    def null(self) -> Derivatives:
        """At coefficients of 0."""
        return self.partial(np.zeros(len(self.names)))

    def has(self, column: str) -> bool:
        """Whether the rows have an "offset", a "cluster" or a "place"."""
        return all(column in sets.side for sets in self.strata.values())

    @property
    def n_events(self) -> float:
        return sum(sets.data.n_events for sets in self.strata.values())

    @property
    def noise(self) -> float:
        """A gain in the log-likelihood that is too small to tell from rounding."""
        return 1e-12 * self.n_events

    def spans(self) -> Floats:
        """The range of each column."""
        ends = [end(sets.x, axis=0) for sets in self.strata.values() for end in (np.min, np.max)]
        return np.asarray(np.ptp(ends, axis=0))

    def partial(self, b: Floats) -> Derivatives:
        first, *others = (sets.partial(b) for sets in self.strata.values() if sets.failed.size)
        return sum(others, first)

    def only(self, places: Sequence[int]) -> CoxSample:
        """With these columns alone."""
        strata = {
            label: RiskSets(sets.data, sets.x[:, places], sets.ties, sets.side)
            for label, sets in self.strata.items()
        }
        names = [self.names[place] for place in places]
        return replace(
            self, strata=strata, names=names, means=self.means[places], scales=self.scales[places]
        )

    def redrawn(self, rng: np.random.Generator) -> CoxSample:
        """A resample of the clusters, or else of each stratum's rows."""
        strata, drawn = {}, None
        if self.has("cluster"):
            count = 1 + max(sets.side["cluster"].max() for sets in self.strata.values())
            drawn = rng.multinomial(count, np.full(count, 1 / count))
        for label, sets in self.strata.items():
            if drawn is None:
                data = with_units_redrawn(sets.data, rng)
            else:
                weights = sets.weights * drawn[sets.side["cluster"]]
                data = sets.data.take(np.arange(weights.size), weights=weights)
            side = {name: column[data.rows_kept()] for name, column in sets.side.items()}
            strata[label] = RiskSets(data, sets.x[data.rows_kept()], sets.ties, side)
        return replace(self, strata=strata)


def require_sample(sample: CoxSample | None, feature: str) -> CoxSample:
    if sample is None:
        saving = naming.either("to_json(include_data=True)", "--save-data")
        raise Unavailable(
            f"{naming.name(feature)} needs the rows that the Cox model was fitted to, which it "
            f"does not hold: fit them again, and save it with {saving}"
        )
    return sample


def stratum_label(label: Any) -> Hashable:
    if isinstance(label, tuple | list):
        return tuple(map(covariates.plain_label, label))
    return None if label is None else covariates.plain_label(label)


Sample = CoxSample  # Its name in the pickles of release 0.1.0.
