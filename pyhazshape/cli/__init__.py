"""The command line. The commands load the library only when they run, so --help is instant."""

from pyhazshape.cli.app import app, main

__all__ = ["app", "main"]
