"""The terms that are no covariates: ``strata``, ``cluster`` and ``offset``."""

from __future__ import annotations

import ast
from dataclasses import dataclass, field

from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.grammar import Factor

_AS_LABELS = ("factor", "as.factor", "C", "I")


@dataclass
class Specials:
    """What stands inside each: a column, or an expression of columns."""

    strata: list[Factor] = field(default_factory=list)
    cluster: list[Factor] = field(default_factory=list)
    offset: list[Factor] = field(default_factory=list)
    #: Whether it is ``cluster(factor(x))``. Plain numbers are one cluster only if they are equal.
    clusters_by_level: bool = False

    def take(self, term: list[Factor]) -> bool:
        """Keep this term's specials, and tell whether nothing else is left of it."""
        for factor in term:
            if kind(factor) == "strata" or (kind(factor) and len(term) == 1):
                kept, parts = getattr(self, str(kind(factor))), _arguments(factor)
                if len(parts) > 1 and len(term) > 1:
                    _refuse(
                        factor, "in an interaction, strata takes one column: join them into one"
                    )
                kept += [part for part in parts if part.text not in [one.text for one in kept]]
            match factor.tree:
                case ast.Call(ast.Name("cluster"), [ast.Call(ast.Name(name))]) if name != "I":
                    self.clusters_by_level = name in _AS_LABELS
        if len(self.cluster) > 1:
            _refuse(self.cluster[1], "a model has one cluster alone: keep the wider one")
        return len(term) == 1 and kind(term[0]) is not None

    @property
    def factors(self) -> list[Factor]:
        return [*self.strata, *self.cluster, *self.offset]


def kind(factor: Factor) -> str | None:
    match factor.tree:
        case ast.Call(ast.Name("strata" | "cluster" | "offset" as name)):
            return name
    return None


def as_key(tree: ast.expr) -> Factor:
    """What splits rows into groups. ``factor(site)`` gives the same groups as ``site``."""
    match tree:
        case ast.Call(ast.Name(name), [inner], []) if name in _AS_LABELS:
            return as_key(inner)
    return Factor.of(tree)


def _arguments(factor: Factor) -> list[Factor]:
    call, name = factor.tree, kind(factor)
    assert isinstance(call, ast.Call)
    if any(option.arg not in ("shortlabel", "sep") or name != "strata" for option in call.keywords):
        _refuse(factor, f"{name} takes no option here")
    if not call.args or (len(call.args) > 1 and name != "strata"):
        _refuse(factor, f"{name} takes one column, as in {name}(x)")
    return [*map(Factor.of if name == "offset" else as_key, call.args)]


def _refuse(factor: Factor, advice: str) -> None:
    raise ValueError(f"a formula cannot hold {limits.shortened(factor.text)!r}: {advice}")
