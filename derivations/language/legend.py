"""Words for the printed functions that a reader cannot be assumed to know."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from conecheck.derivations.language import engines, prose
from conecheck.derivations.language.distributions import beta_ratio, odds_sf
from conecheck.derivations.language.nodes import Form


class Words(Form):
    """Words(text, name, ...): what a function stands for, and the parameters that it mentions."""

    def typeset(self, tex: Callable[[Any], str]) -> str:
        text, *names = (part.name for part in self.args)
        runs = prose.runs(text, names, tex)
        return "".join(run if is_math else rf"\text{{{run}}}" for is_math, run in runs)


V, theta, blocks, sizes, df, alpha = sp.symbols("V theta blocks sizes df alpha")
a, b, g, h, k, n, p, q, r, t, u, v, x, y = sp.symbols("a b g h k n p q r t u v x y")
MEANINGS: dict[sp.Expr, str] = {
    beta_ratio(x, y, a, b): "the chance that a beta variable with shapes a, b is below x = 1 - y",
    odds_sf(r, a, b): "the chance that B/(1 - B) is above r, for a beta variable B with "
    "shapes a, b",
    engines.cone_weights(V): "the chances w_0, ..., w_p that the projection of N(0, V) on the "
    "orthant has 0, ..., p positive entries",
    engines.order_weights(blocks): "the coefficients w_0, w_1, ... of x^0, x^1, ... in the product "
    "of (x + i)/(1 + i) over 0 < i < k for each k in blocks",
    engines.mixture_weight(u, v, V, theta): "the weight, which may be negative, with which the "
    "projection of N(theta, V) and its residual give chi-squareds on u and v degrees of freedom",
    engines.williams_sf(t, df, k): "the tail at t of Williams' statistic for k doses",
    engines.williams_sizes_sf(t, df, sizes): "the tail at t of Williams' statistic, for groups of "
    "unequal size with the control first",
    engines.hayter_sf(h, df, k): "the tail at h of the largest studentized rise among k means",
    engines.sign_flip_power(V, theta, n, alpha): "the simulated power of the permutation test of "
    "the largest mean",
    engines.Area(g, p, q): "the area of the part of the unit square of (p, q) where g <= 0",
}


def entries(kinds: set[type]) -> list[tuple[sp.Basic, sp.Expr]]:
    """Each of these kinds of node that needs words, in its own parameters and with them."""
    if engines.ConeMixture in kinds:
        kinds = kinds | {engines.mixture_weight}
    return [
        (call, Words(text, *call.args)) for call, text in MEANINGS.items() if type(call) in kinds
    ]
