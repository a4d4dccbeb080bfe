"""What ``C(...)`` says: that values are labels, in which order, and how they are contrasted."""

from dataclasses import dataclass, field
from typing import Any

from formulaic.transforms import ContrastsRegistry

from pyhazshape.base.notes import doubt
from pyhazshape.regression.formula.options import FLAG, LABEL, LABELS, NUMBERS, Kind, optional
from pyhazshape.tables import covariates
from pyhazshape.tables.frames import listed

_FAMILIES: dict[str, dict[str, Kind]] = {
    "treatment": {"base": LABEL},
    "SAS": {"base": LABEL},
    "sum": {},
    "helmert": {"reverse": FLAG, "scale": FLAG},
    "diff": {"backward": FLAG},
    "poly": {"scores": optional(NUMBERS)},
}
#: The options of each contrast, under each of its names.
CONTRASTS: dict[str, dict[str, Kind]] = {
    **{f"contr.{family}": kinds for family, kinds in _FAMILIES.items()},
    **{name: _FAMILIES[name.lower()] for name in ("Sum", "Helmert", "Diff", "Poly")},
    "Treatment": {"reference": LABEL},
}


@dataclass(frozen=True)
class Contrast:
    name: str = "contr.treatment"
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def base(self) -> Any:
        """The reference level that the formula names, if it does."""
        return self.options.get("base", self.options.get("reference"))

    def built(self, base: object) -> Any:
        """formulaic's contrast, with this placeholder for the reference level."""
        family = self.name.removeprefix("contr.") if "." in self.name else self.name.lower()
        options = self.options if base is None else {"base": base}
        return getattr(ContrastsRegistry, family)(**options)


@dataclass(frozen=True)
class Category:
    values: Any
    contrasts: Contrast | None = None
    levels: list[Any] | None = None
    #: The order of the levels. Unlike `levels`, it adds none that no row has.
    order: list[Any] | None = None
    #: Levels that move to the front in turn. As in R, a number is a level's place and not its name.
    firsts: tuple[Any, ...] = ()

    def arranged(self, found: list[Any]) -> list[Any]:
        """The levels that were `found`, in their order."""
        levels = [*(self.order or found)]
        for first in self.firsts:
            named = covariates.level_finder(levels)(first)
            place = named if isinstance(first, str) else int(first) - 1
            if not 0 <= place < len(levels):
                raise ValueError(
                    f"relevel finds no level {first!r:.40}: put one of {listed(levels)} in quotes"
                )
            if named not in (-1, place):
                doubt(
                    f"as in R, ref={first} means the level in that place, {levels[place]!r}: for "
                    f'the level {first}, write ref="{first}"',
                    "reference-position",
                )
            levels.insert(0, levels.pop(place))
        seen = {*found}
        return [level for level in levels if level in seen]


def as_category(values: Any) -> Category:
    return values if isinstance(values, Category) else Category(values)


OPTIONS = {
    "contrasts": optional(Kind("a contrast", lambda value: isinstance(value, Contrast))),
    "levels": optional(LABELS),
}
