"""Read a call that takes the columns of a table, as a script has it: one of the survival package,
or of an isotonic function."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyhazshape import isotonic, survival
from pyhazshape.regression.formula.grammar import read_expression, read_formula
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.regression.reading.derived import sources_of
from pyhazshape.regression.reading.outcome import roles_of
from pyhazshape.survival.cox import CoxPH
from pyhazshape.survival.result import SurvFit

from .r_text import Written, constant, refusal, taken_apart

#: Our function for each of R's, by the function that gave its first argument.
FUNCTIONS: dict[tuple[str | None, str], Callable[..., Any]] = {
    **{(None, name): getattr(survival, name) for name in ("coxph", "survfit", "survdiff")},
    **{(None, name): getattr(isotonic, name) for name in isotonic.__all__},
    ("coxph", "survfit"): survival.survfit,
    ("coxph", "basehaz"): survival.basehaz,
    ("coxph", "cox.zph"): survival.cox_zph,
    ("coxph", "summary"): CoxPH.summary,
    ("survfit", "summary"): SurvFit.summary,
    ("survfit", "quantile"): SurvFit.quantile,
}
#: The arguments that are columns, or expressions of columns.
COLUMNS = ("weights", "subset", "id", "cluster", "x", "y", "w", "F")
# These change none of the numbers that are compared.
_IDLE = {"coxph": ("x", "y", "model", "na.action"), "survfit": ("na.action",)}
NAMES = dict.fromkeys(name for _, name in FUNCTIONS)


class Step(NamedTuple):
    """`options` has R's names. It holds the text of the formula and of `COLUMNS`, and the values of
    the other arguments."""

    function: str
    options: dict[str, Any]


@dataclass(frozen=True)
class TableCall:
    """The first of the `steps` takes the table, and each other one the result before it."""

    text: str
    steps: list[Step]


def is_table_call(text: str) -> bool:
    return (written := taken_apart(text)) is not None and written.function in NAMES


def parse_table_calls(texts: Iterable[str]) -> list[TableCall]:
    """The data are the file's, whatever a call names. A call may use an earlier one's result.

    >>> calls = parse_table_calls(["m <- coxph(Surv(t, e) ~ x, lung)", "cox.zph(m, 'log')"])
    >>> [tuple(step) for step in calls[1].steps]
    [('coxph', {'formula': 'Surv(t, e) ~ x'}), ('cox.zph', {'transform': 'log'})]
    """
    calls: list[TableCall] = []
    results: dict[str | None, list[Step]] = {}
    for text in texts:
        try:
            if not is_table_call(text) or (written := taken_apart(text)) is None:
                raise ValueError(f"write one call of {', '.join(NAMES)}")
            results[written.target] = steps = _steps(written, results)
        except (ValueError, RecursionError) as error:
            raise refusal(text, error) from None
        calls.append(TableCall(" ".join(text.split()), steps))
    return calls


def _steps(written: Written, results: Mapping[str | None, list[Step]]) -> list[Step]:
    name, first = written.function, written.arguments[0][1] if written.arguments else ""
    earlier = results.get(first, [])
    if is_table_call(first) and (inner := taken_apart(first)):
        earlier = _steps(inner, results)
    if (function := FUNCTIONS.get((earlier[-1].function if earlier else None, name))) is None:
        sources = " or ".join(str(source) for source, one in FUNCTIONS if one == name)
        raise ValueError(
            f"{name} cannot take that result"
            if sources == "None"
            else f"{name} takes a result of {sources}: write that call inside it, or before it"
        )
    parameters = inspect.signature(function).parameters.values()
    names = [one.name.rstrip("_").replace("_", ".") for one in parameters]
    positional = sum(one.kind is one.POSITIONAL_OR_KEYWORD for one in parameters)
    given = (
        written._replace(arguments=[(None, first), *written.arguments[1:]]) if earlier else written
    ).by_name(names, positional)
    if earlier:
        given = {
            key.replace("data", "newdata") if key == "data" else key: x
            for key, x in given.items()
            if key != names[0]
        }
    elif not re.fullmatch(r"[\w.]+", given.pop("data", "d")):
        raise ValueError(
            "the data are the file's, so give them as a plain name. For some rows, use subset="
        )
    if not earlier and names[0] not in given:
        raise ValueError(f"{name} needs its {names[0]}")
    options = {key: _value(key, x) for key, x in given.items() if key not in _IDLE.get(name, ())}
    return [*earlier, Step(name, options)]


def _value(name: str, text: str) -> Any:
    if name == "formula":
        if "time" not in roles_of(read_formula(text).outcome):
            raise ValueError(
                "its formula must begin with Surv(time, status) ~. For the curves of a model, "
                "write the call of coxph inside it, or before it"
            )
        sources_of(Terms.parse(text).specials.factors)
        return text
    if name == "newdata":
        written = taken_apart(text)
        if not (written and written.function in ("data.frame", "list") and written.arguments):
            raise ValueError("write the new units in full, as in data.frame(age = c(50, 60))")
        return {
            key: constant(cells)
            for key, cells in written.by_name([str(x) for x, _ in written.arguments], 0).items()
        }
    if name in ("ties", "method") and (ties := constant(text)) not in ("efron", "breslow"):
        raise ValueError(f"{name} = {ties!r:.40} is not supported, only efron and breslow")
    if name not in COLUMNS:
        return constant(text)
    if name == "F":
        text = found[1] if (found := re.fullmatch(r"ecdf\s*\((.*)\)", text, re.S)) else text
    text = re.sub(r"^[\w.]+\$(?=[\w.]+$)", "", text)
    sources_of([read_expression(text)])
    return text
