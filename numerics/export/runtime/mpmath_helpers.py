"""The helpers of exported mpmath code. Each begins at its "@" line and uses only those above it."""

from functools import wraps
from inspect import signature

from mpmath import mp
from mpmath.calculus.quadrature import GaussLegendre

# @ MAX_TERMS
MAX_TERMS = 2**19  # A series is cut no later.

# @ MAX_RANGE
MAX_RANGE = 10**7  # A finite sum, product or list has no more terms.

# @ MAX_REACH
MAX_REACH = 2**400  # An infinite integral is cut no farther out.


# @ larger
def larger(x, y):
    """Unlike max, it passes a NaN on."""
    return x if x > y or mp.isnan(x) else y


# @ smaller
def smaller(x, y):
    return x if x < y or mp.isnan(x) else y


# @ positive_series
def positive_series(ratio):
    """1 + r(0) + r(0) r(1) + ..., for ratios that end below 1."""
    term = total = mp.one
    n = 0
    while term > mp.eps * total:
        term *= ratio(n)
        total += term
        n += 1
    return total


# @ complement
def complement(probability):
    """One minus a probability, with as much precision as the subtraction takes away."""
    extra = 30
    while True:
        with mp.extraprec(extra):
            rest = 1 - probability()
        if rest > mp.ldexp(1, 20 - extra):
            return +rest
        extra *= 2


# @ beta_front
def beta_front(x, y, a, b):
    """x^a y^b / B(a, b), where y = 1 - x. The smaller of the two is the accurate one."""
    x, y = (x, mp.fsub(1, x, exact=True)) if x < y else (mp.fsub(1, y, exact=True), y)
    return x**a * y**b / mp.beta(a, b)


# @ beta_fraction
def beta_fraction(x, y, a, b):
    """x^a y^b / (B(a, b) I_x(a, b)), by the continued fraction of DiDonato and Morris."""
    gap = a * y - b * x + 1
    value = upper = a * gap / (a + 1)
    lower = n = 0
    while abs(upper * lower - 1) > 4 * mp.eps:
        n += 1
        t = x / (2 * n - 1 + a)
        shared = n * (b - n) * t
        top = (n - 1 + a) * (n - 1 + a + b) * shared * t
        bottom = n + shared + (a + n) * (gap + n * (1 + y)) / (a + 2 * n + 1)
        lower, upper = 1 / (bottom + top * lower), bottom + top / upper
        value *= upper * lower
    return value


# @ beta_ratio
def beta_ratio(x, y, a, b):
    """I_x(a, b), where y = 1 - x. mpmath's betainc loses small tails."""
    if mp.isnan(x + y + a + b):
        return mp.nan
    if a == 0 or b == 0:
        return mp.mpf(x >= 0 if a == 0 else y <= 0)
    if x <= 0 or y <= 0:
        return mp.mpf(x > 0)

    def lower(x, y, a, b):
        x, y = (x, 1 - x) if x < y else (1 - y, y)
        if x > 0.5 or (a + b) * x > mp.prec:
            return beta_front(x, y, a, b) / beta_fraction(x, y, a, b)
        return beta_front(x, y, a, b) / a * positive_series(lambda n: (a + b + n) * x / (a + 1 + n))

    if x * (b + 1) > y * (a + 1) or (y < 0.02 and (a + b) * y < mp.prec / 4):
        return complement(lambda: lower(y, x, b, a))
    return lower(x, y, a, b)


# @ beta_ladder
def beta_ladder(count, x, y, a, b, step, *firsts):
    """I_x(a, b + n step), from the first two. Raising b by 1 adds x^a y^b / (b B(a, b))."""

    def run(b, value):
        rise = beta_front(x, y, a, b) / b
        for _ in range(int(count)):
            yield value
            value, rise, b = value + rise, rise * y * (a + b) / (b + 1), b + 1

    for values in zip(*map(run, [b + offset for offset in mp.arange(0, 1, step)], firsts)):
        yield from values


# @ far_gamma_sf
def far_gamma_sf(x, a):
    """The upper tail of Gamma(a) well above its mean, by Legendre's continued fraction."""
    if mp.isinf(x):
        return mp.zero
    value = upper = x - a + 1
    lower = n = 0
    while abs(upper * lower - 1) > 4 * mp.eps:
        n += 1
        top, bottom = n * (a - n), x - a + 2 * n + 1
        lower, upper = 1 / (bottom + top * lower), bottom + top / upper
        value *= upper * lower
    return x**a * mp.exp(-x) / (mp.gamma(a) * value)


# @ gamma_cdf
def gamma_cdf(x, a):
    """The lower tail of Gamma(a) at x. Gamma(0) is the point mass at 0."""
    if mp.isnan(x + a):
        return mp.nan
    if a == 0 or x <= 0:
        return mp.mpf(a == 0 and x >= 0)
    if x > a + mp.sqrt(a) + mp.prec / 4:
        return 1 - far_gamma_sf(x, a)
    return x**a * mp.exp(-x) / mp.gamma(a + 1) * positive_series(lambda n: x / (a + 1 + n))


# @ gamma_sf
def gamma_sf(x, a):
    """The upper tail of Gamma(a) at x."""
    if mp.isnan(x + a):
        return mp.nan
    if a == 0 or x <= 0:
        return mp.mpf(a > 0 or x < 0)
    if x > a + mp.sqrt(a) + mp.prec / 4:
        return far_gamma_sf(x, a)
    return complement(lambda: gamma_cdf(x, a))


# @ norm_sf
def norm_sf(x):
    """The upper tail of the standard normal."""
    return mp.ncdf(-x)


# @ norm_isf
def norm_isf(p):
    """The point that the standard normal exceeds with probability p: Newton's method on log p."""
    if not 0 < p < 1:
        return mp.nan
    if 2 * p >= 1:
        return mp.zero if 2 * p == 1 else -norm_isf(1 - p)
    x, step = mp.sqrt(-2 * mp.log(2 * p)), mp.inf
    while abs(step) > mp.sqrt(mp.eps) * x:
        # Far out, rounding x^2 spoils the ratio of tail to density, which is then all but 1/x.
        ratio = 1 / x if x**4 * mp.eps > 1 else norm_sf(x) / mp.npdf(x)
        step = mp.log(norm_sf(x) / p) * ratio
        x += step
    return x


# @ mismatch
def mismatch(left, right):
    """Of the sign of left - right. For tails it is their log ratio, which is nearly linear."""
    return mp.log(left / right) if left > 0 and right > 0 else left - right


# @ place
def place(u, low, high):
    """The real line, mapped onto the interval from low to high."""
    if mp.isinf(low):
        return mp.sinh(u) if mp.isinf(high) else high - mp.exp(u)
    if mp.isinf(high):
        return low + mp.exp(u)
    inset = (high - low) / (1 + mp.exp(abs(u)))
    return low + inset if u < 0 else high - inset


# @ attempted
def attempted(f, x):
    """f(x), or NaN where it has no real value."""
    try:
        return f(x)
    except (ArithmeticError, ValueError):
        return mp.nan


# @ crossing
def crossing(f, low, high):
    """Where f changes sign, and its value there: step out, then secants and bisection."""
    tried = [(mp.zero, f(place(mp.zero, low, high)))] * 2
    for far in (side * mp.mpf(2) ** k for k in range(-1, 13) for side in (1, -1)):
        tried.append((far, attempted(f, place(far, low, high))))
        if tried[-3][1] * tried[-1][1] <= 0:
            break
    else:
        raise ArithmeticError("no solution was found")
    (b, fb), (a, fa) = sorted((tried[-3], tried[-1]), key=lambda pair: abs(pair[1]))
    before, f_before, steps, close = a, fa, [mp.inf, mp.inf], mp.eps**0.75
    while abs(fb) > 0 and len(steps) < 4 * mp.prec:
        scale = abs(b) if mp.isinf(low) and mp.isinf(high) else max(abs(b), 1)
        u = b - (b - before) * fb / (fb - f_before) if fb != f_before else b
        is_close = abs(u - b) <= close * scale and abs(fb) < close and abs(b - before) < 1e-3
        if abs(a - b) <= 4 * mp.eps * scale or (is_close and len(steps) > 4):
            break
        if not (min(a, b) < u < max(a, b) and abs(u - b) < steps[-2] / 2):
            # A root may be hundreds of decades nearer to 0 than the other end is.
            u = (a + b) / (10**9 if a * b == 0 and abs(a + b) < 1e-6 else 2)
        steps.append(abs(u - b))
        fu = f(place(u, low, high))
        a, before, f_before, b, fb = b if fu * fb <= 0 else a, b, fb, u, fu
    return place(b, low, high), fb


# @ bracket
def bracket(f, x):
    """A distance from x within which f is seen to change sign. An exact zero at 0 needs none."""
    if x == 0 and f(x) == 0:
        return mp.zero
    for width in (4**n * mp.eps * abs(x) for n in range(1, mp.prec)):
        if f(x - width) * f(x + width) < 0:
            return width
    raise ArithmeticError("no change of sign confirms the root")


# @ root
def root(f, one, other):
    """A zero of f between the limits, how far it moves for a change in f, and its bracket.

    The sign changes at a jump or a pole too, but there f is not small beside its change nearby.
    """
    low, high = smaller(one, other), larger(one, other)
    x, fx = crossing(f, low, high)
    for scale in (abs(x), 1):
        step = mp.cbrt(mp.eps) * min(scale, x - low, high - x)
        rise, fall = f(x + step) - fx, f(x - step) - fx
        least = min(abs(rise), abs(fall))
        if rise * fall < 0 and abs(fx) <= 1e-4 * least:
            zero = x - fx / (rise - fall) * 2 * step
            return zero, step / least, bracket(f, zero)
    raise ArithmeticError("the two sides cross at a jump or a pole, not at a root")


# @ GAUSS
GAUSS = GaussLegendre(mp)  # It keeps the nodes that it has computed.


# @ summit
def summit(g, a, b):
    """Where g is largest between a and b, by golden sections."""
    x = (a + b) / 2
    gx = g(x)
    for _ in range(2 * mp.prec):
        u = x + 0.382 * ((b if b - x > x - a else a) - x)
        if u == x:
            break
        gu = g(u)
        beaten, x, gx = (x, u, gu) if gu > gx else (u, x, gx)
        a, b = (beaten, b) if beaten < x else (a, beaten)
    return x


# @ cut_at_peaks
def cut_at_peaks(landmarks, low, high):
    """Panels that end at each sharp maximum of a landmark, and shrink while it is steep."""
    x, cuts = mp.linspace(low, high, 33), {low, high}
    for landmark in landmarks:

        def g(x, landmark=landmark):
            height = attempted(landmark, x)
            return -mp.inf if mp.isnan(height) else height

        y = list(map(g, x))
        for k in range(33):
            is_top = y[k] == max(y[max(k - 1, 0) : k + 2]) and (k == 0 or y[k] > y[k - 1])
            if not (is_top and y[k] > 0.5 + min(y[max(k - 2, 0) : k + 3])):
                continue
            top = summit(g, x[max(k - 1, 0)], x[min(k + 1, 32)])
            top = x[k] if y[k] >= g(top) else top
            step = (32 if k < 16 else -32) * mp.eps * max(abs(top), high - low)
            step = (top + step) - top
            drop = g(top + step) - g(top + 2 * step)
            if drop > 8 and g(top) + drop > -(2**20):
                raise ArithmeticError("an integrand has a peak that is too narrow")
            cuts.add(top)
            for end in (low, high):
                near = [top + (end - top) / mp.mpf(8) ** n for n in range(mp.prec // 3)]
                cuts.update(b for a, b in zip(near, near[1:]) if g(b) > g(a) + 3)
    cuts = sorted(cuts)
    return list(zip(cuts, cuts[1:]))


# @ gauss
def gauss(f, a, b, degree):
    """The rule's integrals of f and of |f|. Within rounding of a limit, f need not have a value."""
    is_sliver = b - a <= 2**20 * mp.eps * max(abs(a), abs(b))
    nodes = GAUSS.get_nodes(0, 1, degree, mp.prec)
    heights = [attempted(f, a + (b - a) * x) for x, _ in nodes]
    terms = [w * y for (_, w), y in zip(nodes, heights) if mp.isfinite(y) or not is_sliver]
    return (b - a) * mp.fsum(terms), (b - a) * mp.fsum(terms, absolute=True)


# @ integrate
def integrate(f, landmarks, start, end):
    """The integral of f, that of |f|, and the error of the rule.

    Panels are split until two orders agree relative to the whole.
    """

    def panel(a, b):
        (coarse, _), (fine, size) = (gauss(f, a, b, mp.mag(mp.prec) - k) for k in (3, 2))
        if not mp.isfinite(coarse + fine):
            raise ArithmeticError("an integrand has no finite real value")
        is_noise = abs(coarse - fine) * (b - a) <= 64 * mp.eps * max(abs(a), abs(b)) * size
        return 0 if is_noise else abs(coarse - fine), fine, size, a, b

    panels = [panel(a, b) for a, b in cut_at_peaks(landmarks, min(start, end), max(start, end))]
    # No pass splits where the last did, so that two cannot miss a step alike.
    share, worst = 0.4 + mp.prec % 17 / 85, mp.inf
    for splits in range(1, 2048):
        panels.sort()
        size = mp.fsum(p[2] for p in panels)
        if not panels or panels[-1][0] <= mp.eps**0.6 * size:
            return mp.sign(end - start) * mp.fsum(p[1] for p in panels), size, mp.eps * size
        change, *_, a, b = panels.pop()
        if splits in (64, 256, 1024):
            if change > worst / 2:
                break
            worst = change
        middle = a + share * (b - a)
        panels += [panel(a, middle), panel(middle, b)]
    raise ArithmeticError("an integral did not converge")


# @ rough
def rough(f, landmarks, start, end):
    """The integral of |f|, to about one digit."""
    panels = cut_at_peaks(landmarks, min(start, end), max(start, end))
    return [mp.fsum(gauss(f, a, b, 2)[1] for a, b in panels)]


# @ finer
def finer(target, size):
    """The next target for what is left out of a sum of this size, or None if the last will do."""
    wanted = mp.eps * size if size else mp.ldexp(1, -4000)
    return wanted if target > 1e4 * wanted else None


# @ span_of
def span_of(first, stop):
    """first, first + 1, ... below stop. A range that would be too long is empty."""
    return mp.arange(first, stop) if 0 < stop - first <= MAX_RANGE else []


# @ length_of
def length_of(x):
    return mp.mpf(len(x)) if x else mp.nan


# @ width_of
def width_of(x):
    return length_of(x and x[0])


# @ entry_of
def entry_of(x, i):
    """Entry i, counting from 1, or NaN if there is none."""
    return x[int(i) - 1] if 1 <= i <= len(x) and i == int(i) else mp.nan


# @ cell_of
def cell_of(x, i, j):
    return entry_of(x[int(i) - 1] if 1 <= i <= len(x) and i == int(i) else [], j)


# @ as_vector
def as_vector(x):
    """Its numbers, or none if it is not a vector."""
    x = x if isinstance(x, list) else [x]
    return [] if any(isinstance(part, list) for part in x) else x


# @ symmetrized
def symmetrized(V):
    return [[(x + y) / 2 for x, y in zip(row, column)] for row, column in zip(V, zip(*V))]


# @ covariance_fault
def covariance_fault(V):
    """Why a matrix is no covariance, or None. It may be asymmetric within rounding."""
    span = range(len(V))
    if not V or any(len(row) != len(V) for row in V):
        return "is not a square matrix"
    if not all(mp.isfinite(x) for row in V for x in row):
        return "has a missing or infinite entry"
    if any((V[i][j] - V[j][i]) ** 2 > 1e-24 * abs(V[i][i] * V[j][j]) for i in span for j in span):
        return "is not symmetric"
    rest = symmetrized(V)
    while rest:
        (pivot, *top), *rows = rest
        if not pivot > 0:
            return "is not positive definite"
        rest = [[x - row[0] * y / pivot for x, y in zip(row[1:], top)] for row in rows]
    return None


# @ checked_covariance
def checked_covariance(V, name):
    V = list(map(as_vector, V)) if isinstance(V, list) else []
    if fault := covariance_fault(V):
        raise ValueError(f"{name} {fault}")
    return symmetrized(V)


# @ matrix_product
def matrix_product(A, B):
    fits = A and len(A[0]) == len(B)
    return [[mp.fdot(row, column) for column in zip(*B)] for row in A] if fits else []


# @ eliminate
def eliminate(M):
    """The inverse and the determinant, or NaN. mpmath's own refuse a badly scaled matrix."""
    n, det = len(M), mp.one
    rows = [[*row, *(mp.mpf(i == j) for j in range(n))] for i, row in enumerate(M)]
    for k in range(n):
        best = max(range(k, n), key=lambda i: abs(rows[i][k])) if len(M[0]) == n else None
        if best is None or not abs(rows[best][k]) > 0:
            return [[mp.nan] * n] * n, mp.nan
        rows[k], rows[best] = rows[best], rows[k]
        det *= rows[k][k] if best == k else -rows[k][k]
        top = [x / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * y for x, y in zip(row, top)] for row in rows]
        rows[k] = top
    return [row[n:] for row in rows], det


# @ matrix_det
def matrix_det(M):
    return eliminate(M)[1]


# @ matrix_inverse
def matrix_inverse(M):
    """That of a symmetric matrix is symmetric."""
    X = eliminate(M)[0]
    return symmetrized(X) if list(map(list, zip(*M))) == M else X


# @ matrix_inverse_sqrt
def matrix_inverse_sqrt(M):
    """The symmetric one."""
    if covariance_fault(M):
        return [[mp.nan for _ in row] for row in M]
    values, vectors = mp.eigsy(mp.matrix(M))
    half = [[x / mp.root(y, 4) for x, y in zip(row, values)] for row in vectors.tolist()]
    return matrix_product(half, list(zip(*half)))


# @ throughout
def throughout(f, x):
    """f of a number, or of each entry of a vector or a matrix. An array becomes lists."""
    if isinstance(x, mp.matrix):
        x = list(x) if x.cols == 1 else x.tolist()
    x = x.tolist() if hasattr(x, "tolist") else x
    return [throughout(f, part) for part in x] if isinstance(x, (list, tuple)) else f(x)


# @ flattened
def flattened(x):
    found = []
    throughout(found.append, x)
    return found


# @ settled
def settled(spare_bits, optional=()):
    """Raise the working precision until two results agree to the caller's, and their error does.

    The function gives a value and its error, or an array of each. The parameters in `optional`
    may be None.
    """

    def attempt(function, named):
        trapped, mp.trap_complex = mp.trap_complex, True
        try:
            return function(**{name: throughout(mp.convert, x) for name, x in named.items()})
        finally:
            mp.trap_complex = trapped

    def decorate(function):
        @wraps(function)
        def at_callers_precision(*args, **named):
            named = signature(function).bind(*args, **named).arguments
            named |= {name: mp.inf for name in optional if named.get(name) is None}
            # Digits given as text are all read in the first pass.
            given = flattened(list(named.values()))
            text = max((len(x) for x in given if isinstance(x, str)), default=0)
            last, extra, tolerance = None, 15, +mp.eps
            while True:
                try:
                    with mp.extraprec(extra + max(0, 4 * text - mp.prec)):
                        value, error = attempt(function, named)
                except (ArithmeticError, ValueError):  # It may be rounding that caused it.
                    if extra > min(spare_bits, 1000) / 2:
                        raise
                    value = error = mp.nan
                now, errors = flattened(value), flattened(error)
                if (
                    last
                    and len(now) == len(errors) > 0
                    and all(
                        mp.isfinite(x)
                        and mp.im(x) == 0
                        and doubt + abs(x - y) <= tolerance * abs(x)
                        for x, y, doubt in zip(now, last * len(now), errors)
                    )
                ):
                    return throughout(lambda x: +mp.mpf(x), value)
                if extra > spare_bits / 2:
                    raise ArithmeticError(f"{function.__name__} settles on no real value here")
                last, extra = now, 2 * extra

        return at_callers_precision

    return decorate
