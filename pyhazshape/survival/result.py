"""The result of `survfit`: its curves, and R's summaries of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Floats, as_column, as_floats, as_number, refuse
from pyhazshape.base.wording import printable
from pyhazshape.drop_in import RList, takes_r_names
from pyhazshape.survival import lives
from pyhazshape.survival.estimates import START, Curve
from pyhazshape.survival.printing import deleted, figure, table_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Each column of a curve, in the order of a summary, with its value before the first time.
COLUMNS = dict.fromkeys(("time", "n_risk", "n_event"), 0.0) | {"surv": 1.0, "pstate": 0.0}
COLUMNS |= {
    "std_err": 0.0,
    "lower": 1.0,
    "upper": 1.0,
    "cumhaz": 0.0,
    "n_censor": 0.0,
    "std_chaz": 0.0,
}


class OneCurve(NamedTuple):
    """`unit` is its state or its new unit, if there are several."""

    stratum: str
    unit: str | None
    columns: Curve


class Summary(pd.DataFrame):
    """A frame that prints as in R, unless it is long, and that also has R's `table`."""

    _metadata = ["table", "n_dropped", "titles"]  # noqa: RUF012

    def __repr__(self) -> str:
        titles = getattr(self, "titles", {})
        keys = [name for name in ("strata", "state", "newdata") if name in self]
        if not (0 < len(self) <= 500 and "strata" in keys and titles.keys() <= {*self}):
            return super().__repr__()
        blocks = deleted(getattr(self, "n_dropped", 0))
        for labels, rows in self.groupby(keys, sort=False):
            heading = ", ".join(printable(str(label)) for label in labels if label != "all")
            table = rows[[*titles]].rename(columns=titles).set_axis([""] * len(rows))
            blocks.append(f"{' ' * 16 + heading if heading else ''}\n{table_text(table)}\n")
        return "\n".join(blocks).strip("\n")


class Table(pd.DataFrame):
    """A frame that prints all its columns."""

    def __repr__(self) -> str:
        return self.to_string(max_rows=60)


class Quantiles(RList):
    """The quantiles, with their limits."""

    def __repr__(self) -> str:
        return "\n\n".join(f"${name}\n{part.to_string()}" for name, part in self.items())


class SurvFit(RList):
    """The list that `survfit` returns. A column has the rows of all `strata`, one after another.

    With several new units or states, it is a matrix. ``fit[0]`` or ``fit["arm=b"]`` picks a
    stratum, ``fit[1:]`` several, and ``fit[0, 1]`` a stratum and a new unit.
    """

    #: For each stratum, what turns it into a fit of the rest of the library.
    converters: Sequence[Callable[..., Any]] = ()

    @classmethod
    def of(cls, curves: Sequence[Curve], names: list[str] | None, **members: Any) -> SurvFit:
        columns = {
            name: np.concatenate([curve[name] for curve in curves]) if name in curves[0] else None
            for name in COLUMNS
        }
        sizes = [curve["time"].size for curve in curves]
        return cls(members | columns, strata=pd.Series(sizes, names) if names else None)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key in self:
            return super().__getitem__(key)
        names = [] if self.get("strata") is None else [*self.strata.index]
        if isinstance(key, str) and key not in names:
            raise KeyError(key)
        if not isinstance(key, tuple):
            key = (key, None) if names or not self.units else (0, key)
        places, strata, units = _places(key[0], names or ["all"]), [*self._strata()], self.units
        curves, members = [strata[place][1] for place in places], dict(self)
        if key[1] is not None:
            if self.states is not None:
                raise ValueError("pick a state from the column 'state' of summary()")
            columns = _places(key[1], units or ["1"])
            curves = [_column(curve, columns if columns[1:] else columns[0]) for curve in curves]
            members["units"] = [units[place] for place in columns] if columns[1:] else None
        kept = [names[place] for place in places] if places[1:] else None
        found = SurvFit.of(curves, kept, **members | {"n": self.n[places]})
        found.converters = [self.converters[place] for place in places]
        return found

    @takes_r_names
    def summary(
        self,
        times: ArrayLike | None = None,
        censored: bool = False,
        scale: float = 1,
        extend: bool = False,
        rmean: float | str = "common",
    ) -> Summary:
        """R's ``summary``, as a frame with a row for each curve and time.

        By default the times are those of failures, or all if `censored`. Given `times`, those past
        a curve's end are left out unless you `extend` it, `n_risk` is that of the next time at
        which a row ends, and the events are those since the time before. Times are shown divided
        by `scale`. The frame's `table` is the `restricted_mean` up to `rmean`.
        """
        wanted = (
            None
            if times is None
            else np.sort(as_column("times", np.ravel(as_floats("times", times))))
        )
        parts = []
        for stratum, unit, curve in self.curves().values():
            rows: dict[str, Any] = {"strata": stratum} | self._rows(
                curve, wanted, censored, extend, unit
            )
            rows["time"] = rows["time"] / as_number("scale", scale, positive=True)
            parts.append(pd.DataFrame(rows | ({} if unit is None else {self._unit_title: unit})))
        found = Summary(pd.concat(parts, ignore_index=True))
        found.table, found.n_dropped = self.restricted_mean(rmean, scale), self.n_dropped  # type: ignore[attr-defined]
        level = f"{100 * self.conf_int:g}% CI"
        titles = {"time": "time", "n_risk": "n.risk", "n_event": "n.event", "surv": "survival"}
        titles |= {"pstate": "pstate", "std_err": "std.err"}
        titles |= {"lower": f"lower {level}", "upper": f"upper {level}"}
        found.titles = {name: title for name, title in titles.items() if name in found}  # type: ignore[attr-defined]
        return found

    def to_frame(self) -> pd.DataFrame:
        """The `summary` at every time."""
        return pd.DataFrame(self.summary(censored=True))

    def restricted_mean(self, rmean: float | str = "common", scale: float = 1) -> pd.DataFrame:
        """R's table, with a row for each curve: its counts, its mean up to the time `rmean`, and
        its median. "common" is the last time of all, and "individual" that of each curve."""
        rows = {}
        for name, (stratum, unit, curve) in self.curves().items():
            limit = {"common": self.time.max(), "individual": curve["time"][-1]}.get(rmean)  # type: ignore[arg-type]
            limit = as_number("rmean", rmean) if limit is None else limit
            records = self.n[0 if self.strata is None else self.strata.index.get_loc(stratum)]
            rows[name] = lives.table_row(self, curve, records, unit, limit, scale)
        return Table([*rows.values()], [*rows])

    @takes_r_names
    def quantile(
        self, probs: ArrayLike = (0.25, 0.5, 0.75), conf_int: bool = True, scale: float = 1
    ) -> Any:
        """R's ``quantile``: the list of `quantile`, `lower` and `upper`, or with no limits, the
        first alone. Each has a row for each curve, or is a Series if there is only one."""
        if self.states is not None:
            raise ValueError("competing causes have no quantiles: for any cause, write event != 0")
        shares = as_column("probs", np.ravel(as_floats("probs", probs)))
        refuse("probs", shares, (shares < 0) | (shares > 1), "is no probability", "give 0 to 1")
        curves = {name: curve.columns for name, curve in self.curves().items()}

        def of(column: str) -> Any:
            rows = [
                lives.quantiles(x["time"], x[column], shares, self.start_time)
                for x in curves.values()
            ]
            table = pd.DataFrame(rows, [*curves], [f"{100 * p:.7g}" for p in shares])
            return (table if len(curves) > 1 else table.iloc[0]) / as_number(
                "scale", scale, positive=True
            )

        if not conf_int or self.lower is None:
            return of("surv")
        return Quantiles(quantile=of("surv"), lower=of("lower"), upper=of("upper"))

    @takes_r_names
    def plot(
        self,
        ax: Axes | None = None,
        *,
        fun: str | None = None,
        conf_int: bool | None = None,
        mark_time: bool = True,
        at_risk: bool = True,
        xscale: float = 1,
        xlab: str = "Time",
        ylab: str | None = None,
        main: str | None = None,
        xmax: float | None = None,
        xlim: ArrayLike | None = None,
        ylim: ArrayLike | None = None,
        col: Any = None,
        lty: Any = None,
        lwd: float | None = None,
    ) -> Axes:
        """Draw the curves, with the numbers `at_risk` below them and marks at the censored times.

        `fun` is "surv", "event", "cumhaz" or "cloglog". By default only one or two curves have
        their limits. Times are shown divided by `xscale`, but `xmax` and `xlim` are in the unit of
        the data, as in R. The colours `col` and the line types `lty` are R's numbers or
        matplotlib's names, and are recycled over the curves. `lwd` is the width of the lines.
        """
        from pyhazshape.survival.plots import Look, plot_curves

        look = Look(xlab, ylab, main, xmax, xlim, ylim, col, lty, lwd)
        return plot_curves(self, ax, fun, conf_int, mark_time, at_risk, xscale, look)

    def to_fit(self, shape: str | None = None, **options: Any) -> Any:
        """The same data as a `HazardFit` or a `ModesFit`; or a dict of them, by the curves' names.

        By default it assumes no shape. Name one, such as "smooth", for a hazard.
        """
        found: dict[str, Any] = {}
        for (stratum, _), convert in zip(self._strata(), self.converters, strict=True):
            fits = convert(shape, **options)
            units = self.units or [None]
            found |= {self._name(stratum, x): fit for x, fit in zip(units, fits, strict=True)}
        return found if len(found) > 1 else found.popitem()[1]

    def curves(self) -> dict[str, OneCurve]:
        """Each curve by its name, with the strata changing fastest."""
        return {
            self._name(stratum, unit): OneCurve(stratum, unit, _column(curve, place))
            for place, unit in enumerate(self.states or self.units or [None])
            for stratum, curve in self._strata()
        }

    def __repr__(self) -> str:
        table, foot = self.restricted_mean(), []
        if self.states is not None:
            table = table.rename(columns={"rmean": "rmean*"})
            foot = [f"   *restricted mean time in state (max time = {figure(self.time.max(), 7)} )"]
        else:
            table = table.drop(columns=["rmean", "se(rmean)"])
            if table["n.max"].equals(table["n.start"]):
                table = table.drop(columns="n.max").rename(columns={"n.start": "n"})
                table = (
                    table.drop(columns="records") if table["n"].equals(table["records"]) else table
                )
        head = [f"Call: {self.call}", "", *(f"   {line}" for line in deleted(self.n_dropped))]
        return "\n".join([*head, table_text(table, 7 if foot else 3), *foot])

    @property
    def _unit_title(self) -> str:
        return "newdata" if self.states is None else "state"

    def _name(self, stratum: str, unit: str | None) -> str:
        return stratum if unit is None else unit if self.strata is None else f"{stratum}, {unit}"

    def _strata(self) -> Iterator[tuple[str, Curve]]:
        sizes = pd.Series({"all": self.time.size}) if self.strata is None else self.strata
        for (name, size), stop in zip(sizes.items(), sizes.cumsum(), strict=True):
            yield (
                str(name),
                {x: self[x][stop - size : stop] for x in COLUMNS if self[x] is not None},
            )

    def _rows(
        self, curve: Curve, times: Floats | None, censored: bool, extend: bool, unit: str | None
    ) -> dict[str, Any]:
        if times is None:
            rows = np.flatnonzero(curve.get("events", curve["n_event"]) + censored)
            times, later = curve["time"][rows], rows
        else:
            times = times if extend else times[times <= curve["time"][-1]]
            later, rows = (
                curve["time"].searchsorted(times),
                curve["time"].searchsorted(times, "right") - 1,
            )
        first = COLUMNS
        if self.states is not None:
            first = COLUMNS | dict.fromkeys(("pstate", "lower", "upper"), float(unit == START))
        found = {x: np.append(curve[x], first[x])[rows] for x in COLUMNS if x in curve}
        for name in ("n_event", "n_censor"):
            found[name] = np.diff(np.append(curve[name].cumsum(), 0.0)[rows], prepend=0.0)
        if self.logse and "std_err" in found:
            with np.errstate(invalid="ignore"):
                found["std_err"] *= found["surv"]
        return found | {"time": times, "n_risk": np.append(curve["n_risk"], 0.0)[later]}


def _places(key: Any, names: Sequence[str]) -> list[int]:
    """Those of a name, a position, a slice or a list. R's -1 would mean all but the first."""
    wanted = range(len(names))[key] if isinstance(key, slice) else np.array(key, object).ravel()
    places = [names.index(one) if one in names else one for one in wanted]
    if not places or any(one not in range(len(names)) for one in places):
        raise IndexError(
            f"{key!r:.40} picks no curve: give a name, or a position from 0 to {len(names) - 1}. "
            "For R's [-1], write [1:]"
        )
    return places


def _column(curve: Curve, place: int | list[int]) -> Curve:
    """The curve of one new unit or state. Each state shows the units that can still enter it."""
    if "pstate" in curve:
        totals = np.column_stack([curve["cumhaz"].sum(axis=1), curve["cumhaz"]])
        shared = {"n_risk": curve["n_risk"][:, 0], "events": curve["n_event"].sum(axis=1)}
        curve = curve | shared | {"cumhaz": totals}
    return {name: values[:, place] if values.ndim > 1 else values for name, values in curve.items()}
