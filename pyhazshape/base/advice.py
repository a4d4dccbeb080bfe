"""An answer in words, in the parts that a summary places apart."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Advice(NamedTuple):
    """Each part holds whole sentences."""

    #: What to do or to expect, and how sure that is.
    answer: str
    #: What may change that answer, and so stays beside it.
    cautions: Sequence[str] = ()
    #: Further figures, which a reader can do without.
    support: Sequence[str] = ()
    #: What the answer rests on. Several answers may share such a sentence.
    assumed: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join([self.answer, *self.cautions, *self.support, *self.assumed])

    def noting(self, remark: str, *, serious: bool) -> "Advice":
        """With one more sentence: a caution if it is `serious`, and else in support."""
        if serious:
            return self._replace(cautions=(*self.cautions, remark))
        return self._replace(support=(*self.support, remark))


class NotesField:
    """The field `notes` of a result that is built, and pickled, with only its remarks there.

    Reading the field gives the cautions of the result's advice too, and any `doubts` that it has.
    """

    def __get__(self, result: Any, owner: type | None = None) -> tuple[str, ...]:
        if result is None:
            return ()  # The field's default.
        doubts = getattr(result, "doubts", ())
        return tuple(dict.fromkeys([*doubts, *result.advice().cautions, *remarks_of(result)]))

    def __set__(self, result: Any, remarks: tuple[str, ...]) -> None:
        vars(result)["notes"] = remarks


def remarks_of(result: Any) -> tuple[str, ...]:
    """The remarks that a result with a `NotesField` was built with."""
    return tuple(vars(result)["notes"])
