"""Expand the tree of a formula into its terms, as ``a * b`` into ``a``, ``b`` and ``a:b``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.expressions import Expression
from pyhazshape.regression.formula.grammar import (
    Chain,
    EveryColumn,
    Factor,
    Formula,
    Literal,
    Node,
    read_formula,
)
from pyhazshape.regression.formula.r.specials import Specials, kind

# Each term's factors by number, in the order written, under a key that has a bit for each.
_TermSet = dict[int, tuple[int, ...]]
_FEWER = "write only the terms that you need"


@dataclass(frozen=True)
class Terms:
    """A parsed formula: each term by its name, as a product of factors."""

    terms: dict[str, list[Expression]]
    #: Whether its factors are coded as in R, which is so if it has an outcome or strata.
    as_r: bool
    specials: Specials
    #: The terms of strata, whose effects the baselines take over.
    absorbed: list[str]
    #: Each power that changes nothing, as ``x^2`` does: its text, its base and its exponent.
    idle_powers: list[tuple[str, str, int]]
    #: The columns of what is subtracted. R drops the rows that lack them too.
    subtracted: list[str]

    @classmethod
    def parse(
        cls,
        text: str,
        dot: Sequence[str] = (),
        respell: bool = True,
        as_r: bool = False,
        arithmetic: str = "R",
    ) -> Terms:
        """`dot` are the columns that a dot stands for.

        With `respell`, each is spelled as in the formula, so that ``. - Q('x')`` leaves x out.
        """
        formula, specials = read_formula(text, as_r), Specials()
        written = formula.plain_columns if respell else {}
        expansion = _Expansion(formula, [written.get(x) or Factor.of_column(x) for x in dot])
        every = expansion.terms()
        products = [term for term in every if not specials.take(term)]
        absorbed = [term[0].text for term in every if kind(term[0]) == "strata" and not term[1:]]
        factors = {factor.text: factor for term in products for factor in term}
        compiled = {name: Expression(factor, arithmetic) for name, factor in factors.items()}
        kept = {factor.text for term in every for factor in term}
        subtracted = _subtracted(formula, kept) if formula.as_r else []
        terms = {_name(term): [compiled[factor.text] for factor in term] for term in products}
        if len(terms) < len(products):
            names = [_name(term) for term in products]
            raise _ambiguous(next(name for name in terms if names.count(name) > 1))
        total = 0
        for transform in (part for factor in compiled.values() for part in factor.transforms):
            if (total := total + transform.width) > limits.COLUMNS:
                size = f"brings the columns of the transforms to {total:,}"
                limits.refuse_size(transform.key, size, limits.COLUMNS, _FEWER)
        coded_as_r = formula.as_r or bool(specials.strata)
        return cls(terms, coded_as_r, specials, absorbed, expansion.idle_powers, subtracted)

    @cached_property
    def factors(self) -> dict[str, Expression]:
        return {factor.text: factor for term in self.terms.values() for factor in term}

    @property
    def columns(self) -> dict[str, bool]:
        """The columns read, and whether ``C`` says that each holds labels wherever it is used."""
        found: dict[str, bool] = {}
        for factor in self.factors.values():
            for name, labelled in factor.columns.items():
                found[name] = found.get(name, True) and labelled
        return found


def _subtracted(formula: Formula, kept: set[str]) -> list[str]:
    """R computes even what is subtracted, and keeps such an offset."""
    columns: list[str] = []
    for leaf in formula.leaves:
        if isinstance(leaf, Factor) and leaf.text not in kept:
            if kind(leaf):
                raise ValueError(
                    f"{limits.shortened(leaf.text)} cannot be subtracted: leave it out"
                )
            columns += Expression(leaf).columns
    return columns


class _Expansion:
    """Terms with the same factors are one term, which keeps its first spelling."""

    def __init__(self, formula: Formula, every: Sequence[Factor]) -> None:
        self._formula, self._every = formula, every
        self._factors: list[Factor | Literal] = []
        self._numbers: dict[tuple[type, str], int] = {}
        self._dot: _TermSet | None = None
        self._steps = 0
        self.idle_powers: list[tuple[str, str, int]] = []

    def terms(self) -> list[list[Factor]]:
        """Main terms first, and then those of two factors, and so on."""
        terms = []
        for numbers in sorted(self._expand(self._formula.covariates).values(), key=len):
            term = [
                self._factors[number]
                for number in (sorted(numbers) if self._formula.as_r else numbers)
            ]
            factors = [factor for factor in term if isinstance(factor, Factor)]
            if len(factors) == len(term):
                terms.append(factors)
            elif _name(term) not in ("0", "1"):  # The baseline takes the place of an intercept.
                raise ValueError(
                    f"the term {limits.shortened(_name(term))} holds a number or text in quotes: "
                    "put arithmetic inside I(...), and a column's name in backticks"
                )
        return terms

    def _expand(self, node: Node) -> _TermSet:
        if isinstance(node, EveryColumn):
            return dict(self._every_column())
        if not isinstance(node, Chain):
            return self._single(node)
        if node.operators[:1] in (["**"], ["^"]):
            return self._powers(node)
        terms = self._expand(node.operands[0]) if node.operands else {}
        for operator, operand in zip(node.operators, node.operands[1:], strict=True):
            terms = self._combine(terms, operator, self._expand(operand), node.text)
            if len(terms) > limits.TERMS:
                self._refuse_terms(node.text)
        return terms

    def _combine(self, left: _TermSet, operator: str, right: _TermSet, text: str) -> _TermSet:
        """This may change `left` and `right`."""
        self._count(len(right), text)
        match operator:
            case "+":
                return _joined(left, right)
            case "-":
                for key in right:
                    left.pop(key, None)
                return left
            case ":":
                return self._crossed(left, right, text)
            case "*":
                crossed = self._crossed(left, right, text)
                return _joined(_joined(left, right), crossed)
        outer, inner = (left, right) if operator == "/" else (right, left)
        whole: _TermSet = {0: ()}
        for key, numbers in outer.items():
            whole = self._crossed(whole, {key: numbers}, text)
        if operator == "%in%" and self._formula.as_r:
            return self._crossed(inner, whole, text)
        return _joined(outer, self._crossed(whole, inner, text))

    def _powers(self, chain: Chain) -> _TermSet:
        """From the right, as in arithmetic."""
        *bases, terms = map(self._expand, chain.operands)
        for base in reversed(bases):
            exponent, terms = self._exponent(terms, chain.text), base
            if len(base) > 1 and exponent > limits.EXPONENT:
                size = f"has the power {exponent:,}"
                limits.refuse_size(chain.text, size, limits.EXPONENT, "2 gives every pair")
            if len(base) == 1 and exponent > 1:
                name = _name([self._factors[number] for number in next(iter(base.values()))])
                self.idle_powers.append((chain.text, name, exponent))
            for _ in range(exponent - 1 if len(base) > 1 else 0):
                pair = (base, terms) if self._formula.as_r else (terms, base)
                terms = self._crossed(*pair, chain.text)
        return terms

    def _exponent(self, terms: _TermSet, text: str) -> int:
        match [self._factors[number] for numbers in terms.values() for number in numbers]:
            case [Literal(digits)] if digits.isdecimal() and len(digits) < 100 and int(digits):
                return int(digits)
        raise ValueError(
            f"the power in {limits.shortened(text)} must be a whole number, 1 or more, since it "
            "counts the factors of an interaction: put arithmetic inside I(...)"
        )

    def _crossed(self, left: _TermSet, right: _TermSet, text: str) -> _TermSet:
        self._count(len(left) * len(right), text)
        terms: _TermSet = {}
        for key, first in left.items():
            for other, second in right.items():
                if key | other not in terms:
                    terms[key | other] = numbers = tuple(dict.fromkeys(first + second))
                    self._count(10, text)  # A new term costs as much as ten repeats.
                    if len(numbers) > limits.FACTORS_IN_A_TERM:
                        size = f"crosses {len(numbers)} factors"
                        limits.refuse_size(text, size, limits.FACTORS_IN_A_TERM, _FEWER)
            if len(terms) > limits.TERMS:
                self._refuse_terms(text)
        return terms

    def _every_column(self) -> _TermSet:
        if self._dot is None:
            self._dot = {}
            for factor in self._every:
                self._dot |= self._single(factor)
        self._count(len(self._dot), ".")
        return self._dot

    def _single(self, leaf: Factor | Literal) -> _TermSet:
        number = self._numbers.setdefault((type(leaf), leaf.text), len(self._factors))
        if number == len(self._factors):
            self._factors.append(leaf)
        elif getattr(leaf, "column", None) != getattr(self._factors[number], "column", None):
            raise _ambiguous(leaf.text)
        if number > limits.TERMS:
            self._refuse_terms(f"the formula, up to {leaf.text},")
        return {1 << number: (number,)}

    def _count(self, steps: int, text: str) -> None:
        self._steps += steps
        if self._steps > limits.STEPS:
            size = f"takes over {limits.STEPS:,} steps to expand"
            limits.refuse_size(text, size, limits.STEPS, _FEWER)

    def _refuse_terms(self, text: str) -> None:
        limits.refuse_size(text, f"has over {limits.TERMS:,} terms", limits.TERMS, _FEWER)


def _joined(left: _TermSet, right: _TermSet) -> _TermSet:
    for key, numbers in right.items():
        left.setdefault(key, numbers)
    return left


def _name(term: Sequence[Factor | Literal]) -> str:
    return ":".join(factor.text for factor in term)


def _ambiguous(name: str) -> ValueError:
    return ValueError(
        f"{limits.shortened(name)} is the name of a column, and of another part of the formula "
        "too: rename that column"
    )
