"""A shortcut for the free convex fit of exact failures: Newton's method on its lines.

Its steps are cheaper than the loop's, and leave it little but the certificate to compute. The fit
is 2 to 3 times as fast for it, from n = 100 to 70,000.
"""

from pyhazshape.solvers.shortcuts.lines.climb import climb
