"""The tails of the classical largest comparisons, for exported mpmath code.

Each is first found for a known variance, with t in standard deviations of one comparison.
"""

from mpmath import mp

from conecheck.numerics.export.runtime.mpmath_gauss import collocation
from conecheck.numerics.export.runtime.mpmath_helpers import norm_sf


# @ wanted_nats
def wanted_nats():
    """Minus the logarithm of the error that each part may add."""
    return mp.prec * mp.ln2 + 4


# @ normal_reach
def normal_reach():
    """So far from its peak, an integrand over one mean is negligible."""
    return mp.sqrt(2 * wanted_nats() + 20)


# @ normal_sum
def normal_sum(f, precision, low, high):
    """The integral of f times the normal density, from beyond `low` to `high`. The trapezoid rule's
    step suits the convolution of anything with a normal density of this precision."""
    step = mp.pi * mp.sqrt(2 / (precision * wanted_nats()))
    nodes = (high - (i + 0.5) * step for i in range(int((high - low + normal_reach()) / step) + 1))
    return step * mp.fdot((mp.npdf(z), f(z)) for z in nodes)


# @ any_passes
def any_passes(groups):
    """The chance of one or more of some independent events, from each chance and its count."""
    if any(chance >= 1 for chance, _ in groups):
        return mp.one
    return -mp.expm1(mp.fdot((mp.log1p(-chance), count) for chance, count in groups))


# @ mean_over_s
def mean_over_s(known, k, t, df):
    """The mean of known(t s), for a statistic that spans k dimensions. The rule is the trapezoid's
    in log s, with its nodes drawn apart where both s and t s are small."""
    nats, half, total = wanted_nats(), df / 2, mp.zero
    spread = 4 * nats / (df + k)
    step = mp.pi * mp.atan(mp.sqrt(spread)) / (nats * (1.05 + mp.log1p(spread) / spread))
    peak = -mp.log1p(max(t, 0) ** 2 / df) / 2
    bend = mp.exp(-peak - 3) / max(1, abs(t))
    for i, way in ((0, -1), (1, 1)):
        term = mp.inf
        while term > mp.eps * total / 100:
            u = peak + i * step - bend * mp.expm1(-i * step)
            with mp.extraprec(mp.mag(df) + 10):
                weight = mp.exp(half * (mp.log(half) + 2 * u - mp.exp(2 * u)) - mp.loggamma(half))
            term = weight * (1 + bend * mp.exp(-i * step)) * known(t * mp.exp(u))
            total, i = total + term, i + way
    return 2 * step * total


# @ studentized_tail
def studentized_tail(known, k, leading, correlation, t, df):
    """P(T > t s) and its error. T spans k dimensions. Far out it is one of its leading comparisons,
    whose correlations are at most that given."""
    t, df = mp.mpf(t), mp.mpf(df)
    if mp.isnan(t) or not df >= 1:
        return mp.nan, mp.nan
    if mp.isinf(t):
        return mp.mpf(t < 0), mp.zero
    far = mp.sqrt((2 * wanted_nats() + 40) * (1 + correlation) / (1 - correlation))

    def at(x):
        return mp.one if x < -normal_reach() else leading * norm_sf(x) if x > far else known(x)

    value = at(t) if mp.isinf(df) else mean_over_s(at, k, t, df)
    return min(value, mp.one), mp.eps * value * (64 + 2 * k + 8 * abs(mp.log(value)))


# @ dunnett_sf
def dunnett_sf(t, df, sizes, sides):
    """The tail of the largest t, or |t|, of the other groups against the first: an integral over
    the control's mean z. With two sides it is even in z."""
    sizes, k = list(map(mp.mpf, sizes)), len(sizes) - 1
    fits = 1 <= k <= 100 and all(n > 0 for n in sizes) and sum(sizes) / sizes[0] <= 10**6
    if not (fits and sides in (1, 2)):
        return mp.nan, mp.nan
    ratios = [n / sizes[0] for n in sizes[1:]]
    groups = [(mp.sqrt(r), mp.sqrt(1 + r), ratios.count(r)) for r in sorted(set(ratios))]
    correlation = max(ratios) / (1 + max(ratios))

    def known(t):
        def chance(middle, width):
            return norm_sf(width + middle) + (norm_sf(width - middle) if sides == 2 else 0)

        def passes(z):
            return any_passes([(chance(z * slope, t * sd), count) for slope, sd, count in groups])

        if sides == 2 and t <= 0:
            return mp.one
        low, high = -max(t, 0) * mp.sqrt(correlation), 0 if sides == 2 else normal_reach()
        return sides * normal_sum(passes, 1 + sum(ratios), low, high)

    return studentized_tail(known, k, sides * k, correlation, t, df)


# @ range_sf
def range_sf(q, df, k):
    """The tail of the studentized range of k means: an integral over the least mean z."""
    if k not in range(2, 101):
        return mp.nan, mp.nan

    def known(t):
        gap = t * mp.sqrt(2)

        def passes(z):
            above = norm_sf(z)
            return k * above ** (k - 1) * any_passes([(norm_sf(z + gap) / above, k - 1)])

        return mp.one if t <= 0 else normal_sum(passes, k, -gap / 2, normal_reach() - gap / 2)

    return studentized_tail(known, k, k * (k - 1), 0.5, q / mp.sqrt(2), df)


# @ williams_sf
def williams_sf(t, df, k):
    """The tail of Williams' t-bar at the highest of k doses: an integral over the control's mean z.
    Sparre Andersen's identity gives the chance that one of the first j running means passes a
    level, from the chance that each does."""
    if k not in range(1, 21):
        return mp.nan, mp.nan

    def known(t):
        gap = t * mp.sqrt(2)

        def passes(z):
            alone, missed, passed = [], [], [mp.zero]
            for j in range(1, int(k) + 1):
                alone.append(norm_sf((z + gap) * mp.sqrt(j)))
                missed.append(1 - alone[-1])
                passed.append((mp.fsum(alone) + mp.fdot(missed, passed[::-1])) / j)
            return passed[-1]

        return normal_sum(passes, k + 1, -max(gap, 0) / 2, normal_reach() - max(gap, 0) / 2)

    return studentized_tail(known, k, 1, 0.5, t, df)


# @ hayter_sf
def hayter_sf(h, df, k):
    """The tail of the largest studentized rise from an earlier to a later one of k means.

    f is the density of the least of the first j means, where they have no rise above the gap, and
    above[j] is its integral from the top. The next mean lies in the gap or is a new least. With a
    negative gap the means must fall in order, once each is raised by that much more than the last.
    """
    if k not in range(2, 21):
        return mp.nan, mp.nan
    k, (nodes, A) = int(k), collocation(mp.dps + 5)
    width, reach = mp.sqrt(mp.mpf(len(nodes)) / (k + 2)), normal_reach()

    def known(t):
        gap, above, total = t * mp.sqrt(2), [mp.zero] * k, mp.zero
        for panel in range(int((2 * reach + max(gap, 0) / 2) / width) + 1):
            points = [reach - (panel + node) * width for node in nodes]
            f = density = [mp.npdf(x) for x in points]
            too_high = [norm_sf(x + gap) for x in points]
            within = [norm_sf(x) - chance for x, chance in zip(points, too_high)]
            for j in range(k - 1):
                total += width * mp.fdot(A[-1], [a * b for a, b in zip(f, too_high)])
                *higher, above[j] = (above[j] + width * mp.fdot(row, f) for row in A)
                if gap < 0:
                    f = [mp.npdf(x + (j + 1) * gap) * S for x, S in zip(points, higher)]
                else:
                    f = [a * b + c * S for a, b, c, S in zip(f, within, density, higher)]
            above[-1] += width * mp.fdot(A[-1], f)
        return 1 - above[-1] if gap < 0 else total

    return studentized_tail(known, k, k * (k - 1) // 2, 0.5, h / mp.sqrt(2), df)
