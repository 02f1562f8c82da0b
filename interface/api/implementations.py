"""`conecheck.check_implementation`."""

from collections.abc import Callable
from functools import partial

from conecheck.api.formulas import Formula, formula
from conecheck.derivations.language.errors import InputError
from conecheck.verify.code import implementations
from conecheck.verify.code.implementations import ImplementationCheck


def check_implementation(
    id: str | Formula,
    function: Callable[..., object],
    *,
    examples: int = 100,
    seed: int = 0,
    tolerance: float = 1e-9,
    absolute: bool = False,
) -> ImplementationCheck:
    """Search a formula's whole domain for the input at which your own code for it is worst.

    The code is compared with rigorous values, in the range of inputs that is usual in practice and
    far beyond it. Beyond it the code may decline a point, with a NaN or an error.

    Parameters
    ----------
    id : str or Formula
        The formula, or its id.
    function : callable
        Your code. It takes the formula's parameters in order, as floats, ints and arrays.
    examples : int, default 100
        The number of points in the usual range. About four times as many are tried beyond it.
    seed : int, default 0
        The same seed gives the same points.
    tolerance : float, default 1e-9
        The greatest error that passes.
    absolute : bool, default False
        Whether the error of a value under 1 is absolute. By default every error is relative.

    Returns
    -------
    ImplementationCheck
        The worst input and its error. It is true if the code passed.

    Examples
    --------
    This code for the F test's critical value takes the chi-squared limit, and so fails.

    >>> import conecheck
    >>> from scipy.stats import chi2
    >>> def critical(k, m, alpha):
    ...     return chi2.isf(alpha, k) / k
    >>> check = conecheck.check_implementation("hillier.f_critical", critical, examples=2)
    >>> check.passed, sorted(check.point)
    (False, ['alpha', 'k', 'm'])
    """
    if not callable(function):
        raise InputError("function must be callable")
    search = implementations.Search(formula(id), tolerance, absolute)
    search.draw(examples, seed)
    return search.judge(partial(implementations.answers, function))
