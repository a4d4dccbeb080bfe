"""How an analysis asks a fit for one decision. Each decision's module ends with its `QUESTION`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Question:
    #: What completes the sentence "There is no".
    noun: str
    #: It takes a fit, the `options` by name, and `confidence` if the question has one.
    method: Callable[..., Any]
    #: Those of `analyze` that ask it.
    options: tuple[str, ...]
    #: The members of its result that go into tables.
    figures: str
    #: It takes the `options` before any fit, so that a senseless one is an error.
    check: Callable[..., Any] = dict
    #: The level of its interval, where none is asked for.
    confidence: float | None = None
    #: Whether `method` takes the options of resampling, and can do without them.
    resampled: bool = False
    #: Whether `method` takes `running`, the flags of the rows that are units which still run.
    of_fleet: bool = False
    #: Options of other questions that it takes too, though they do not ask it.
    borrowed: tuple[str, ...] = ()

    def row(self, result: object) -> "pd.DataFrame":
        """A frame of one row, with the `figures` of this answer. A range takes two columns."""
        import pandas as pd

        cells = {name: getattr(result, name) for name in self.figures.split()}
        for name in [name for name, cell in cells.items() if isinstance(cell, tuple)]:
            cells[f"{name}_low"], cells[f"{name}_high"] = cells.pop(name)
        return pd.DataFrame([cells])
