"""Adaptive quadrature for mpmath.

Each panel gets a Gauss and a Lobatto rule of the same degree. Their errors have opposite signs,
and Lobatto's samples the ends, where a Gauss rule alone would miss a thin layer. The tolerance is
relative and mpmath does not underflow, so the far tail of a narrow peak draws the search to it.
A sum would hide that tail, so each summand that may be such a peak is first searched by itself.
"""

import heapq
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import ctx
from mpmath import mp, mpf

from conecheck.numerics.backends.base import Diverging, Unconverged, Unsettled
from conecheck.numerics.backends.gauss_rules import gauss, lobatto

MAX_PANELS = 2000
COARSE_BITS = 24

Function = Callable[[mpf], mpf]


class Panel(NamedTuple):
    """Panels sort by their error, the greatest first."""

    minus_error: mpf
    low: mpf
    width: mpf
    value: mpf
    mass: mpf


@lru_cache(maxsize=32)
def _rules(n: int, bits: int) -> list[list[tuple[mpf, mpf]]]:
    with ctx.workprec(bits + 40):
        return [[(mpf(x.mid()), mpf(w.mid())) for x, w in rule(n)] for rule in (gauss, lobatto)]


def _refined(f: Function, bits: int, cuts: Iterable[mpf] = ()) -> list[Panel]:
    rules = _rules(bits // 3 + 3, mp.prec)
    inset = mp.ldexp(1, 4 - mp.prec)  # The integrand need not exist at the ends.

    def panel(low: mpf, width: mpf) -> Panel:
        sums = []
        for rule in rules:
            terms = [w * f(min(max(low + width * x, inset), 1 - inset)) for x, w in rule]
            sums.append(width * mp.fsum(terms))
        mass = width * mp.fsum(terms, absolute=True)
        return Panel(-abs(sums[0] - sums[1]), low, width, sums[0], mass)

    ends = sorted({mp.zero, *cuts, mp.one})
    panels = sorted(panel(low, high - low) for low, high in pairwise(ends))
    while True:
        error, mass = -mp.fsum(p.minus_error for p in panels), mp.fsum(p.mass for p in panels)
        worst = panels[0]
        # A small error that is spread over many panels is rounding in the integrand.
        is_spread = len(panels) > 60 and -8 * worst.minus_error < error
        if error <= mp.ldexp(mass, -bits // 2 if is_spread else 10 - bits):
            return panels
        if worst.width < 2.0**-50 and -worst.minus_error > mass / 1000:
            raise Diverging("an integral seems to diverge")
        if len(panels) > MAX_PANELS or worst.width < inset:
            raise Unconverged("an integral did not converge")
        heapq.heapreplace(panels, panel(worst.low, worst.width / 2))
        heapq.heappush(panels, panel(worst.low + worst.width / 2, worst.width / 2))


def integrate(f: Function, bits: int, summands: Iterable[Function] = ()) -> tuple[mpf, mpf]:
    """The integral over [0, 1] and its error estimate."""
    try:
        return _by_panels(f, bits, summands)
    except Diverging as trouble:
        try:  # In the fourth root, a pole at 0 such as a density's is gone.
            return _by_panels(lambda u: 4 * u**3 * f(u**4), bits)
        except Unsettled:
            raise trouble from None


def _by_panels(f: Function, bits: int, summands: Iterable[Function] = ()) -> tuple[mpf, mpf]:
    cuts = set()
    for summand in summands:
        with suppress(Unsettled):
            narrow = (p for p in _refined(summand, COARSE_BITS) if 16 * p.width < 1)
            cuts |= {end for p in narrow for end in (p.low, p.low + p.width)}
    # A node may fall on the one point at which f has no value. An odd cut moves all the nodes.
    for odd_cuts in ((), (mpf(5) / 11,)):
        try:
            panels = _refined(f, bits, [*cuts, *odd_cuts])
        except Unsettled as trouble:
            if trouble.final or isinstance(trouble, Unconverged):
                raise
            reason = str(trouble)
        else:
            return mp.fsum(p.value for p in panels), -mp.fsum(p.minus_error for p in panels)
    raise Unconverged(reason)
