"""Numbers in sentences."""

import math


def figure(value: float, unit: str | None = None, digits: int = 3) -> str:
    """Such as "1,230 hours" or "0.00346"."""
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:,.10g}" if 1e-4 <= abs(rounded) < 1e10 else f"{rounded:g}"
    return f"{text} {unit}" if unit and math.isfinite(value) else text


def percent(share: float, digits: int = 3) -> str:
    """Never 100% for a share below 1."""
    while share < 1 and figure(100 * share, None, digits) == "100" and digits < 12:
        digits += 1
    return figure(100 * share, None, digits) + "%"
