"""Adaptive quadrature for mpmath.

Each panel gets a Gauss and a Lobatto rule of the same degree. Their errors have opposite signs,
and Lobatto's samples the ends, where a Gauss rule alone would miss a thin layer. The tolerance is
relative and mpmath does not underflow, so the far tail of a narrow peak draws the search to it.
"""

import heapq
from collections.abc import Callable
from functools import lru_cache
from itertools import count

from flint import ctx
from mpmath import mp, mpf

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.rules import gauss, lobatto

MAX_PANELS = 2000


@lru_cache(maxsize=32)
def _rules(bits: int) -> list[list[tuple[mpf, mpf]]]:
    n = bits // 3
    with ctx.workprec(bits + 40):
        return [[(mpf(x.mid()), mpf(w.mid())) for x, w in rule(n)] for rule in (gauss, lobatto)]


def integrate(f: Callable[[mpf], mpf], bits: int) -> tuple[mpf, mpf]:
    """The integral over [0, 1] and its error estimate."""
    rules = _rules(mp.prec)
    inset = mp.ldexp(1, 4 - mp.prec)  # The integrand need not exist at the ends.
    order = count()

    def panel(low: mpf, width: mpf) -> tuple[mpf, int, mpf, mpf, mpf, mpf]:
        sums = []
        for rule in rules:
            terms = [w * f(min(max(low + width * x, inset), 1 - inset)) for x, w in rule]
            sums.append(width * mp.fsum(terms))
        mass = width * mp.fsum(terms, absolute=True)
        return -abs(sums[0] - sums[1]), next(order), low, width, sums[0], mass

    panels = [panel(mp.zero, mp.one)]
    while True:
        error, mass = -mp.fsum(p[0] for p in panels), mp.fsum(p[5] for p in panels)
        worst, _, low, width, *_ = panels[0]
        # A small error that is spread over many panels is rounding in the integrand.
        is_noise = len(panels) > 60 and error <= mp.ldexp(mass, -bits // 2) and -8 * worst < error
        if error <= mp.ldexp(mass, 10 - bits) or is_noise:
            return mp.fsum(p[4] for p in panels), error
        if len(panels) > MAX_PANELS or width < inset:
            raise Unsettled("an integral did not converge")
        heapq.heapreplace(panels, panel(low, width / 2))
        heapq.heappush(panels, panel(low + width / 2, width / 2))
