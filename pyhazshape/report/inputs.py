"""What a report was made from, so that a reader can check it later."""

import hashlib
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyhazshape.base.flags import Invocation
from pyhazshape.base.wording import encodable
from pyhazshape.report.section import Section


@dataclass
class Command(Section):
    run: Invocation

    def inputs(self) -> dict[str, str]:
        file = "standard input" if self.run.file == "-" else self.run.file
        again = " ".join(map(_quoted, self.run.words))
        return option_texts(
            {
                "File": file,
                "Its SHA-256": _digest(self.run.file),
                **self.run.options,
                "To make it again": again,
            }
        )


def _quoted(word: str) -> str:
    """For a shell, in which ``$'...'`` can hold the bytes of a name that is not UTF-8."""
    if encodable(word) == word:
        return shlex.quote(word)
    return "$'" + encodable(word.replace("\\", "\\\\").replace("'", "\\'")) + "'"


def _digest(file: str | None) -> str | None:
    """It tells one month's export from the next. A pipe cannot be read again."""
    if file is None or file == "-" or not Path(file).is_file():
        return None
    with Path(file).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def option_texts(options: Mapping[str, Any]) -> dict[str, str]:
    """Those that have a value. A switch that is on reads "yes"."""

    def text(value: Any) -> str:
        if hasattr(value, "items"):
            return ", ".join(
                f"{'others' if k is None else k} = {text(v)}" for k, v in value.items()
            )
        if isinstance(value, list | tuple):
            return ", ".join(map(text, value))
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.15g}" if isinstance(value, float) else str(value) or '""'

    return {name: text(value) for name, value in options.items() if value is not None}


@dataclass
class RowCounts(Section):
    used: int
    left_out: int

    def inputs(self) -> dict[str, str]:
        return {"Rows used": f"{self.used:,}", "Rows left out": f"{self.left_out:,}"}
