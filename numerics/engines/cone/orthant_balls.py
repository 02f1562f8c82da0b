"""The path of `orthants` in balls, with a proved error. docs/cone.md derives each bound.

The path is followed for the midpoint of K, and the width of K is allowed for at the end.
"""

import math
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat, ctx

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone import chebyshev
from conecheck.numerics.engines.cone.number_arrays import Balls, objects
from conecheck.numerics.engines.cone.subsets import subsets
from conecheck.numerics.evaluator.linear_algebra import is_definite

LONGEST_PANEL = 6  # In u. Longer ones save few nodes, and the rule's matrix grows as their square.
PANEL_NODES = 600
MAX_NODES = 60_000
REACH = 3  # The probabilities are bounded for |Im u| <= REACH, which is less than pi,
MARGIN = 0.125  # and their rates this much nearer to the axis.


@dataclass(frozen=True)
class Path:
    """The path for eigenvalues from `least` to `greatest`, in equal panels with `nodes` each."""

    least: arb
    greatest: arb
    panels: int
    nodes: int

    @property
    def step(self) -> arb:
        """The length of a panel in u."""
        return (self.greatest / self.least).log() / self.panels

    def error(self, size: int) -> arb:
        """What the rule may miss on one panel, for a subset of this size."""
        probability = (arb(REACH) / 2).cos().rsqrt() ** size / 2
        rate = probability / MARGIN
        return self.step * rate * chebyshev.error(self.nodes, (REACH - MARGIN) / self.step)

    def points(self, panel: int) -> tuple[np.ndarray, np.ndarray]:
        """z at the panel's nodes, and its rate of change as the panel is crossed in unit time."""
        x = objects(chebyshev.rule(self.nodes, ctx.prec)[0])
        u = -self.step * (x + panel)
        w, rest = np.exp(u), -np.expm1(u)
        z = (w * self.greatest - self.least) / rest
        return z, -self.step * (self.greatest - self.least) * w / (rest * rest)


def path_for(least: arb, greatest: arb, p: int, bits: float) -> Path:
    """A path on which the rule misses about 2^-bits at most."""
    panels = math.ceil(float((greatest / least).log()) / LONGEST_PANEL)
    while True:
        coarse = Path(least, greatest, panels, 2)
        lacking = bits * math.log(2) + float((panels * coarse.error(p)).log())
        gain = float(chebyshev.ellipse((REACH - MARGIN) / coarse.step).log())
        nodes = 2 + max(0, math.ceil(lacking / gain))
        if panels * nodes > MAX_NODES:
            raise Unsettled("V is too nearly singular for this many digits", final=True)
        if nodes <= PANEL_NODES:
            return Path(least, greatest, panels, nodes)
        panels *= 2


def _norm(M: arb_mat) -> arb:
    """A bound on the eigenvalues of a symmetric matrix: from the row sums of its 16th power."""
    for _ in range(4):
        M = M * M
    sums = [sum(map(abs, row), arb(0)) for row in M.tolist()]
    if not all(total.is_finite() for total in sums):
        raise Unsettled("V is too nearly singular")
    return max(total.upper() for total in sums).root(16).upper()


def spectrum(K: arb_mat) -> tuple[arb, arb]:
    """Exact numbers that are proved to lie below and above the eigenvalues of K, and apart."""
    if not is_definite(K):
        raise Unsettled("V is too nearly singular")
    try:
        least = (1 / _norm(K.inv())).lower()
    except ZeroDivisionError:
        raise Unsettled("V is too nearly singular") from None
    return least, max(_norm(K), (1.25 * least).upper())


def _polynomials(K: arb_mat) -> tuple[list[arb], list[list[arb]]]:
    """det(K + zI), and the adjugate's entries above its diagonal, by Faddeev and LeVerrier.

    Each has its coefficients from the highest power of z down.
    """
    s = K.nrows()
    identity = arb_mat(s, s, 1)
    upper = [(i, j) for i in range(s) for j in range(i + 1, s)]
    determinant, adjugates, M = [arb(1)], [], identity
    for k in range(1, s + 1):
        adjugates.append(M)
        product = K * M
        determinant.append(product.trace() / k)
        M = identity * determinant[k] - product
    # The first is the identity, which has nothing above its diagonal.
    return determinant, [[M[pair] for M in adjugates[1:]] for pair in upper]


class _Panel:
    """Takes the subsets across one panel, the smaller ones first.

    With D_S = det(K_SS + zI) and N_ij an entry of the adjugate, arcsin rho_ij changes with z at
    the rate (N_ij' - N_ij (L_(S-i) + L_(S-j))) / sqrt(D_S D_(S-i-j)), where L = D'/2D.
    """

    def __init__(self, path: Path, panel: int, p: int) -> None:
        self.field = Balls(ctx.prec)
        self.integrals = chebyshev.rule(path.nodes, ctx.prec)[1]
        z, dz = path.points(panel)
        self.speed = dz / (2 * arb.pi())
        powers = [z**k for k in range(p + 1)]
        slopes = [0 * z] + [k * powers[k - 1] for k in range(1, p + 1)]
        rows = np.hstack([powers, slopes])
        self.bases = [arb_mat(rows[degree::-1].tolist()) for degree in range(p + 1)]
        self.errors = [arb(0, path.error(size).upper()) for size in range(p + 1)]
        self.L: dict[int, np.ndarray] = {}
        self.scaled: dict[int, np.ndarray] = {0: powers[0]}  # P_S / sqrt(D_S)

    def _at_nodes(self, polynomials: list[list[arb]]) -> np.ndarray:
        """For each, its values and those of its derivative."""
        values = arb_mat(polynomials) * self.bases[len(polynomials[0]) - 1]
        return objects(values.entries()).reshape(len(polynomials), 2, -1)

    def cross(self, members: list[int], polynomials: tuple[list, list], start: arb) -> arb:
        """P_S at the panel's end, from that at its start."""
        determinant, adjugate = polynomials
        bits = [1 << member for member in members]
        mask = sum(bits)
        D, D_slope = self._at_nodes([determinant])[0]
        self.L[mask] = D_slope / (D + D)
        one_over_root = objects([x.rsqrt() for x in D])
        if len(bits) == 1:
            self.scaled[mask] = one_over_root * start
            return start
        pairs = [(i, j) for at, i in enumerate(bits) for j in bits[at + 1 :]]
        terms = [
            (N_slope - N * (self.L[mask - i] + self.L[mask - j])) * self.scaled[mask - i - j]
            for (i, j), (N, N_slope) in zip(pairs, self._at_nodes(adjugate), strict=True)
        ]
        rate = sum(terms[1:], terms[0]) * one_over_root * self.speed
        P = self.field.product(rate, self.integrals) + (start + self.errors[len(bits)])
        self.scaled[mask] = P[:-1] * one_over_root
        return P[-1]


def along(K: arb_mat, path: Path) -> np.ndarray:
    """Enclosures by mask, however coarse the path. Its range must hold the eigenvalues of K."""
    p, rows, table = K.nrows(), K.tolist(), subsets(K.nrows())
    result = objects([arb(0.5) ** mask.bit_count() for mask in range(1 << p)])
    # Each step of Faddeev and LeVerrier can lose the condition number.
    extended = ctx.prec + p * math.ceil(float((p * path.greatest / path.least).log()) / math.log(2))
    for panel in range(path.panels):
        across = _Panel(path, panel, p)
        for s in range(1, p + 1):
            for mask, members in zip(table.masks[s], table.members[s].tolist(), strict=True):
                with ctx.workprec(extended):
                    found = _polynomials(arb_mat([[rows[i][j] for j in members] for i in members]))
                result[mask] = across.cross(members, found, result[mask])
    return result


def enclosures(K: np.ndarray, bits: float) -> np.ndarray:
    """By mask, balls that hold P_S for every symmetric matrix in K. The rule is good to `bits`."""
    p = len(K)
    symmetric = np.where(np.tri(p, dtype=bool), K, K.T)
    centre = arb_mat(symmetric.tolist()).mid()
    least, greatest = spectrum(centre)
    # Every such matrix lies between 1 - doubt and 1 + doubt times the centre.
    doubt = max(sum((x.rad() for x in row), arb(0)).upper() for row in symmetric) / least
    if not doubt < 1:
        raise Unsettled("V is too nearly singular")
    ratio = ((1 + doubt) / (1 - doubt)).sqrt()
    found = along(centre, path_for(least, greatest, p, bits))
    for s, masks in enumerate(subsets(p).masks[2:], start=2):
        found[masks] *= arb(1, (ratio**s - 1).upper())
    return found
