"""The search for the antimode, where that is not a concave problem."""

from pyhazshape.solvers.antimode.search import AntimodeSearch
