"""The fast route to the free convex fit of exact failures: Newton's method on its lines."""

from pyhazshape.solvers.lines.climb import climb

__all__ = ["climb"]
