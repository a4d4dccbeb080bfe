"""The printed summary of a fit with several modes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyhazshape.base.layout import aligned
from pyhazshape.base.wording import count_text, counted, figure, percent, printable, round_age
from pyhazshape.curves import summary

if TYPE_CHECKING:
    from pyhazshape.curves.modes.fit import ModesFit

_SHOWN = 12


def shown_age(modes: ModesFit) -> float:
    """The round age up to which summaries give the incidences: just before the data grow thin."""
    start, end = modes.overall.domain
    return round_age(start, modes.overall.edge, end)


def as_text(modes: ModesFit) -> str:
    overall, age = modes.overall, shown_age(modes)
    shares = dict(zip(modes.fits, modes.incidence(age).to_numpy()[0], strict=True))
    fits = sorted(modes.fits.items(), key=lambda pair: -pair[1].n_events)
    table = [("mode", "failures", "shape", f"failed by {figure(age)}")] + [
        (str(label), f"{fit.n_events:,.10g}", fit.shape, percent(shares[label]))
        for label, fit in fits[:_SHOWN]
    ]
    rows = summary.life_rows(overall) + [("note", text) for text in modes.notes]
    first = max(shares, key=shares.__getitem__)
    lines = [
        f"Failure modes of the units: {count_text(overall.n, overall.n_events)}",
        f"  By an age of {figure(age)}, {percent(shares[first])} of {summary.units_text(overall)} "
        f"fail by the leading mode, {first}.",
        aligned(table, (False, True, False, True)),
        *([f"  and {counted(len(fits) - _SHOWN, 'rarer mode')}"] if len(fits) > _SHOWN else []),
        *(f"  {label:<16}{value}" for label, value in rows),
    ]
    return printable("\n".join(lines))
