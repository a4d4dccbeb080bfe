"""Sections as text for a terminal: the answer, its cautions, its tables and some evidence."""

from collections.abc import Sequence
from itertools import zip_longest

from pyhazshape.base import naming
from pyhazshape.base.layout import wrapped
from pyhazshape.base.wording import printable
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.section import Section, notes_of, texts_of

_EVIDENCE_LINES = 5


def as_text(sections: Sequence[Section], full: bool = False) -> str:
    """Only the `full` text has all the evidence, the assumptions and the classical statistics."""
    blocks = [block for section in sections for block in _answer(section)]
    blocks.append(_listed("Evidence", _evidence(sections, full)))
    blocks.append(details_text(sections))
    blocks.append("\n".join(wrapped(text, "Note: ") for text in notes_of(sections)))
    if full:
        assumed = [wrapped(text, "  - ") for text in texts_of(sections, "assumptions")]
        blocks += [_listed("Assumed", assumed), *texts_of(sections, "extras")]
    else:
        how = naming.either("to_text(full=True)", "--full")
        blocks.append(f"{how} adds the assumptions and the details.")
    return printable("\n\n".join(filter(None, blocks)))


def details_text(sections: Sequence[Section], full: bool = False) -> str:
    """For a command whose tables are its answer."""
    return "\n\n".join(block for section in sections for block in section.details())


def _answer(section: Section) -> list[str]:
    said = [f"== {section.group} =="] if section.group else []
    said += [wrapped(f"Warning: {text}.") for text in section.warnings()]
    said += map(wrapped, section.lead())
    said += [wrapped(text, "Caution: ") for text in section.cautions()]
    table = section.overview()
    tables = [] if table is None else [table_text(table, "")]
    return ["\n".join(said), *tables, *map(wrapped, section.paragraphs())]


def _evidence(sections: Sequence[Section], full: bool) -> list[str]:
    """If there is not room for all, the sections take turns, each from its first item on."""
    each = [
        [wrapped(f"({one.group}) {text}" if one.group else text, "  - ") for text in one.evidence()]
        for one in sections
    ]
    kept, room = set(), _EVIDENCE_LINES
    for text in (text for turn in zip_longest(*each) for text in turn if text):
        if (lines := text.count("\n") + 1) <= room:
            kept.add(text)
            room -= lines
    return [text for texts in each for text in texts if full or text in kept]


def _listed(heading: str, items: Sequence[str]) -> str:
    return "\n".join([heading, *items]) if items else ""
