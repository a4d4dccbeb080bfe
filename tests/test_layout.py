"""What the contracts on imports cannot see."""

from collections import Counter
from pathlib import Path

import pyhazshape

MODULES = sorted(Path(pyhazshape.__file__).parent.rglob("*.py"))


def test_no_folder_holds_over_15_modules():
    assert max(Counter(path.parent for path in MODULES).values()) <= 15
