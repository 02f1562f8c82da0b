"""What the classical critical values must satisfy, alone and beside each other."""

import math

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from conecheck.derivations.language.domains import Integer
from conecheck.verify.claims.quantities import value
from conecheck.verify.claims.registry import SEEDS, claim, covered
from conecheck.verify.claims.requirements import (
    require_at_most,
    require_equal,
    require_rate_at_least,
    require_rate_at_most,
)

STUDENTIZED = {"dunnett": "t", "tukey": "q", "williams": "t", "hayter": "h"}
CRITICAL = " ".join(f"{name}.critical" for name in STUDENTIZED)
DRAWS = 20_000


def simple_order(k: int) -> np.ndarray:
    differences = np.diff(np.eye(k), axis=0)
    return differences @ differences.T


@claim("classics:size", about="hayter.critical " + " ".join(f"{x}.pvalue" for x in STUDENTIZED))
def size(k: int, df: float, alpha: float) -> None:
    """At its critical value, each studentized statistic has the p-value alpha."""
    for name, statistic in STUDENTIZED.items():
        critical = value(f"{name}.critical", k=k, df=df, alpha=alpha)
        found = value(f"{name}.pvalue", k=k, df=df, **{statistic: critical})
        require_equal(found, alpha, f"the size of {name}")


@claim("classics:one-comparison", about=CRITICAL)
def one_comparison(df: float, alpha: float) -> None:
    """With two groups, each is Student's t."""
    for name, k, scale, sides in (
        ("dunnett", 1, 1, 1),
        ("williams", 1, 1, 1),
        ("hayter", 2, math.sqrt(2), 1),
        ("tukey", 2, math.sqrt(2), 2),
    ):
        critical = value(f"{name}.critical", k=k, df=df, alpha=alpha)
        require_equal(sides * stats.t.sf(critical / scale, df), alpha, f"Student's tail at {name}")


@claim("classics:nested", about=f"hayter.critical {CRITICAL}")
def nested(k: int, df: float, alpha: float) -> None:
    """Of k groups, Williams' statistic is at most Dunnett's, that at most Hayter's, and that at
    most the range. Bonferroni's bound is above them all."""
    level = {"df": df, "alpha": alpha}
    williams, dunnett = (value(f"{x}.critical", k=k - 1, **level) for x in ("williams", "dunnett"))
    hayter, tukey = (value(f"{x}.critical", k=k, **level) for x in ("hayter", "tukey"))
    require_at_most(williams, dunnett, "Williams' value")
    require_at_most(dunnett * math.sqrt(2), hayter, "Dunnett's value")
    require_at_most(hayter, tukey, "Hayter's value")
    bound = k * (k - 1) * stats.t.sf(tukey / math.sqrt(2), df)
    require_at_most(alpha, bound, "alpha, beside Bonferroni's bound")


@claim("classics:equal-sizes", about="dunnett.critical dunnett.critical_sizes")
def equal_sizes(k: int, df: float, alpha: float) -> None:
    """A larger control makes the comparisons less alike, and so raises Dunnett's critical value."""
    level = {"df": df, "alpha": alpha}
    equal = value("dunnett.critical", k=k, **level)
    require_equal(value("dunnett.critical_sizes", sizes=[7] * (k + 1), **level), equal, "the value")
    larger = value("dunnett.critical_sizes", sizes=[20, *[7] * k], **level)
    require_at_most(equal, larger, "the value for equal groups")


@claim("classics:williams-sizes", about="williams.critical williams.critical_sizes", examples=4)
def williams_sizes(k: int, df: float, alpha: float) -> None:
    """For equal groups, the recursion for any sizes gives what Sparre Andersen's identity does."""
    level = {"df": df, "alpha": alpha}
    found = value("williams.critical_sizes", sizes=[7] * (k + 1), **level)
    require_equal(found, value("williams.critical", k=k, **level), "the value")


@claim(
    "classics:raw-data",
    {"k": Integer(2, 8), "n": Integer(2, 6), "seed": SEEDS},
    CRITICAL,
    examples=4,
)
def raw_data(k: int, n: int, seed: int) -> None:
    """On simulated groups that are alike, each studentized test rejects at the rate alpha."""
    y = np.random.default_rng(seed).standard_normal((DRAWS, k, n))
    means = y.mean(axis=2) / np.sqrt(y.var(axis=2, ddof=1).mean(axis=1, keepdims=True) / n)
    doses = (means[:, 1:] - means[:, :1]) / math.sqrt(2)
    from_the_top = doses[:, ::-1].cumsum(axis=1) / np.arange(1, k)
    for name, count, statistic in (
        ("dunnett", k - 1, doses.max(axis=1)),
        ("williams", k - 1, from_the_top.max(axis=1)),
        ("tukey", k, np.ptp(means, axis=1)),
        ("hayter", k, (means - np.minimum.accumulate(means, axis=1)).max(axis=1)),
    ):
        rejected = statistic > value(f"{name}.critical", k=count, df=k * (n - 1), alpha=0.1)
        require_rate_at_most(rejected, 0.1, f"the rate of {name}")
        require_rate_at_least(rejected, 0.1, f"the rate of {name}")


@claim(
    "classics:bartholomew",
    {"k": Integer(2, 9), "df": st.sampled_from([3, 40, math.inf])},
    "bartholomew.critical bartholomew.critical_blocks kodde_palm.critical",
    examples=10,
)
def bartholomew(k: int, df: float, alpha: float) -> None:
    """Bartholomew's critical value is the cone engine's for a simple order. With a known variance
    it is at most Kodde and Palm's bound."""
    level = {"alpha": min(alpha, 0.4)}
    critical = value("bartholomew.critical", k=k, df=df, **level)
    require_equal(value("cone.critical", V=simple_order(k), df=df, **level), critical, "the cone's")
    blocks = value("bartholomew.critical_blocks", blocks=[1, k], df=df, **level)
    require_equal(blocks, critical, "the value with a block of one group")
    bound = value("kodde_palm.critical", df=k - 1, **level)
    require_at_most(value("bartholomew.critical", k=k, **level), bound, "Bartholomew's value")


covered(
    "classics:nested-proven",
    "With three doses, Williams' statistic has a lighter tail than Dunnett's.",
    "williams.pvalue(3, 20, t) < dunnett.pvalue(3, 20, t)",
    t=(1.5, 3),
)
covered(
    "classics:bartholomew-proven",
    "Bartholomew's critical value is below Kodde and Palm's bound.",
    "bartholomew.critical(k, alpha) < kodde_palm.critical(k - 1, alpha)",
    k=range(3, 7),
    alpha=(0.01, 0.1),
)
