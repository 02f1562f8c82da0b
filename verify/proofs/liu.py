"""Liu's Lemma 2.2, and the continuity of l_1."""

import sympy as sp
from sympy import sqrt

from conecheck.derivations.language.distributions import norm_cdf, norm_isf, norm_sf
from conecheck.derivations.language.nodes import Piecewise
from conecheck.derivations.liu import regions
from conecheck.verify.proofs.registry import Step, Steps, named, plain, proof

z, g = sp.symbols("z g", positive=True)
s = sp.Symbol("s", negative=True)


@proof("liu:proof-lemma", "liu.coordinates liu.in_l liu.rejects_lr")
def lemma() -> Steps:
    """Lemma 2.2: in both coordinate systems, L_s is the likelihood ratio test's region."""
    v1, v2 = sp.symbols("v1 v2", real=True)
    r = s / sqrt(1 + s**2)
    slope, u1, first, u2, second = plain(named(regions.coordinates.expr, v1=v1, v2=v2, r=r)).args
    yield Step("h_1'h_2 = s/sqrt(1 + s^2) gives back s", slope, s)
    for i, u, v, other in ((1, u1, first, v2), (2, u2, second, v1)):
        yield Step(
            f"(u_{i} + s v_{i})/sqrt(1 + s^2) is h_{3 - i}'y",
            plain(regions.other, u=u, v=v, s=s),
            other,
        )


@proof("liu:proof-continuity", "liu.l1 liu.l2 liu.p")
def continuity() -> Steps:
    """For s < 0, l_1 is continuous at both vertices."""
    alpha, d = norm_sf(z), sp.Symbol("d")
    c = regions.vertex(s, z)

    def level(edge: sp.Expr) -> sp.Expr:
        """Phi of an edge."""
        sign, quantile = edge.as_coeff_Mul()
        chance = quantile.args[0] if isinstance(quantile, norm_isf) else norm_sf(quantile)
        return plain(chance if sign < 0 else 1 - chance, alpha=alpha, s=s)

    for side, outer, piece in ((-1, regions.l1_left, 2), (1, regions.l1_right, 3)):
        slack = plain(named(regions.P(s, alpha, side * c).definition(), z_alpha=z).args[piece][0])
        yield Step(f"P_s is alpha at {side:+d} c_s", slack, plain(alpha))
        middle: Piecewise = regions.l1_middle(side * c, d).definition()
        (on_left, _), (on_right, _) = middle.args
        inner = on_right if side > 0 else on_left
        yield Step(
            f"Phi(l_1) has one value from both sides of {side:+d} c_s",
            level(outer(alpha, d)),
            level(inner),
        )
    yield Step(
        "That value is 1 - (1 - d) alpha on the right", level(inner), plain(norm_cdf(z) + d * alpha)
    )
