"""A drop-in for the R package convexHaz 0.2, written from its papers and its observed behaviour."""

from pyhazshape.convexhaz.functions import convexLSE, convexMLE, srLSE, srMLE
from pyhazshape.convexhaz.results import H, Result, h

__all__ = ["H", "Result", "convexLSE", "convexMLE", "h", "srLSE", "srMLE"]
