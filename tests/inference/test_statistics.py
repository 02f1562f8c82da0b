"""Each statistic, degree of freedom and p-value on data, from its definition.

Restricted fits are plain regressions on the faces of the cone, and mixing weights are orthant
probabilities in closed form.
"""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, optimize, stats

import conecheck
from conecheck import test

rng = np.random.default_rng(12)
N = 16
Z = rng.normal(size=(N, 5)) + 0.5 * rng.normal(size=(N, 1))
DATA = pd.DataFrame(Z, columns=list("abcde")).assign(
    y=1 + Z @ [0.9, -1.2, 0.7, 0.3, 0.2] + rng.normal(size=N), w=rng.uniform(1, 4, N)
)
X, Y, MODEL = np.column_stack([np.ones(N), Z]), DATA.y.to_numpy(), "y ~ a + b + c + d + e"


def check(found, statistic, p_value, tolerance=1e-8):
    assert (found.statistic, found.p_value) == pytest.approx((statistic, p_value), rel=tolerance)


def fit(design, y):
    beta = np.linalg.lstsq(design, y, rcond=None)[0]
    return beta, ((y - design @ beta) ** 2).sum()


def cone_fit(free, positive, y):
    """The coefficients and the least sum of squares, when those of `positive` are not negative."""
    best, k, q = (None, np.inf), free.shape[1], positive.shape[1]
    for face in (list(f) for size in range(q + 1) for f in combinations(range(q), size)):
        beta, squares = fit(np.hstack([free, positive[:, face]]), y)
        if (beta[k:] >= 0).all() and squares < best[1]:
            whole = np.concatenate([beta[:k], np.zeros(q)])
            whole[k:][face] = beta[k:]
            best = whole, squares
    return best


def orthant(V):
    scale = np.sqrt(V.diagonal())
    angles = np.arcsin((V / np.outer(scale, scale))[np.triu_indices(len(V), 1)]).sum()
    return (1 + 2 * angles / np.pi) / 2 ** len(V)


def weights(V):
    """The chances that 0, 1, ... entries of the restricted estimate are positive, up to 3."""
    top, bottom = orthant(V), orthant(np.linalg.inv(V))
    middle = {1: [], 2: [0.5], 3: [0.5 - top, 0.5 - bottom]}[len(V)]
    return [bottom, *middle, top]


def mixture(w, tail):
    return sum(w[j] * tail(j) for j in range(1, len(w)))


@pytest.mark.parametrize(
    ("constraints", "positive", "zero"),
    [
        ("a > 0; b > 0", [1, 2], []),
        ("a > 0; b > 0; c > 0", [1, 2, 3], []),
        ("a > 0; b > 0; c == 0", [1, 2], [3]),
        ("c == 0; a > 0; b > 0; d == 0; e > 0", [1, 2, 5], [3, 4]),
    ],
)
def test_regression(constraints, positive, zero):
    result = test.regression(DATA, MODEL, constraints, weights="w")
    root = np.sqrt(DATA.w.to_numpy())
    design, y = X * root[:, None], Y * root
    rest = [c for c in range(6) if c not in positive + zero]
    free, edges, q, r, m = design[:, rest], design[:, positive], len(positive), len(zero), N - 6
    (beta, full), null = fit(design, y), fit(free, y)[1]
    held, cone = cone_fit(free, edges, y)
    s2, away = full / m, edges - free @ np.linalg.lstsq(free, edges, rcond=None)[0]
    w = weights(np.linalg.inv(away.T @ away))

    E = 1 - cone / null
    check(result["lr"], E, mixture(w, lambda j: stats.beta.sf(E, j / 2, (m + r + q - j) / 2)))
    assert null > cone > 1.001 * full
    gain, lost = (null - cone) / s2, (cone - full) / s2
    check(result["f-bar"], gain, mixture(w, lambda j: stats.f.sf(gain / j, j, m)))
    broken = [(w[q - j], j + r) for j in range(q + 1) if j + r]
    check(result["type-b"], lost, sum(x * stats.f.sf(lost / df, df, m) for x, df in broken))
    F = (null - full) / (q + r) / s2
    check(result["f"], F, stats.f.sf(F, q + r, m))

    # Here the central direction makes one angle with every edge. The test is then the t test of a
    # regression on that one column, whose residual has all the other degrees of freedom.
    units = away / np.linalg.norm(away, axis=0)
    mix = np.linalg.solve(units.T @ units, np.ones(q))
    assert (mix > 0).all()
    slopes, squares = fit(np.column_stack([free, units @ mix]), y)
    df = N - len(rest) - 1
    t = slopes[-1] * np.linalg.norm(units @ mix) / np.sqrt(squares / df)
    check(result["directed-t"], t, stats.t.sf(t, df))

    errors = np.sqrt(s2 * np.linalg.inv(design.T @ design).diagonal())
    restricted = np.zeros(6)
    restricted[rest + positive] = held
    assert result.estimates.to_numpy() == pytest.approx(np.column_stack([beta, errors, restricted]))
    rows, order = result.to_dict()["constraints"], zero + positive
    assert [float(row["t"]) for row in rows] == pytest.approx((beta / errors)[order])
    assert [row["binds"] for row in rows] == (restricted[order] == 0).tolist()
    if not r:
        least = (beta / errors)[positive].min()
        check(result["type-c"], least, stats.t.sf(least, m))
    assert ("type-c" in [found.name for found in result.tests]) == (not r)


def test_a_constant_in_a_constraint_is_a_shift_of_the_response():
    shifted = test.regression(
        DATA.assign(y=Y - Z @ [0.5, -1, 2, 0, 0]), MODEL, "a > 0; b < 0; c = 0"
    )
    for found in test.regression(DATA, MODEL, "2*a > 1; b + 1 < 0; c = 2").tests:
        check(found, shifted[found.name].statistic, shifted[found.name].p_value)


def test_the_central_direction_of_four_inequalities():
    away = Z[:, :4] - Z[:, :4].mean(axis=0)
    units = away / np.linalg.norm(away, axis=0)
    nearest = optimize.minimize(
        lambda mix: ((units @ mix) ** 2).sum(),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda mix: mix.sum() - 1},
        tol=1e-14,
    )
    line = stats.linregress(units @ nearest.x, Y, alternative="greater")
    result = test.regression(DATA, "y ~ a + b + c + d", "(a, b, c, d) > 0")
    check(result["directed-t"], line.slope / line.stderr, line.pvalue, 1e-5)


@pytest.mark.parametrize("known", [True, False])
def test_mean(known):
    V = np.array([[1, 0.5, -0.2], [0.5, 2, 0.3], [-0.2, 0.3, 0.8]])
    sample = np.random.default_rng(4).normal([0.9, -0.4, 0.4], 1, (8, 3))
    (n, p), root = sample.shape, np.linalg.inv(linalg.sqrtm(V))
    result = test.mean(sample, **{"V" if known else "V0": V})
    white = sample @ root
    z, whole, df = np.sqrt(n) * white.mean(axis=0), (white**2).sum(), (n - 1) * p
    mix, unmet = cone_fit(np.empty((p, 0)), root, z)
    s2 = 1 if known else (whole - z @ z) / df

    def check_cone(name, gain, w):
        if known:
            check(result[name], gain, mixture(w, lambda j: stats.chi2.sf(gain, j)))
        else:
            E = gain / whole
            check(result[name], E, mixture(w, lambda j: stats.beta.sf(E, j / 2, (n * p - j) / 2)))

    check_cone("kudo" if known else "shorack", z @ z - unmet, weights(V))
    check_cone("tgg", (z[z > 0] ** 2).sum(), stats.binom.pmf(range(p + 1), p, 0.5))
    usual = z @ z if known else z @ z / p / s2
    tail = stats.chi2.sf(usual, p) if known else stats.f.sf(usual, p, df)
    check(result["chi2" if known else "f"], usual, tail)
    opposite = test.mean(-sample, **{"V" if known else "V0": V})
    for name in ("follmann", "follmann-modified"):
        check(result[name], usual, tail / 2)
        check(opposite[name], 0, 1)
    standard = sample / np.sqrt(V.diagonal())
    flipped = (np.array(list(product([1, -1], repeat=n))) @ standard).max(axis=1)
    check(result["boyett-shuster"], flipped[0] / np.sqrt(n * s2), (flipped >= flipped[0]).mean())
    expected = np.column_stack([sample.mean(axis=0), mix / np.sqrt(n)])
    assert result.estimates.to_numpy() == pytest.approx(expected)


def test_follmann_s_two_tests_look_at_different_sums():
    result = test.mean([[3, -1], [5, -1]], V=[[100, 0], [0, 1]])
    check(result["follmann"], 2.32, stats.chi2.sf(2.32, 2) / 2)
    check(result["follmann-modified"], 0, 1)


def test_random_sign_flips():
    """With entries of 1 and -1, the flipped sum is binomial."""
    flips = test.mean([[1]] * 20 + [[-1]] * 10, V=[[1]])["boyett-shuster"]
    p = stats.binom.sf(19, 30, 0.5)
    assert flips.standard_error == pytest.approx(np.sqrt(p * (1 - p) / 20_000), rel=0.1)
    assert abs(flips.p_value - p) < 4 * flips.standard_error


def samples(sizes, means, deviations):
    draw = np.random.default_rng(6)
    groups = [draw.normal(*given) for given in zip(means, deviations, sizes, strict=True)]
    names = list("pqrs"[: len(sizes)])
    return groups, {"g": np.repeat(names, sizes), "y": np.concatenate(groups)}, " < ".join(names)


def check_partial_order(result, seen, drawn):
    """Shirahata's four tests, from null draws of the coordinates in which the order is plain."""

    def shares(points):
        above = (drawn[None] >= points[:, None]).all(axis=2).mean(axis=1)
        return above, (drawn[None] <= points[:, None]).all(axis=2).mean(axis=1)

    def statistics(A, B):
        return A / (A + B), A, A - B, -B

    (A,), (B,) = shares(seen[None])
    null = statistics(*shares(drawn[:1200]))
    for i, t in enumerate(statistics(A, B)):
        found = result[f"t{i + 1}"]
        assert found.statistic == pytest.approx(t, abs=0.04)
        assert found.p_value == pytest.approx((null[i] <= t).mean(), abs=0.05)
        assert list(found.details.values()) == pytest.approx([A, 1 - B], abs=0.03)


@pytest.mark.parametrize("sizes", [[5, 3, 7], [5, 3, 7, 4]])
def test_ordered_means(sizes):
    n, k = np.array(sizes), len(sizes)
    groups, data, order = samples(sizes, [0, 0.1, 0.7, 1.2][:k], [1] * k)
    result, m = test.order(data, "y ~ g", order, draws=10_000), n.sum() - k
    means = np.array([group.mean() for group in groups])
    within, whole = sum(g.var() * len(g) for g in groups), data["y"].var() * n.sum()
    fitted, D = optimize.isotonic_regression(means, weights=n).x, np.diff(np.eye(k), axis=0)
    between, w = n @ (fitted - data["y"].mean()) ** 2, weights(D / n @ D.T)
    E, F = between / whole, between / (within / m)
    tail = mixture(w, lambda j: stats.beta.sf(E, j / 2, (n.sum() - 1 - j) / 2))
    check(result["bartholomew"], E, tail)
    check(result["f-bar"], F, mixture(w, lambda j: stats.f.sf(F / j, j, m)))
    check(result["f"], *stats.f_oneway(*groups))
    scores = np.arange(k) - np.average(np.arange(k), weights=n)
    t = (n * scores) @ means / np.sqrt(within / m * n @ scores**2)
    check(result["contrast"], t, stats.t.sf(t, m))
    assert result.estimates.to_numpy() == pytest.approx(np.column_stack([n, means, fitted]))

    def partial_sums(y):
        """The centred sample, scaled to length 1 and summed over the groups from each one on."""
        centred = y - y.mean(axis=-1, keepdims=True)
        unit = centred / np.linalg.norm(centred, axis=-1, keepdims=True)
        return -unit.cumsum(axis=-1)[..., n.cumsum()[:-1] - 1]

    null = np.random.default_rng(0).normal(size=(4000, n.sum()))
    check_partial_order(result, partial_sums(data["y"]), partial_sums(null))


@pytest.mark.parametrize("sizes", [[5, 4, 7], [5, 4, 7, 6]])
def test_ordered_variances(sizes):
    df, k = np.array(sizes) - 1, len(sizes)
    groups, data, order = samples(sizes, [3] * k, [1, 2.5, 2, 2.5][:k])
    result = test.order(data, "y ~ g", order, variances=True, draws=10_000)
    variances = np.array([group.var(ddof=1) for group in groups])
    null = np.random.default_rng(0).chisquare(df, (4000, k)) / df

    def bartlett(v):
        return df.sum() * np.log(v @ df / df.sum()) - np.log(v) @ df

    def ratio(v):
        return bartlett(optimize.isotonic_regression(v, weights=df).x)

    for name, statistic in (("bartlett", bartlett), ("lr", ratio)):
        seen = statistic(variances)
        assert result[name].statistic == pytest.approx(seen)
        share = np.mean([statistic(v) >= seen for v in null])
        assert result[name].p_value == pytest.approx(share, abs=0.03)

    def upper_shares(v):
        return 1 - (v * df).cumsum(axis=-1)[..., :-1] / (v @ df)[..., None]

    check_partial_order(result, upper_shares(variances), upper_shares(null))
    deviations = result.estimates.standard_deviation.sort_index()
    assert deviations.tolist() == pytest.approx(np.sqrt(variances))


def test_two_groups_are_the_t_test_and_the_variance_ratio():
    (first, second), data, order = samples([5, 8], [0, 1], [1, 2])
    t = stats.ttest_ind(second, first, alternative="greater").pvalue
    F = stats.f.sf(second.var(ddof=1) / first.var(ddof=1), 7, 4)
    for variances, p in ((False, t), (True, F)):
        result = test.order(data, "y ~ g", order, variances=variances, draws=1000)
        for name, statistic in (("t1", p), ("t2", p), ("t3", 2 * p - 1), ("t4", p - 1)):
            check(result[name], statistic, p)


def test_bounds():
    """The nulls fix b and e and bound c, and the alternative restricts only e."""
    nulls = ["b == 0; e == 0; c <= 0", "b == 0; e == 0; c >= 0"]
    result = test.bounds(DATA, MODEL, nulls, "e <= 0", alpha=0.1)
    m, q, p, d = N - 6, 3, 2, 1
    wider = cone_fit(X[:, :5], -X[:, 5:], Y)[1]
    T = [cone_fit(X[:, [0, 1, 4]], sign * X[:, 3:4], Y)[1] / wider - 1 for sign in (-1, 1)]
    Q = q * stats.f.isf(0.1, q, m) / m
    liberal = (p - d) * stats.f.isf(0.1, p - d, m + d) / (m + d)
    for name, own in (("bounds-1", T[:1]), ("bounds-2", T[1:]), ("family", T)):
        check(result[name], max(own), stats.f.sf(max(own) * m / q, q, m))
        least = stats.f.sf(max(own) * (m + d) / (p - d), p - d, m + d)
        assert result[name].details == pytest.approx(
            {"conservative_bound": Q, "liberal_bound": liberal, "p_at_least": least}
        )
        expected = "reject" if max(own) > Q else "accept" if min(own) <= liberal else "inconclusive"
        assert result[name].decision == expected
    held = cone_fit(X[:, [0, 1, 4]], X[:, 3:4], Y)[0]
    assert result.estimates["null-2"].tolist() == pytest.approx([*held[:2], 0, held[3], held[2], 0])


@pytest.mark.parametrize(("interval", "sides"), [((-3, 4), 1), ((0.1, 0.2), 2)])
def test_lines(interval, sides):
    upper = np.arange(N) >= 7
    x, y = Z[:, 0], Y + 5 * upper
    data = {"x": x, "y": y, "g": upper * 1}
    result = test.lines(data, "y ~ x", "g", interval=interval)
    design = np.column_stack([np.ones(N), x, upper, upper * x])
    beta, squares = fit(design, y)
    covariance = squares / (N - 4) * np.linalg.inv(design.T @ design)
    gaps = np.array([[0, 0, 1, end] for end in interval])
    z = gaps @ beta / np.sqrt((gaps @ covariance @ gaps.T).diagonal())
    assert [float(row["z"]) for row in result.to_dict()["statistics"]] == pytest.approx(z)
    check(result["lr"], z.min(), sides * stats.norm.sf(z.min()))
    assert result["lr"].decision == ("reject" if result["lr"].p_value < 0.05 else "do not reject")
    for share, verdict in ((1.01, "reject"), (0.99, "do not reject")):
        alpha = share * sides * stats.norm.sf(z.min())
        near = test.lines(data, "y ~ x", "g", interval=interval, alpha=alpha)
        assert near["lr"].decision == verdict
    lines = [[7, *beta[:2]], [N - 7, *(beta[:2] + beta[2:])]]
    assert result.estimates.to_numpy() == pytest.approx(np.array(lines))
    assert f"on {N - 4} degrees of freedom" in result.notes[-1]


def test_inequalities():
    x, V, b = np.array([-3, -1]), np.array([[2, 0.5], [0.5, 1]]), np.array([[1, -1], [0, 2]])
    z = b @ x / np.sqrt((b @ V @ b.T).diagonal())
    check(test.inequalities(x, V, b)["lr"], -z.max(), stats.norm.cdf(z.max()))
    check(test.inequalities([1, -2], np.eye(2))["lr"], -1, 1)


def f_power(k, df, lam):
    return stats.ncf.sf(stats.f.isf(0.05, k, df), k, df, lam)


def t_power(df, shift):
    return stats.nct.sf(stats.t.isf(0.05, df), df, shift)


def test_the_power_of_one_inequality():
    plan = conecheck.power("regression", n=12, effect=[0.6], sigma=2, covariance=[[3]], others=4)
    shift = 0.3 * np.sqrt(36)
    assert plan.power == pytest.approx({"lr": t_power(7, shift), "f": f_power(1, 7, shift**2)})
    plan = conecheck.power("order", n=3, means=[1, 4], sigma=2, allocation=[1, 3])
    shift = 1.5 / np.sqrt(1 / 3 + 1 / 9)
    assert list(plan.power.values()) == pytest.approx(
        [t_power(10, shift), f_power(1, 10, shift**2)]
    )


def test_the_power_of_a_pilot_design_with_an_equality():
    pilot = {"data": DATA, "model": "~ a + b + c", "constraints": "2*a > 0; b == c"}
    merged = np.column_stack([np.ones(N), Z[:, 1] + Z[:, 2]])
    shift = 0.25 * np.sqrt(40 / N * fit(merged, Z[:, 0])[1])
    plan = conecheck.power("regression", n=40, effect=[0.5], **pilot)
    assert plan.power == pytest.approx({"lr": t_power(37, shift), "f": f_power(1, 37, shift**2)})


@pytest.mark.parametrize("tree", [False, True])
def test_the_power_of_ordered_means(tree):

    means, n = np.array([0, 0.5, 0.9]), np.array([12, 6, 6])
    plan = conecheck.power("order", n=6, means=means, tree=tree, allocation=[2, 1, 1])
    lam = n @ (means - np.average(means, weights=n)) ** 2
    assert plan.power["f"] == pytest.approx(f_power(2, 21, lam))
    D = np.array([[-1, 1, 0], [-1, 0, 1] if tree else [0, -1, 1]])
    w, root = weights(D / n @ D.T), np.linalg.inv(np.linalg.cholesky(D / n @ D.T))
    critical = optimize.brentq(
        lambda E: mixture(w, lambda j: stats.beta.sf(E, j / 2, (23 - j) / 2)) - 0.05, 0, 1
    )
    draw = np.random.default_rng(0)
    z = root @ D @ means + draw.normal(size=(200_000, 2))
    along = (z @ (root / np.linalg.norm(root, axis=0))).max(axis=1).clip(0) ** 2
    gain = np.where((np.linalg.solve(root, z.T) > 0).all(axis=0), (z**2).sum(axis=1), along)
    E = gain / ((z**2).sum(axis=1) + draw.chisquare(21, len(z)))
    assert plan.power["bartholomew"] == pytest.approx((critical < E).mean(), abs=0.004)


def test_the_power_of_the_tests_of_a_mean():
    V, theta, n = np.array([[1, 0.6], [0.6, 3]]), np.array([0.7, 0.1]), 9
    lam = n * theta @ np.linalg.solve(V, theta)
    assert conecheck.power("mean", n=n, theta=theta, V0=V).power["f"] == pytest.approx(
        f_power(2, 16, lam)
    )
    plan = conecheck.power("mean", n=n, theta=theta, V=V).power
    assert plan["chi2"] == pytest.approx(stats.ncx2.sf(stats.chi2.isf(0.05, 2), 2, lam))
    root, c = np.linalg.inv(linalg.sqrtm(V)), stats.chi2.isf(0.1, 2)
    centre = np.sqrt(n) * root @ theta

    def follmann(direction):
        mu = centre @ direction / np.linalg.norm(direction)
        inside = integrate.quad(
            lambda u: stats.norm.pdf(u - mu) * stats.ncx2.cdf(c - u * u, 1, lam - mu**2), 0, c**0.5
        )
        return stats.norm.cdf(mu) - inside[0]

    assert plan["follmann"] == pytest.approx(follmann(linalg.sqrtm(V).sum(axis=0)))
    assert plan["follmann-modified"] == pytest.approx(follmann(np.ones(2)))
    z = centre + np.random.default_rng(0).normal(size=(200_000, 2))
    for name, edges, w in (("kudo", root, weights(V)), ("tgg", np.eye(2), weights(np.eye(2)))):
        along = (z @ (edges / np.linalg.norm(edges, axis=0))).max(axis=1).clip(0) ** 2
        gain = np.where((np.linalg.solve(edges, z.T) > 0).all(axis=0), (z**2).sum(axis=1), along)
        p = w[1] * stats.chi2.sf(gain, 1) + w[2] * stats.chi2.sf(gain, 2)
        assert plan[name] == pytest.approx((p < 0.05).mean(), abs=0.004)


def test_a_sampled_permutation_counts_the_data_as_one_draw():
    """No other flip of 40 positive rows reaches their sum, so the count is the data's alone."""
    rows = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (40, 2)), columns=["a", "b"])
    found = conecheck.test.mean(rows, V=np.eye(2))["boyett-shuster"]
    draws = found.p_value * (1 - found.p_value) / found.standard_error**2
    assert found.p_value * (draws + 1) == pytest.approx(1, rel=1e-6)
