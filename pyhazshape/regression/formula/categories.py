"""What ``C(...)`` says: that values are labels, in which order, and how they are contrasted."""

from dataclasses import dataclass, field
from typing import Any

from formulaic.transforms import ContrastsRegistry

from pyhazshape.regression.formula.options import FLAG, LABEL, LABELS, NUMBERS, Kind, optional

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

    def built(self, base: str | None) -> Any:
        """formulaic's contrast, with this placeholder for the reference level."""
        family = self.name.removeprefix("contr.") if "." in self.name else self.name.lower()
        options = self.options if base is None else {"base": base}
        return getattr(ContrastsRegistry, family)(**options)


@dataclass(frozen=True)
class Category:
    values: Any
    contrasts: Contrast | None = None
    levels: list[Any] | None = None


OPTIONS = {
    "contrasts": optional(Kind("a contrast", lambda value: isinstance(value, Contrast))),
    "levels": optional(LABELS),
}
