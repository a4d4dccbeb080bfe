"""``python -m pyhazshape`` is the command line."""

from pyhazshape.cli import main

if __name__ == "__main__":
    main()
