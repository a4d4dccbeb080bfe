"""The result of `fit_modes`."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, as_floats
from pyhazshape.base.files import exported
from pyhazshape.base.plots import ModesKind, draw
from pyhazshape.base.wording import series
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes import saved, summary
from pyhazshape.curves.modes.incidence import Incidence
from pyhazshape.curves.modes.sums import atoms_of, summed
from pyhazshape.curves.shapes import Shape
from pyhazshape.samples.events.causes import Causes
from pyhazshape.samples.rounding import typed_onto
from pyhazshape.samples.sample import Sample

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModesFit:
    """A hazard for each mode of failure, and the life that they give together.

    `fit_modes` returns one. `forecast`, `replacement_age`, `burn_in` and `confidence_interval` take
    it, and count every mode.

    Attributes
    ----------
    fits : dict
        For each mode's label, the `HazardFit` in which the other modes are censored. Its survival
        and its lives describe a world with that mode alone. For the share that does fail by a mode,
        use `incidence`.
    overall : HazardFit
        The sum of those hazards, which gives the survival and the lives of a unit. Its
        log-likelihood is the sum of theirs.
    removed : tuple
        The modes that `without` has taken away.
    rare : tuple
        The modes that share one shape, since each has too few failures for its own.
    pooled : HazardFit or None
        The fit to all the `rare` modes together.
    remarks : tuple of str
        How the labels were read. They are part of `notes`.
    causes : Causes or None
        The lifetimes with their modes. It is None after loading a fit that was saved without them.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> modes = hs.fit_modes([2, 3, 5, 10], ["seal", "gear", "seal", None], shape="constant")
    >>> modes.fits["seal"].hazard(1), round(modes.overall.hazard(1), 2)
    (0.1, 0.15)
    >>> modes.incidence(10).round(3).to_dict("list")
    {'gear': [0.259], 'seal': [0.518]}
    """

    fits: dict[Hashable, HazardFit]
    overall: HazardFit
    removed: tuple[Hashable, ...] = ()
    rare: tuple[Hashable, ...] = ()
    pooled: HazardFit | None = None
    remarks: tuple[str, ...] = ()
    causes: Causes | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this fit should know."""
        return (*self.remarks, without_text(self.removed)) if self.removed else self.remarks

    def __post_init__(self) -> None:
        if self.overall.method == "modes":
            fits, shares = parts_of(self.fits, self.rare, self.pooled)
            parts = tuple(zip(fits, shares.sum(axis=0).tolist(), strict=True))
            vars(self)["overall"] = replace(self.overall, parts=parts)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        if not self.overall.parts:  # Older releases did not keep them.
            self.__post_init__()

    def incidence(self, t: ArrayLike, *, extrapolate: bool = False) -> pd.DataFrame:
        """Compute the share of all units that has failed by each mode: its cumulative incidence.

        These shares and ``overall.survival(t)`` add up to 1. They hold even if the modes depend on
        one another. With late entry, they are for the units that reach the first entry.

        Parameters
        ----------
        t : float or array_like
            The ages.
        extrapolate : bool, optional
            Whether to continue the last piece of each hazard beyond the data.

        Returns
        -------
        pandas.DataFrame
            A row for each age, and a column for each mode. It is NaN where the data say nothing.
        """
        import pandas as pd

        asked = as_floats("t", t).ravel()
        times = typed_onto(self.overall.curve.marks, asked)
        shares = (self._extrapolated if extrapolate else self._incidence).at(times)[0]
        shares[:, np.isnan(self.overall.curve.survival(times, extrapolate))] = np.nan
        columns = pd.Index([*self.fits], tupleize_cols=False)
        return pd.DataFrame(shares.T, pd.Index(asked, name="time"), columns)

    def aalen_johansen(self, t: ArrayLike) -> pd.DataFrame:
        """Estimate each mode's incidence with no shape assumed, as R's ``survfit`` does.

        Parameters
        ----------
        t : float or array_like
            The ages.

        Returns
        -------
        pandas.DataFrame
            A row for each mode and age, with the columns `mode`, `time`, `incidence` and
            `standard_error`. The error is the infinitesimal jackknife's, with weights as counts.
        """
        import pandas as pd

        causes, asked = causes_of(self, "aalen_johansen"), as_floats("t", t).ravel()
        times = typed_onto(causes.table.time, asked)
        rows = causes.table.time.searchsorted(times, "right") - 1
        known = (rows >= 0) & (times <= causes.table.end)
        parts = []
        for label in causes.labels:
            share, variance = np.where(
                known, np.array(causes.aalen_johansen(label))[:, rows], np.nan
            )
            found = {"time": asked, "incidence": share, "standard_error": np.sqrt(variance)}
            parts.append(pd.DataFrame({"mode": [label] * asked.size} | found))
        return pd.concat(parts, ignore_index=True)

    def without(self, *labels: Hashable) -> ModesFit:
        """Show the life if some modes were designed out.

        This assumes that the modes act independently, so that the others keep their hazards. No
        lifetime data can test that, and the result's `notes` say so.

        Parameters
        ----------
        *labels
            The modes to take away.

        Returns
        -------
        ModesFit
            The fit with the other modes alone.
        """
        named = [label_of(self, label, "without") for label in labels]
        if not (fits := {label: fit for label, fit in self.fits.items() if label not in named}):
            raise ValueError(f"{naming.name('without')} takes away every mode: leave at least one")
        if not named:
            return self
        rare = tuple(label for label in self.rare if label in fits)
        return put_together(
            fits,
            self.causes and self.causes.only(fits),
            removed=(*self.removed, *dict.fromkeys(named)),
            rare=rare,
            pooled=self.pooled if rare else None,
            remarks=self.remarks,
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each `mode` and `time`, with that mode's `hazard` and `incidence`."""
        times = self.overall.curve.landmarks()
        shares = self.incidence(times).rename_axis(columns="mode")
        table = shares.melt(value_name="incidence", ignore_index=False).reset_index()
        table["hazard"] = np.concatenate([fit.hazard(times) for fit in self.fits.values()])
        return table[["mode", "time", "hazard", "incidence"]]

    def plot(
        self, kind: ModesKind | str | None = None, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Draw the modes stacked on one another.

        Parameters
        ----------
        kind : {"hazard", "incidence"}, optional
            What to stack. By default a new figure shows both, and given axes the hazards.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        **options
            The options of `pyhazshape.plotting.plot_modes`, such as `unit`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on, or the first of the two.
        """
        return draw("plot_modes", self, kind, ax, **options)

    def to_json(
        self, path: str | os.PathLike[str] | None = None, *, include_data: bool = False
    ) -> str:
        """Save this fit as strict JSON.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to as well. It is written atomically, so never left half done.
        include_data : bool, optional
            Whether to save the lifetimes too. Confidence intervals and the check for wear need
            them.

        Returns
        -------
        str
            The JSON text, which `from_json` reads.
        """
        causes = causes_of(self, "include_data") if include_data else None
        return exported(json.dumps(saved.as_document(self, causes), allow_nan=False), path, "\n")

    @classmethod
    def from_json(cls, text: str | bytes | os.PathLike[str]) -> ModesFit:
        """Restore a fit that `to_json` saved.

        Parameters
        ----------
        text : str, bytes or path-like
            The text that `to_json` returned, or the path of the file that it wrote.

        Returns
        -------
        ModesFit
            The saved fit.
        """
        return cls(**saved.load(text))

    def __repr__(self) -> str:
        return summary.as_text(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _incidence(self) -> Incidence:
        return self._integrated(False)

    @cached_property
    def _extrapolated(self) -> Incidence:
        return self._integrated(True)

    def _integrated(self, endless: bool) -> Incidence:
        parts, shares = parts_of(self.fits, self.rare, self.pooled)
        whole, smooth = self.overall.curve, [part.curve.with_atoms({}) for part in parts]
        atoms = atoms_of([part.curve for part in parts])
        zeros = np.array([one.zero_from for one in (*smooth, whole) if endless])
        return Incidence(
            partial(whole.cumulative_hazard, extrapolate=True),
            lambda t: shares @ np.array([one.hazard(t, True) for one in smooth]),
            {time: shares @ atoms[time] for time in whole.atom_times.tolist()},
            np.union1d(whole.marks, zeros[zeros < np.inf]),
            endless,
        )


def put_together(fits: dict[Hashable, HazardFit], causes: Causes | None, **more: Any) -> ModesFit:
    """The fit with its `overall` hazard. `more` holds its other fields."""
    parts, shares = parts_of(fits, more.get("rare", ()), more.get("pooled"))
    overall, weights = parts[0], shares.sum(axis=0)
    if len(fits) > 1 or more.get("rare"):
        shape, own = Shape.of(overall.shape), [fit.n_events for fit in fits.values()]
        # A sum keeps a shape that all its parts have, if that shape is a direction or one bend.
        kept = all(part.shape == shape.name for part in parts) and (
            shape.traits.bend in ("convex", "concave")
            or (
                shape.traits.direction in ("constant", "increasing", "decreasing")
                and not shape.traits.bend
            )
        )
        free = (
            "smooth" if all(Shape.of(part.shape).is_smooth for part in parts) else "unconstrained"
        )
        overall = HazardFit(
            curve=summed([part.curve for part in parts], weights.tolist()),
            shape=shape.name if kept else free,
            method="modes",
            n=overall.n,
            n_events=causes.data.n_events if causes else sum(own),
            log_likelihood=sum(part.log_likelihood for part in parts)
            + float(own @ np.log(shares.sum(axis=1))),
            optimality_gap=sum(part.optimality_gap for part in parts),
            converged=all(part.converged for part in parts),
            settings=tuple(pair for pair in overall.settings if pair[0] in ("rounding", "step")),
            data=causes.data if causes else None,
            chosen=any(part.chosen for part in parts),
        )
    if removed := more.get("removed"):
        overall = replace(overall, notes=(without_text(removed), *overall.notes))
    return ModesFit(fits=fits, overall=overall, causes=causes, **more)


def parts_of(
    fits: Mapping[Hashable, HazardFit], rare: tuple[Hashable, ...], pooled: HazardFit | None
) -> tuple[list[HazardFit], Floats]:
    """The hazards that were fitted, and with a row for each mode, its share of each of them."""
    own = [label for label in fits if label not in rare]
    shares = np.array([[label == other for other in own] for label in fits], np.float64)
    if pooled is None:
        return [*fits.values()], shares
    of_pool = [fit.n_events / pooled.n_events * (label in rare) for label, fit in fits.items()]
    return [*(fits[label] for label in own), pooled], np.column_stack([shares, of_pool])


def matching(labels: tuple[Hashable, ...], given: object, argument: str) -> Hashable:
    """The one of `labels` that a user means, in any letter case, and as a number or as text."""
    for form in (repr, lambda label: " ".join(str(label).split()).casefold().removesuffix(".0")):
        if found := [label for label in labels if form(label) == form(given)]:
            return found[0]
    raise ValueError(
        f"{naming.name(argument)} names {given!r:.60}, which is no mode here: choose among "
        f"{series([repr(label) for label in labels], 12)}"
    )


def overall_of(fit: HazardFit | ModesFit) -> HazardFit:
    return fit.overall if isinstance(fit, ModesFit) else fit


def label_of(modes: ModesFit, given: object, argument: str) -> Hashable:
    return matching(tuple(modes.fits), given, argument)


def causes_of(modes: ModesFit, feature: str) -> Causes:
    if modes.causes is None:
        Sample().lifetimes(feature)  # It raises, and says how to save the data.
    assert modes.causes is not None
    return modes.causes


def without_text(removed: tuple[Hashable, ...]) -> str:
    return (
        f"This is without {series(removed)}. It assumes that the modes are independent, "
        "so that the others would go on as before, which the data cannot show."
    )
