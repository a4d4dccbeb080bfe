"""The size at which a formula is refused, since a short text can ask for any amount of work."""

from typing import NoReturn

CHARACTERS = 100_000
#: Names, numbers, operators and brackets.
TOKENS = 20_000
#: Brackets within brackets.
NESTING = 50
#: Operations of which each takes the result of the last, as in ``I(a + b + c)``.
OPERATIONS = 200
TERMS = 3_000
FACTORS_IN_A_TERM = 30
#: Factors of labels, whose products double with each.
LABELS_IN_A_TERM = 8
EXPONENT = 20
COLUMNS = 3_000
COLUMNS_OF_A_FACTOR = 1_000
#: Of a polynomial or a spline.
DEGREE = 100
#: Terms that are formed while a formula is expanded, repeats included.
STEPS = 1_000_000


def refuse_size(text: str, size: str, limit: int, remedy: str) -> NoReturn:
    raise ValueError(f"{shortened(text)} {size}, and the limit is {limit:,}: {remedy}")


def check_columns(term: str, own: int, total: int) -> None:
    """`total` counts this term's `own` columns and those of the earlier terms."""
    if total > COLUMNS:
        size = f"has {own:,} columns, which makes {total:,} so far"
        refuse_size(term, size, COLUMNS, "group levels, or leave terms out")


def shortened(text: str) -> str:
    return text if len(text) <= 80 else f"{text[:60]} ... {text[-15:]}"
