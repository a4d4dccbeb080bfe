"""Sections as text for a terminal: the answer, its tables, the evidence and the assumptions."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from pyhazshape.base import naming
from pyhazshape.base.layout import wrapped
from pyhazshape.base.wording import printable, series
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.section import Section, texts_of

SCREEN = 40


class _Need(IntEnum):
    """What a summary that is too long gives up, from the last to the first."""

    ALWAYS = 0
    EVIDENCE = 1
    GENERAL = 2
    EXTRA = 3


_LEFT_OUT = {
    _Need.EVIDENCE: "some evidence",
    _Need.GENERAL: "the general assumptions",
    _Need.EXTRA: "some details",
}


class _Block(NamedTuple):
    text: str
    need: _Need = _Need.ALWAYS
    #: What parts it from the block before.
    gap: str = "\n\n"


def as_text(sections: Sequence[Section], room: int | None = SCREEN) -> str:
    """It gives up what nobody asked for until it has at most `room` lines, and says so."""
    blocks = [block for block in _blocks(sections) if block.text]
    left_out: set[_Need] = set()
    while room is not None and _joined(blocks, left_out).count("\n") >= room:
        need, place = max((block.need, place) for place, block in enumerate(blocks))
        if need == _Need.ALWAYS:
            break
        left_out.add(blocks.pop(place).need)
    return _joined(blocks, left_out)


def details_text(sections: Sequence[Section], room: int | None = None) -> str:
    """For a command whose tables are its answer."""
    return "\n\n".join(block for section in sections for block in section.details())


def _blocks(sections: Sequence[Section]) -> list[_Block]:
    blocks = []
    for section in sections:
        said = [wrapped(f"Warning: {text}.") for text in section.warnings()]
        said += map(wrapped, section.lead())
        said = ([f"== {section.group} =="] if section.group else []) + said
        if cautions := section.cautions():
            said.append(wrapped(" ".join(cautions), "Caution: "))
        blocks.append(_Block("\n".join(said)))
        if (table := section.overview()) is not None:
            blocks.append(_Block(table_text(table, "")))
        blocks += [_Block(wrapped(text)) for text in section.paragraphs()]
        for place, text in enumerate(section.evidence()):
            heading = "" if place else "\nEvidence\n"
            blocks.append(_Block(heading + wrapped(text, "  - "), _Need.EVIDENCE, "\n"))
    blocks.append(_Block(details_text(sections)))
    assumed = texts_of(sections, "assumptions")
    assumed += [f"Note: {text}." for text in texts_of(sections, "notes")]
    blocks.append(_Block("\n".join(["Assumed", *(wrapped(text, "  - ") for text in assumed)])))
    general = "\n".join(wrapped(text, "  - ") for text in texts_of(sections, "premises"))
    blocks.append(_Block(general, _Need.GENERAL, "\n"))
    return blocks + [_Block(text, _Need.EXTRA) for text in texts_of(sections, "extras")]


def _joined(blocks: Sequence[_Block], left_out: set[_Need]) -> str:
    text = "".join(block.gap + block.text for block in blocks).lstrip("\n")
    if left_out:
        parts = series([_LEFT_OUT[need] for need in sorted(left_out)])
        text += f"\n\n{naming.either('to_text(full=True)', '--full')} adds {parts}."
    return printable(text)
