"""Read a call of coxph, survfit or survdiff as a script has it. It is parsed, and never run
here."""

import re
from dataclasses import dataclass
from typing import Any, NoReturn

from pyhazshape.base import naming
from pyhazshape.regression.formula.arithmetic import read_factor
from pyhazshape.regression.formula.grammar import Factor, read_formula
from pyhazshape.regression.formula.scanner import STRING, Scanner
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.regression.reading.derived import sources_of
from pyhazshape.regression.reading.outcome import roles_of

_CALL = re.compile(
    r"\s*(?:[\w.]+\s*(?:<-|=)\s*)?(?:survival::)?(coxph|survfit|survdiff)\s*\((.*)\)\s*;?\s*", re.S
)
_STRUCTURE = re.compile(STRING + r"|`[^`]*`|[,()\[\]{}]")
_NAMED = re.compile(r"\s*([\w.]+)\s*=(?!=)(.*)", re.S)
#: The arguments that each function takes, after its formula and its data.
_ARGUMENTS = {
    "coxph": ("weights", "subset", "ties", "method", "robust", "cluster", "id"),
    "survfit": ("weights", "subset", "id"),
    "survdiff": ("subset", "rho"),
}
# These change none of the numbers that are compared.
_IDLE = ("x", "y", "model", "na.action", "se.fit", "conf.int", "conf.type")
_CHOICES: dict[str, dict[str, Any]] = {
    "ties": {"efron": "efron", "breslow": "breslow"},
    "robust": {"TRUE": True, "T": True, "FALSE": False, "F": False},
    "rho": {"0": 0},
}


@dataclass(frozen=True)
class SurvivalCall:
    """`options` holds the values of constants, and the text of `subset` and of columns' names."""

    text: str
    function: str
    formula: str
    options: dict[str, Any]

    @property
    def subset(self) -> Factor | None:
        return _factor(self.options["subset"]) if "subset" in self.options else None


def is_survival_call(text: str) -> bool:
    return _CALL.fullmatch(text) is not None


def parse_survival_call(text: str) -> SurvivalCall:
    """The data are the file's, whatever the call names.

    >>> call = parse_survival_call("fit <- coxph(Surv(t, e) ~ ns(x, 3), lung, ties = 'breslow')")
    >>> call.formula, call.options
    ('Surv(t, e) ~ ns(x, 3)', {'ties': 'breslow'})
    """

    def refuse(cause: str) -> NoReturn:
        raise ValueError(f"{naming.either('the call', '--call')} {text!r:.200}: {cause}")

    if not (found := _CALL.fullmatch(text)):
        refuse("write one call of coxph, survfit or survdiff")
    function, parts = found[1], _split(found[2])
    named = {one[1]: one[2].strip() for part in parts if (one := _NAMED.fullmatch(part))}
    plain = [part.strip() for part in parts if not _NAMED.fullmatch(part)]
    free = [name for name in ("formula", "data") if name not in named]
    if len(plain) > len(free) or len(named) + len(plain) < len(parts):
        refuse("name each argument after the data, and give it once")
    named |= dict(zip(free, plain, strict=False))
    formula, options = named.pop("formula", ""), {}
    if not re.fullmatch(r"[\w.]+", named.pop("data", "d")):
        refuse("the data are the file's, so give them as a plain name. For some rows, use subset=")
    try:
        if "time" not in roles_of(read_formula(formula).outcome):
            raise ValueError("its formula must begin with Surv(time, status) ~")
        sources_of(Terms.parse(formula).specials.factors)
        for name, value in named.items():
            if name not in _IDLE:
                options[name.replace("method", "ties")] = _option(function, name, value)
    except ValueError as error:
        refuse(str(error))
    return SurvivalCall(" ".join(text.split()), function, formula, options)


def _option(function: str, name: str, value: str) -> Any:
    if name not in _ARGUMENTS[function]:
        raise ValueError(
            f"{name} is not supported: {function} takes {', '.join(_ARGUMENTS[function])}"
        )
    if choices := _CHOICES.get(name.replace("method", "ties")):
        if (word := value.strip("'\"")) not in choices:
            raise ValueError(f"{name} = {value:.40} is not supported, only {', '.join(choices)}")
        return choices[word]
    sources_of([factor := _factor(value)])
    if name != "subset" and factor.column is None:
        raise ValueError(f"{name} must be the name of a column: compute it as one first")
    return value if name == "subset" else factor.column


def _factor(text: str) -> Factor:
    tree = read_factor(scanner := Scanner(text), True, "")
    if not scanner.at_end():
        scanner.refuse_dollar("an operator")
        scanner.refuse("an operator")
    return Factor.of(tree)


def _split(text: str) -> list[str]:
    """At the commas that are outside all quotes and brackets."""
    parts, start, depth = [], 0, 0
    for found in _STRUCTURE.finditer(text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == "," and not depth:
            parts.append(text[start : found.start()])
            start = found.end()
    return [*parts, text[start:]]
