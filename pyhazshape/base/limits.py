"""The largest counts that a call may ask for, since one mistyped number can ask for any work.

`docs/limits.md` lists them. The limits of a file and of a formula are beside their readers.
"""

from dataclasses import dataclass

from pyhazshape.base import naming
from pyhazshape.base.checks import as_count


@dataclass(frozen=True)
class Limit:
    """The `most` that is taken, and what to do about more."""

    most: int
    remedy: str = "ask for fewer"

    def count(self, name: str, value: object, minimum: int = 1) -> int:
        """The argument `name`, as a whole number from `minimum` up to this limit."""
        count = as_count(name, value, minimum=minimum)
        self.check(naming.name(name), count)
        return count

    def check(self, what: str, count: float, error: type[ValueError] = ValueError) -> None:
        """Raise `error` if `count`, which is that of `what`, is past this limit."""
        if count > self.most:
            shown = f"{count:,.0f}" if count < 1e18 else f"{count:.3g}"
            raise error(f"{what} is {shown}, and the limit is {self.most:,}: {self.remedy}")

    def check_resamples(self, count: int, size: float, noun: str) -> None:
        """Refuse `count` resamples of `size` each, if their product is past this limit."""
        self.check(f"{naming.name('n_resamples')} times the {size:,} {noun}", count * size)


#: Resamples and simulations, which each leave one number.
RESAMPLES = Limit(50_000_000)
#: The resamples of a decision, which each leave a whole hazard.
DRAWS = Limit(1_000_000)
#: Resamples times the numbers that are held for each.
VALUES = Limit(50_000_000, "ask for fewer resamples")
#: Resamples times the rows that are drawn for each.
SIMULATED = Limit(100_000_000_000, "ask for fewer resamples")
#: The times of a Cox model's curves, times the units that each is predicted for.
PREDICTED = Limit(50_000_000, "predict for fewer units at a time")
PERIODS = Limit(5000, "use longer periods, or ask for fewer")
AGES = Limit(100_000, "give fewer ages, or use a longer unit of time")
JOBS = Limit(1024, "ask for fewer, or for -1 to use all cores")
GRID_CELLS = Limit(5_000_000, "use fewer, or GRIDLESS=1")
SUPPORT = Limit(10_000_000)
MODES = Limit(1000)
GROUPS = Limit(1_000_000, "check that the column holds labels, and join some of them")
#: The log-rank test holds a matrix of groups by groups.
COMPARED_GROUPS = Limit(5000, GROUPS.remedy)
#: Where each unit needs a row of its own.
UNITS = Limit(10_000_000, "use a smaller sample")
#: Lifetimes that are only handed out.
LIFETIMES = Limit(200_000_000, "work with fewer at a time")
#: Beyond this, a float does not count every unit.
COUNTED_UNITS = Limit(2**53, "check that the weights count units")
