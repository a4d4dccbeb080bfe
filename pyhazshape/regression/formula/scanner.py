"""A place in the text of a formula, which both of its grammars move along."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from pyhazshape.regression.formula import limits

STRING = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_PYTHON_LOGIC = re.compile(r"(?:and|or)(?=[\s(])")
_SPACE = re.compile(r"\s*")
_BACKTICKS = "put backticks around a name that has spaces or signs, as in `load (kN)` + site"


class Scanner:
    """`place` is always at the start of a token, or at the end."""

    def __init__(self, text: str) -> None:
        if len(text) > limits.CHARACTERS:
            size = f"has {len(text):,} characters"
            limits.refuse_size(text, size, limits.CHARACTERS, "write a dot for every column")
        self.text, self.place, self._depth, self._tokens = text, 0, 0, -1
        self._move(0)

    def peek(self, pattern: re.Pattern[str]) -> str | None:
        found = pattern.match(self.text, self.place)
        return found[0] if found else None

    def take(self, pattern: re.Pattern[str]) -> str | None:
        token = self.peek(pattern)
        if token is not None:
            self._move(len(token))
        return token

    def skip(self, token: str) -> bool:
        """Move past this token, if it comes next."""
        found = self.text.startswith(token, self.place)
        if found:
            self._move(len(token))
        return found

    def mark(self) -> tuple[int, int]:
        return self.place, self._tokens

    def rewind(self, mark: tuple[int, int]) -> None:
        self.place, self._tokens = mark

    def at_end(self) -> bool:
        return self.place == len(self.text)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > limits.NESTING:
            size = f"is nested over {limits.NESTING} deep"
            limits.refuse_size(self.text, size, limits.NESTING, "compute a part as a column")
        try:
            yield
        finally:
            self._depth -= 1

    def refuse(self, expected: str, advice: str = _BACKTICKS) -> NoReturn:
        where = "its end" if self.at_end() else repr(self.text[self.place :][:30])
        raise ValueError(
            f"the formula {limits.shortened(self.text)!r} cannot be read at {where}, where it "
            f"needs {expected}: {advice}"
        )

    def refuse_known_slip(self, expected: str) -> None:
        """Within an expression. Between terms, & would join two of them into one."""
        if word := self.peek(_PYTHON_LOGIC):
            self.refuse(expected, f"write {'&' if word == 'and' else '|'} for {word!r}")
        self.refuse_dollar(expected)

    def refuse_dollar(self, expected: str) -> None:
        if self.text.startswith("$", self.place):
            self.refuse(expected, "name a column alone, as age in place of data$age")

    def _move(self, length: int) -> None:
        self._tokens += 1
        if self._tokens > limits.TOKENS:
            size = f"has over {limits.TOKENS:,} names, numbers and signs"
            limits.refuse_size(self.text, size, limits.TOKENS, "write a dot for every column")
        self.place = _SPACE.match(self.text, self.place + length).end()  # type: ignore[union-attr]
