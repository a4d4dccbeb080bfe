"""What every answer rests on: how the table was read, and the shape."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyhazshape.base import naming
from pyhazshape.base.wording import series
from pyhazshape.curves.shapes import TRAITS
from pyhazshape.report.section import Section


@dataclass
class Doubts(Section):
    """On how the table was read. They come first, since every answer may be wrong."""

    doubts: Sequence[str]

    def warnings(self) -> Sequence[str]:
        return self.doubts


@dataclass
class Assumptions(Section):
    """Those of these `shapes`, and the `remarks` on how the table was read."""

    shapes: Sequence[str]
    remarks: Sequence[str]
    has_trends: bool = True
    has_unit: bool = True
    #: The shapes of the fits that "auto" made, if they are worth naming.
    chosen: Sequence[str] = ()

    def assumptions(self) -> list[str]:
        named = f": {series(self.chosen)}" if self.chosen else ""
        texts = [
            f"The hazard has the shape that the data chose{named}."
            if shape == "auto"
            else f"The {shape} fit assumes that {TRAITS[shape].assumes}."
            for shape in self.shapes
        ]
        unit = f"Ages are in the unit of the data, which {naming.option('unit')} can name."
        shapes = [*(shape for shape in self.shapes if shape != "auto"), *self.chosen] or ["convex"]
        of_shapes = []
        if self.has_trends and {*shapes} != {"smooth"}:
            of_shapes.append("The trends can rule a shape out, but not prove it.")
        if not all(TRAITS[shape].smooth for shape in shapes):
            of_shapes.append("A fit can spike at the two ends of the data.")
        texts += [
            "Units are independent, and censoring is unrelated to when a unit would have failed.",
            " ".join(of_shapes),
            "" if self.has_unit else unit,
        ]
        return [text for text in texts if text]

    def notes(self) -> Sequence[str]:
        return self.remarks
