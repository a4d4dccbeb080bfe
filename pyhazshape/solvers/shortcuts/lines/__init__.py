"""A shortcut for the free convex fit of exact failures: Newton's method on its lines.

Its steps are cheaper than the loop's, and leave it little but the certificate to compute.
"""

from pyhazshape.solvers.shortcuts.lines.climb import climb
