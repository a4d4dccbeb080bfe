"""The words for an analysis in which some modes count as failures, and the others as censored."""

from typing import Any, NamedTuple

from pyhazshape.base.wording import series

# What each answer gets wrong, if the other modes are real.
_EFFECTS = {
    "lives": "These lives ignore {}, so they do not tell when such a share of the units fails",
    "forecast": "The forecast ignores {}, by which some of these units will fail first",
    "replacement": "The cost and the saving ignore {}, so the true saving may be far smaller",
    "plan": "The plan ignores {}, so more spares will be needed",
    "burn_in": "The burn-in ignores {}, so fewer units will last",
}


class OneMode(NamedTuple):
    """The labels that are `counted`, the `others`, and the `remedy` if there is one."""

    counted: tuple[Any, ...]
    others: tuple[Any, ...]
    remedy: str

    def warning(self) -> str:
        remedy = f". To count every mode, {self.remedy}" if self.remedy else ""
        ends = "end" if self.others[1:] else "ends"
        return (
            f"only {series([*map(repr, self.counted)])} counts as a failure. If "
            f"{series([*map(repr, self.others)])} also {ends} a life, the survival, the lives and "
            f"any saving describe a world without that{remedy}"
        )

    def framed(self, text: str, answer: str = "") -> str:
        """`text`, with the mode that it is about, and with what this kind of `answer` ignores."""
        text = f"For {series(self.counted)} alone, {text[0].lower()}{text[1:]}"
        return " ".join([text, *self.ignored(answer)])

    def ignored(self, answer: str) -> list[str]:
        if answer not in _EFFECTS:
            return []
        remedy = f": {self.remedy}" if self.remedy else ""
        return [f"{_EFFECTS[answer].format(series(self.others))}{remedy}."]
