"""Liu's Lemma 2.2, and the continuity of l_1."""

from sympy import sqrt, symbols

from conecheck.derivations.language.distributions import norm_cdf
from conecheck.derivations.language.nodes import Named
from conecheck.derivations.language.vectors import entry
from conecheck.derivations.liu import regions
from conecheck.derivations.liu.regions import alpha, c_s, d, s, u, z_alpha
from conecheck.verify.proofs.notation import stated, value_at
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Setting, Step, Steps

v1, v2 = symbols("v1 v2")
SETTING = Setting(positive=(-s,), point={"s": -2, "alpha": 0.1})


@proof("liu:proof-lemma", "liu.coordinates liu.in_l liu.rejects_lr", SETTING)
def lemma() -> Steps:
    """Lemma 2.2: in both coordinate systems, L_s is the likelihood ratio test's region."""
    given = {"v1": v1, "v2": v2, "r": s / sqrt(1 + s**2)}
    named = regions.coordinates.expr.atoms(Named)
    where = {old: given[old.symbol.name] for old in named if old.symbol.name in given}
    slope, u1, first, u2, second = (entry(stated(regions.coordinates), i) for i in range(1, 6))
    yield Step(
        "The coordinates are (s, u1, v1, u2, v2). The correlation r = h_1'h_2 gives back s",
        slope,
        s,
        where=where,
    )
    for i, across, along, other in ((1, u1, first, v2), (2, u2, second, v1)):
        yield Step(
            f"In system {i}, L_s bounds v{i} = h_{i}'y and this, which is h_{3 - i}'y",
            regions.other.args[1].xreplace({u: across, regions.v: along}),
            other,
            where=where,
        )


@proof("liu:proof-continuity", "liu.l1 liu.l2 liu.p", SETTING.also(z_alpha, sqrt(1 + s**2) - s))
def continuity() -> Steps:
    """For s < 0, l_1 is continuous at both vertices."""
    for side, vertex, level in (
        ("left", -c_s, alpha + d * alpha),
        ("right", c_s, 1 - alpha + d * alpha),
    ):
        yield Step(
            f"At the {side} vertex, the outer piece of P_s is alpha",
            value_at(stated(regions.p), u, vertex),
            alpha,
        )
        yield Step(
            "So the outer piece of l_1 has this probability below it",
            norm_cdf(value_at(stated(regions.l1), u, vertex)),
            level,
        )
        yield Step("And so has the middle piece", norm_cdf(regions.l1_middle(vertex, d)), level)
