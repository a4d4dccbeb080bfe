"""Tell a case that a user's record has lost from one that is newer than the record."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from .case import Case

# A record lists the cases that its release had, but those of 0.1.0 do not. These were its labels,
# so this pattern never changes. A comparison that comes to take more data needs a new label.
_FIRST_LABELS = re.compile(
    r"srMLE\(a=[^,]+\)|convexMLE\(\)|srLSE\(a=[^,]+, TT=[^,]+\)|convexLSE\(TT=[^,]+\)"
    r"|monotone (in|de)creasing by (isoreg|pava|monoreg|gcmlcm)"
    r"|(discrete|ifra|rates) (in|de)creasing by (pava|monoreg)"
    r"|Proschan-Pyke (in|de)creasing by cor\.test"
    r"|bathtub of degree [0-3]"
)


@dataclass(frozen=True)
class Coverage:
    """What the run that saved a record could have compared.

    `labels` are those of the cases that applied to the data, or None if the record does not say.
    `packages` are those that R ran.
    """

    labels: Collection[str] | None
    packages: Collection[str]

    def predates(self, case: Case) -> bool:
        """Whether the release that saved the record lacked this case."""
        if self.labels is None:
            return not _FIRST_LABELS.fullmatch(case.label)
        return case.label not in self.labels

    def owes(self, case: Case, required: Collection[str]) -> bool:
        """Whether the record must hold this case, for a run that requires these packages.

        A package that took no part in the record is for the run as a whole to miss.
        """
        wanted = "all" in required or any(name in required for name in case.packages)
        return wanted and not self.predates(case) and {*case.packages} <= {*self.packages}
