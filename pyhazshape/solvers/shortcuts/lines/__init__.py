"""A shortcut for the free convex fit of exact failures: Newton's method on its lines.

Its steps are cheaper than the loop's, and leave it little but the certificate to compute. The fit
is 1.5 to 2 times as fast for it, from n = 100 to 10,000.
"""

from pyhazshape.solvers.shortcuts.lines.climb import climb
