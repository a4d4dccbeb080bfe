"""The shapes: what each lets the hazard do, which options it takes, and its words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from pyhazshape.base import naming
from pyhazshape.base.checks import as_count, as_number, check_choice
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Sample


class Traits(NamedTuple):
    """What a shape is, whatever its options."""

    #: The rises and falls that it allows, as `Trends.shape` names them; None for any.
    direction: str | None
    #: What completes the sentence "This fit assumes that".
    assumes: str
    #: The degrees that it takes, the default first.
    degrees: tuple[int, ...] = ()
    #: The shapes in which it is nested.
    inside: tuple[str, ...] = ()
    bend: str | None = None
    #: Whether it cannot spike at an end. Such a shape needs exact failure times.
    bounded: bool = False
    #: Whether the direction is that of the hazard's average since age 0.
    average: bool = False
    #: Whether it is the smooth model's estimate, and not an exact maximum of the likelihood.
    smooth: bool = False


_ANY_DEGREE, _TURNING = (0, 1, 2, 3), ("bathtub", "unimodal")
_MONOTONE = ("increasing", "decreasing", "convex-increasing", "convex-decreasing")
TRAITS = {
    "constant": Traits(
        "constant",
        "the hazard is the same at every age",
        inside=(*_MONOTONE, "convex", "bathtub", "concave-increasing", "sigmoid", "unimodal"),
    ),
    "increasing": Traits("increasing", "the hazard never falls", _ANY_DEGREE, _TURNING),
    "decreasing": Traits("decreasing", "the hazard never rises", _ANY_DEGREE, _TURNING),
    "bathtub": Traits("bathtub", "the hazard first falls and then rises", _ANY_DEGREE),
    "convex": Traits(
        "bathtub",
        "the hazard is convex: it may fall and then rise, and only bends upward",
        (1,),
        ("bathtub",),
        "convex",
    ),
    "convex-increasing": Traits(
        "increasing",
        "the hazard never falls and only bends upward",
        (1,),
        ("increasing", "convex", *_TURNING),
        "convex",
    ),
    "convex-decreasing": Traits(
        "decreasing",
        "the hazard never rises, and levels off",
        (1,),
        ("decreasing", "convex", *_TURNING),
        "convex",
    ),
    "unconstrained": Traits(None, "the hazard is level from each failure to the next"),
    "unimodal": Traits("unimodal", "the hazard first rises and then falls", bounded=True),
    "concave-increasing": Traits(
        "increasing",
        "the hazard never falls, and levels off",
        (1,),
        ("sigmoid", "increasing", *_TURNING),
        "concave",
        bounded=True,
    ),
    "sigmoid": Traits(
        "increasing",
        "the hazard never falls: it rises ever faster, and then ever more slowly",
        (1,),
        ("increasing", *_TURNING),
        "sigmoid",
        bounded=True,
    ),
    "smooth": Traits(None, "the hazard is smooth, apart from any jump that it finds", smooth=True),
    "smooth-increasing": Traits("increasing", "the hazard is smooth and never falls", smooth=True),
    "smooth-decreasing": Traits("decreasing", "the hazard is smooth and never rises", smooth=True),
    "smooth-bathtub": Traits(
        "bathtub", "the hazard is smooth, and first falls and then rises", smooth=True
    ),
    "smooth-unimodal": Traits(
        "unimodal", "the hazard is smooth, and first rises and then falls", smooth=True
    ),
    "ifra": Traits("increasing", "the average hazard since age 0 never falls", average=True),
    "dfra": Traits("decreasing", "the average hazard since age 0 never rises", average=True),
}
#: The shapes of the hazard itself, and those of its average.
SHAPES = tuple(name for name, traits in TRAITS.items() if not traits.average)
AVERAGES = tuple(name for name in TRAITS if name not in SHAPES)

# The names that an editor offers. Signatures add "| str", so that a variable of that type passes.
MonotoneShape = Literal["increasing", "decreasing", "constant"]
_Convex = Literal["convex", "convex-increasing", "convex-decreasing"]
_Smooth = Literal["smooth", "smooth-increasing", "smooth-decreasing"]
_SmoothTurning = Literal["smooth-bathtub", "smooth-unimodal"]
_Bounded = Literal["unimodal", "concave-increasing", "sigmoid"]
SquaresShape = Literal[_Convex, MonotoneShape]
_Unbounded = Literal[_Smooth, _SmoothTurning, SquaresShape, "bathtub", "unconstrained"]
NamedShape = Literal[_Unbounded, _Bounded]
FitShape = Literal[NamedShape, "auto"]
RateShape = Literal[_Unbounded, "auto"]
AnyShape = Literal[FitShape, "ifra", "dfra"]
NarrowerShape = Literal[SquaresShape, "concave-increasing", "sigmoid"]
WiderShape = Literal["increasing", "decreasing", "bathtub", _Convex, _Bounded]


@dataclass(frozen=True)
class Shape:
    """A shape with its options. It `falls` if it may spike at the start, and `rises` at the end."""

    name: str
    falls: bool
    rises: bool
    degree: int
    antimode: float | None = None

    @classmethod
    def of(cls, name: str, degree: int | None = None, antimode: float | None = None) -> Shape:
        """From options that are known to be sound."""
        traits = TRAITS[name]
        spikes = not (traits.bounded or traits.smooth)
        falls = spikes and traits.direction in ("decreasing", "bathtub", None)
        rises = spikes and traits.direction in ("increasing", "bathtub", None)
        return cls(
            name, falls, rises, (*traits.degrees, 0)[0] if degree is None else degree, antimode
        )

    @classmethod
    def parse(cls, name: str, degree: int | None = None, antimode: float | None = None) -> Shape:
        """Check a user's `shape`, `degree` and `antimode` against each other."""
        check_choice("shape", name, SHAPES)
        if degree is not None:
            degree = as_count("degree", degree, minimum=0)
            if degree not in TRAITS[name].degrees:
                raise ValueError(
                    f"{naming.option('degree', degree)} does not apply to shape {name!r}: "
                    "the shapes "
                    "'bathtub', 'increasing' and 'decreasing' take degree 0, 1, 2 or 3"
                )
        if antimode is not None:
            only_for("antimode", name, "bathtub", "convex")
            antimode = as_number("antimode", antimode)
        return cls.of(name, degree, antimode)

    @property
    def traits(self) -> Traits:
        return TRAITS[self.name]

    @property
    def may_rise(self) -> bool:
        return self.traits.direction not in ("constant", "decreasing")

    @property
    def may_fall(self) -> bool:
        return self.traits.direction not in ("constant", "increasing")

    @property
    def is_level(self) -> bool:
        return self.traits.direction == "constant"

    @property
    def is_free(self) -> bool:
        """Whether it pools no rates."""
        return self.traits.direction is None and not self.is_smooth

    @property
    def is_smooth(self) -> bool:
        return self.traits.smooth

    @property
    def has_trough(self) -> bool:
        return self.traits.direction == "bathtub"

    @property
    def has_hump(self) -> bool:
        return self.traits.direction == "unimodal"

    @property
    def takes_spans(self) -> bool:
        """Whether it can be fitted to failures that are known only to lie between two ages."""
        return not (self.is_free or self.traits.bounded)

    def takes(self, sample: Sample) -> bool:
        return (sample.exact or not self.traits.bounded) and (
            sample.has_raw_rates or not self.is_free
        )

    def on(self, table: RiskTable) -> Shape:
        """This shape for `table`: a fixed antimode at or past an end makes it monotone."""
        if self.antimode is None:
            return self
        if table.start < self.antimode < table.failure_ends()[0].max(initial=table.end):
            return self
        rises = self.antimode <= table.start
        return Shape(self.name, not rises, rises, self.degree)


def only_for(option: str, shape: str, *shapes: str) -> None:
    """Raise a ValueError unless `shape` is one of those that take `option`."""
    if shape not in shapes:
        raise ValueError(
            f"{naming.name(option)} does not apply to shape {shape!r}, only to "
            f"{' and '.join(map(repr, shapes))}: change {naming.name('shape')}, or fit without it"
        )
