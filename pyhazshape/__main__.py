"""``python -m pyhazshape`` is the command line."""

from pyhazshape.service.cli import main

if __name__ == "__main__":
    main()
