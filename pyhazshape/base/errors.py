"""What the package raises and warns of."""

from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class Unavailable(ValueError):
    """A question has no answer for these data. It is the only error that a report may show as a
    finding: any other is a bad option, or a bug.

    Attributes
    ----------
    cause : str
        Why there is no answer, without the remedy that the message adds.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> issubclass(hs.Unavailable, ValueError)
    True
    """

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause}: {remedy}" if remedy else cause)
        self.cause = cause


def attempt(
    function: Callable[..., _Result], *arguments: Any, **options: Any
) -> _Result | Unavailable:
    """The function's result, or the reason why there is none."""
    try:
        return function(*arguments, **options)
    except Unavailable as reason:
        return reason.with_traceback(None)


def or_reason(found: _Result | Unavailable) -> _Result | str:
    """As public results hold it: with the reason as text."""
    return str(found) if isinstance(found, Unavailable) else found


class DataWarning(UserWarning):
    """Something was assumed about the data, or some of the data were left out.

    Examples
    --------
    The second unit was never at risk, so its row is left out:

    >>> import warnings
    >>> import pyhazshape as hs
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     data = hs.Lifetimes([5, 3], entry=[1, 3])
    >>> len(data), issubclass(caught[0].category, hs.DataWarning)
    (1, True)
    """


class DoubtWarning(DataWarning):
    """A reading that may make the answer wrong. `analyze` keeps it as a note, and warns too.

    Examples
    --------
    >>> import warnings
    >>> import pyhazshape as hs
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", hs.DoubtWarning)  # Stop at any doubt.
    ...     result = hs.fit([1, 2, 4], shape="constant")
    """


class ConvergenceWarning(UserWarning):
    """A fit stopped before it could prove that it had met its tolerance.

    Examples
    --------
    >>> import warnings
    >>> import pyhazshape as hs
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = hs.convexhaz.srLSE(hs.datasets.load_aircon(), a=100, TT=220, max_loop=1)
    >>> result.conv, caught[0].category.__name__
    (False, 'ConvergenceWarning')
    """


class InconsistencyWarning(UserWarning):
    """An estimator was used that does not converge to the truth as the sample grows.

    Examples
    --------
    >>> import warnings
    >>> import pyhazshape as hs
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = hs.fit_ifra([1, 2, 3], method="mle")
    >>> caught[0].category.__name__
    'InconsistencyWarning'
    """


class TiesWarning(UserWarning):
    """Tied values make a p-value or a confidence interval unreliable.

    Examples
    --------
    >>> import warnings
    >>> import pyhazshape as hs
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = hs.proschan_pyke_test([1, 2, 2, 2, 5])
    >>> caught[0].category.__name__
    'TiesWarning'
    """
