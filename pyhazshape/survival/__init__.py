"""A drop-in for R's survival package, written from its papers and its observed behaviour.

A result has R's members, with an underscore for each dot, and R's methods as its own.
"""

from pyhazshape.survival.cox import coxph
from pyhazshape.survival.curves import basehaz, survfit
from pyhazshape.survival.groups import survdiff
from pyhazshape.survival.proportionality import cox_zph

__all__ = ["basehaz", "cox_zph", "coxph", "survdiff", "survfit"]
