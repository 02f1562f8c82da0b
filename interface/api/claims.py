"""`conecheck.claim`."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from conecheck.api.progress import with_progress
from conecheck.derivations.language.errors import InputError
from conecheck.verify.inequalities import decisions, statements
from conecheck.verify.inequalities.results import ClaimResult

MAX_EXAMPLES = 100_000


def claim(
    statement: str,
    over: Mapping[str, Any] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    prove: bool = False,
    examples: int = 200,
    seed: int = 0,
    time_limit: float = 60,
    progress: bool = False,
) -> ClaimResult:
    """Search an inequality or an equation for a counterexample, or prove it over a box.

    Parameters
    ----------
    statement : str
        Two expressions, with ``<``, ``<=``, ``==``, ``>=`` or ``>`` between them.
    over : dict
        For each parameter a pair ``(low, high)``, which includes its ends, or a `range` of whole
        numbers. One that is left out takes the domain that the formulas give it.
    set : dict
        Values for the parameters that do not vary.
    prove : bool, default False
        Cover the whole box with enclosures. Otherwise it is only searched.
    examples : int, default 200
        About how many points the search tries.
    seed : int, default 0
        The same seed gives the same search.
    time_limit : float, default 60
        Seconds of processor time, after which the claim is undecided.
    progress : bool, default False
        Show on standard error how far a long run has come.

    Returns
    -------
    ClaimResult
        Its `status` is "proven", "passed", "false" or "undecided". It is true for the first two.

    Examples
    --------
    >>> import conecheck
    >>> size = "hillier.size2(rho, 10, f) <= 0.05"
    >>> conecheck.claim(size, over={"rho": (-0.9, 0.9)}, set={"f": 3.2}, prove=True).status
    'proven'
    >>> conecheck.claim(size, over={"rho": (-0.9, 0.9)}, set={"f": 3}).point
    {'rho': -0.9}
    """
    if not isinstance(examples, Integral) or not 1 <= examples <= MAX_EXAMPLES:
        raise InputError(f"examples must be from 1 to {MAX_EXAMPLES}, not {examples!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    if not isinstance(time_limit, Real) or not time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    read = statements.read(statement, {} if over is None else over, {} if set is None else set)
    decide = with_progress(decisions.decide) if progress else decisions.decide
    return decide(read, prove, int(examples), int(seed), float(time_limit))
