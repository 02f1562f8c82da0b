"""Weights for the simple order and the tree order with any group sizes, in polynomial time."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
from flint import acb_poly

from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Field, objects

PANEL = 0.5  # The width of a panel, in asinh of the level.


def stirling(p: int) -> list[Fraction]:
    """Equal groups in simple order: w_j = |s(p + 1, j + 1)| / (p + 1)!."""
    row = [1]
    for k in range(1, p + 1):
        row = [k * same + lower for same, lower in zip([*row, 0], [0, *row], strict=True)]
    return [Fraction(count, math.factorial(p + 1)) for count in row]


def simple_order(field: Field, w: np.ndarray, finer: bool) -> np.ndarray:
    """The fit has given level sets when each is level by itself and their means are in order.

    Let D[a, b](z) be the chance that groups a ... b - 1 are level by themselves, times the density
    of their mean at z. Summing over the last level set, and integrating over the levels below it,
    builds up the chance of every number of level sets, and from those the chance of just one.
    """
    k, w = len(w), w / w.sum()
    nats = field.bits * math.log(2)
    reach = math.asinh(math.sqrt(2 * (nats + k) / FLOAT64.array(w).min()))
    panels = 2 * math.ceil(reach / PANEL)
    nodes = math.ceil(nats / 7.5 + k / 12 + 5)
    if finer:
        nodes += 2
    x, integrals = field.collocation(nodes)
    onto_nodes = field.matrix(integrals)
    u = (x + field.array(np.arange(panels) - panels // 2)[:, None]) * PANEL
    z2, dz = np.sinh(u) ** 2 / 2, np.cosh(u) * PANEL / np.sqrt(field.array([2]) * field.pi)

    def accumulate(f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The integral up to each node, and over the whole line."""
        within = field.product(f, onto_nodes)
        ends = np.cumsum(within[..., -1:], axis=-2)
        below = within[..., :-1]
        below[..., 1:, :] += ends[..., :-1, :]
        return below, ends[..., -1, 0]

    D: dict[tuple[int, int], np.ndarray] = {}
    for a in reversed(range(k)):
        below: dict[int, np.ndarray] = {}
        for b in range(a + 1, k + 1):
            weight = w[a:b].sum(keepdims=True)
            several = sum((below[c] * D[c, b] for c in range(a + 1, b)), 0 * dz)
            level = 1 - field.product(several, integrals[:, -1:]).sum()
            D[a, b] = np.exp(-weight * z2) * (level * np.sqrt(weight)) * dz
            below[b] = accumulate(several + D[a, b])[0]

    by_count: dict[int, np.ndarray] = {}  # Row l is for l + 1 level sets.
    for b in range(1, k + 1):
        zero_rows = [0 * dz] * (b - 1)
        density = np.stack([D[0, b], *zero_rows])
        for c in range(1, b):
            density[1 : c + 1] += by_count[c] * D[c, b]
        by_count[b], weights = accumulate(density)
    return field.centres(weights)


def _shift(w: np.ndarray) -> float:
    """How far to lift the path in s: about halfway to the saddle point of the smallest weight."""
    heights = np.linspace(0, math.sqrt(len(w)), 50)
    factors = FLOAT64.faddeeva(1j * np.outer(heights, np.sqrt(w / 2))).real
    return max(1.5, 0.55 * heights[np.argmin(heights**2 / 2 + np.log(factors).sum(axis=1))])


def tree_order(field: Field, w: np.ndarray, finer: bool) -> np.ndarray:
    """The control, of weight 1, pools with a set B of treatments at a level z below the rest.

    The control's own term couples the members of B. Writing it as a Fourier integral over s makes
    the integrand a product over treatments, times the total weight of the pool. So the sum over
    all B of one size is a coefficient of a polynomial. Both integrals use the trapezoidal rule.
    """
    p, rough = len(w), FLOAT64.array(w)
    nats = field.bits * math.log(2) * (1.1 if finer else 1)
    shift, total = _shift(rough), 1 + rough.sum()
    du, ds = 4.2 / (nats + p / 2), min(2 * math.pi * shift / (nats + p), 3.5 / math.sqrt(nats + p))
    last_u = math.ceil(math.asinh(math.sqrt(2 * (nats + p) * total)) / du)
    u = field.array(np.arange(-last_u, last_u + 1))[:, None] * du
    z, dz = np.sinh(u) / math.sqrt(total), np.cosh(u) * du / math.sqrt(total)
    steps = np.arange(math.ceil(math.sqrt(2 * nats + shift**2) / ds) + 1)
    s = field.complex(field.array(steps) * ds) + 1j * shift
    measure = np.exp(-z * z / 2) * dz * np.exp(-s * s / 2) * np.where(steps, 2, 1) * ds

    # A treatment is pooled or free, and x counts the free ones. Equal treatments go in together.
    sizes = Counter(field.centres(w).tolist())
    pooled = [(np.exp(-v * z * z / 2), field.faddeeva(s * np.sqrt(v / 2)) / 2) for v in sizes]
    free = [field.norm_sf(z * np.sqrt(v)) for v in sizes]
    combine = _coefficients_in_float64 if field is FLOAT64 else _coefficients_in_balls
    return field.centres(field.real(combine(sizes, pooled, free, measure)) / (2 * field.pi))


# Both of these sum, over the grid, `measure` times the polynomial `heavy`. `plain` is the product
# of (pooled + free x) over the treatments so far, and `heavy` is that with each term multiplied by
# the weight of its pool.


def _coefficients_in_float64(
    sizes: Counter, pooled: list, free: list, measure: np.ndarray
) -> np.ndarray:
    plain = heavy = measure[None]
    for (weight, count), (in_z, in_s), alone in zip(sizes.items(), pooled, free, strict=True):
        joined, blank = in_z * in_s, 0 * measure[None]
        for _ in range(count):
            plain, heavy = (
                np.concatenate([stay * joined, blank]) + np.concatenate([blank, rise * alone])
                for stay, rise in ((plain, plain), (heavy + weight * plain, heavy))
            )
    return heavy.sum(axis=(1, 2))


def _coefficients_in_balls(
    sizes: Counter, pooled: list, free: list, measure: np.ndarray
) -> np.ndarray:
    total = acb_poly([])
    for (row, column), mass in np.ndenumerate(measure):
        plain = heavy = acb_poly([mass])
        for (weight, count), (in_z, in_s), alone in zip(sizes.items(), pooled, free, strict=True):
            joined = in_z[row, 0] * in_s[column]
            factor = acb_poly([joined, alone[row, 0]])
            if count > 1:
                others = factor ** (count - 1)
                plain, heavy = plain * others, heavy * others
            plain, heavy = plain * factor, heavy * factor + plain * (joined * weight * count)
        total += heavy
    return objects(total.coeffs())
