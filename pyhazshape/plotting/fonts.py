"""Keep a label legible whose letters the font lacks. matplotlib would warn at each drawing."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from weakref import WeakSet

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, findSystemFonts, fontManager, get_font
from matplotlib.text import Text

from pyhazshape.base.notes import note

# By how many characters codes may lengthen a label before its middle is cut.
_ROOM = 30
_TOLD: WeakSet[Figure] = WeakSet()


def make_legible(texts: Iterable[Text]) -> None:
    """Add the installed fonts that each text needs, and write a letter that none has as a code."""
    for text in texts:
        text.set_parse_math(False)  # A label may hold dollar signs.
        if (label := text.get_text()).isascii() or text.get_usetex():
            continue
        lacking, font = {x for x in label if not x.isascii()}, text.get_fontproperties().copy()
        for family in text.get_fontfamily():
            font.set_family(family)
            lacking -= _letters_in(findfont(font), lacking)
        if not lacking:
            continue
        families, absent = _fallbacks(frozenset(lacking), len(fontManager.ttflist))
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if not absent:
            continue
        coded = "".join(ascii(letter)[1:-1] if letter in absent else letter for letter in label)
        half = (len(label) + _ROOM) // 2
        text.set_text(coded if len(coded) <= 2 * half else f"{coded[:half]}...{coded[-half:]}")
        if text.figure and (figure := text.figure.figure) not in _TOLD:
            _TOLD.add(figure)
            note(
                "no installed font has all the letters of the labels, so a picture shows codes "
                "such as \\u6771 in their place: install a font for that script, such as Noto Sans",
                "missing-font",
            )


@lru_cache(maxsize=256)
def _fallbacks(letters: frozenset[str], known: int) -> tuple[tuple[str, ...], frozenset[str]]:
    """The families that have these letters, and the letters that none has.

    The number of `known` fonts is for the cache, since a program may add fonts.
    """
    # matplotlib lists the fonts once, and never sees those that are installed later.
    for path in sorted({*findSystemFonts()} - {entry.fname for entry in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    families = []
    upright = (entry for entry in fontManager.ttflist if entry.style == "normal")
    for entry in sorted(upright, key=lambda x: (x.weight != 400, "Sans" not in x.name, x.name)):
        # The font of last resort has a box for every letter.
        if letters and "LastResort" not in entry.name.replace(" ", ""):
            if found := _letters_in(entry.fname, letters):
                families.append(entry.name)
            letters -= found
    return tuple(families), letters


def _letters_in(path: str, letters: Iterable[str]) -> set[str]:
    try:
        font = get_font(path)
    except (OSError, RuntimeError):  # It was removed after matplotlib listed it, or is damaged.
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}
