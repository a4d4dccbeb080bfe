"""``python -m parity`` is ``pyhazshape parity``."""

import sys
from collections.abc import Sequence

from pyhazshape.cli import app


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status."""
    try:
        app(
            ["parity", *(sys.argv[1:] if argv is None else argv)],
            prog_name="pyhazshape",
            windows_expand_args=False,
        )
    except SystemExit as end:
        return int(end.code or 0)
    return 0


if __name__ == "__main__":
    sys.exit(main())
