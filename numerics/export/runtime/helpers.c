// The helpers of exported C. Each begins at its "@" line, and uses only those above it.

#include <math.h>

// @ PI
static const double PI = 3.14159265358979323846;

// @ MAX_TERMS
enum { MAX_TERMS = 4096 };  // A series is cut no later.

// @ MAX_REACH
// An infinite integral is cut no farther out.
static const double MAX_REACH = 1e18;

// @ NEGLIGIBLE
// What may be left out of a series or an integral, for its size.
static const double NEGLIGIBLE = 1e-17;

// @ ROUNDING
// The relative error of one operation.
static const double ROUNDING = 1.2e-16;

// @ UNDERFLOW
// The error of one that underflows.
static const double UNDERFLOW = 5e-324;

// @ FLUSHED
// A tail that is smaller may have no right digit.
static const double FLUSHED = 1e-318;

// @ HUGE_VALUE
// A value that has overflowed is surely larger.
static const double HUGE_VALUE = 1e305;

// @ GRAIN
// Modest multiples of 1 / GRAIN add and multiply exactly.
static const double GRAIN = 1024.0;

// @ square
static double square(double x) { return x * x; }

// @ larger
// Unlike fmax, it passes a NaN on.
static double larger(double x, double y) { return x > y || isnan(x) ? x : y; }

// @ smaller
static double smaller(double x, double y) { return x < y || isnan(x) ? x : y; }

// @ sign
static double sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }

// @ minus_product
// x - y z, with one rounding.
static double minus_product(double x, double y, double z) { return fma(-y, z, x); }

// @ log_power
// log |x^y|, and 0 for y = 0.
static double log_power(double x, double y) { return y == 0 ? 0 : y * log(fabs(x)); }

// @ sign_power
// The sign of x^y, and NaN if that is not real.
static double sign_power(double x, double y) { return x < 0 ? pow(-1, y) : 1; }

// @ stirling_error
// log gamma(x) minus Stirling's approximation, for x >= 10.
static double stirling_error(double x) {
    const double r = 1 / (x * x);
    const double rest = 1.0 / 1188 - r * (691.0 / 360360 - r / 156);
    return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r * rest)))) / x;
}

// @ log_gamma
// log |gamma(x)|. libm's lgamma writes to a global variable, and its tgamma is slow.
static double log_gamma(double x) {
    if (x <= 0) return log(PI) - log(fabs(sin(PI * (x - round(x))))) - log_gamma(1 - x);
    if (x < 1e-300) return -log(x);
    double rising = 1;
    for (; x < 10; x++) rising *= x;
    return (x - 0.5) * log(x) - x + log(sqrt(2 * PI) / rising) + stirling_error(x);
}

// @ log_beta
// log |B(a, b)|, without the cancellation of a difference of large log gammas.
static double log_beta(double a, double b) {
    const double low = fmin(a, b), high = fmax(a, b), sum = a + b;
    if (!(a > 1e-100 && b > 1e-100) && (high < 10 || !(low > 0))) {
        return log_gamma(a) + log_gamma(b) - log_gamma(sum);
    }
    if (high < 10) return log(tgamma(a) * tgamma(b) / tgamma(sum));
    if (low < 10) {
        return log_gamma(low) + stirling_error(high) - stirling_error(sum) + low - low * log(sum)
            - (high - 0.5) * log1p(low / high);
    }
    return log(2 * PI / low) / 2 + stirling_error(low) + stirling_error(high) - stirling_error(sum)
        + low * log(low / sum) - (high - 0.5) * log1p(low / high);
}

// @ deviance
// x - a - a log(x/a), given x - a. Near a it is summed as Loader does, so that nothing cancels.
static double deviance(double x, double a, double excess) {
    const double v = excess / (x + a);
    if (!(fabs(v) < 0.25)) return excess - a * log(x / a);
    double sum = 0, power = v * v * v;
    for (double n = 3; fabs(power) > 1e-18 * v * v; n += 2, power *= v * v) sum += power / n;
    return excess * v - 2 * a * sum;
}

// @ complement
// 1 - p. For a shape below about 0.01 that could lose too many digits, and gives NaN.
static double complement(double p) { return p < 0.999 ? 1 - p : NAN; }

// @ beta_front
// x^a y^b / B(a, b), where y = 1 - x.
static double beta_front(double x, double y, double a, double b) {
    if (x <= 0 || y <= 0) return 0;
    if (fmin(a, b) < 10) {
        const double logs = x < y ? a * log(x) + b * log1p(-x) : a * log1p(-y) + b * log(y);
        return exp(logs - log_beta(a, b));
    }
    const double sum = a + b, excess = b * x - a * y;
    return sqrt(a * b / (2 * PI * sum))
        * exp(stirling_error(sum) - stirling_error(a) - stirling_error(b)
              - deviance(sum * x, a, excess) - deviance(sum * y, b, -excess));
}

// @ beta_tail
// I_x(a, b), from its beta_front and the continued fraction of DiDonato and Morris.
static double beta_tail(double x, double y, double a, double b, double front) {
    if (isnan(x + y + a + b)) return NAN;
    if (a == 0 || b == 0) return a == 0 ? x >= 0 : y <= 0;
    if (x <= 0 || y <= 0) return x > 0;
    const int reflect = x * (b + 1) > y * (a + 1);
    const double u = reflect ? y : x, v = reflect ? x : y, p = reflect ? b : a, q = reflect ? a : b;
    const double gap = p * v - q * u + 1;
    double value = p * gap / (p + 1), upper = value, lower = 0;
    for (double n = 1; n < 1e5; n++) {
        const double t = u / (p + 2 * n - 1), shared = n * (q - n) * t;
        const double top = (n - 1 + p) * (n - 1 + p + q) * shared * t;
        const double bottom = n + shared + (p + n) * (gap + n * (1 + v)) / (p + 2 * n + 1);
        lower = 1 / (bottom + top * lower);
        upper = bottom + top / upper;
        value *= upper * lower;
        if (fabs(upper * lower - 1) < 5e-16) {
            return reflect ? complement(front / value) : front / value;
        }
    }
    return NAN;
}

// @ beta_ratio
// I_x(a, b), where y = 1 - x.
static double beta_ratio(double x, double y, double a, double b) {
    return beta_tail(x, y, a, b, beta_front(x, y, a, b));
}

// @ rung
// I_x(a, b), and what raising b by 1 adds to it, which is x^a y^b / (b B(a, b)).
typedef struct {
    double b, value, rise;
} rung;

// @ beta_rung
static rung beta_rung(double x, double y, double a, double b) {
    const double front = beta_front(x, y, a, b);
    const rung found = {b, beta_tail(x, y, a, b, front), front / b};
    return found;
}

// @ ladder
// I_x(a, b + n step) for n = 0, 1, ..., where step is 1/2 or 1. Half steps are two runs in turn.
typedef struct {
    double x, y, a, step;
    rung now, next;
} ladder;

// @ beta_ladder
static ladder beta_ladder(double x, double y, double a, double b, double step) {
    const rung first = beta_rung(x, y, a, b);
    const ladder state = {x, y, a, step, first, step < 1 ? beta_rung(x, y, a, b + step) : first};
    return state;
}

// @ climb
static inline double climb(ladder *state) {
    const rung at = state->now;
    rung up = {at.b + 1, at.value + at.rise, at.rise * state->y * (state->a + at.b) / (at.b + 1)};
    // A rise that has underflowed would never grow.
    if (up.value < 1e-280) up.rise = beta_front(state->x, state->y, state->a, up.b) / up.b;
    state->now = state->step < 1 ? state->next : up;
    state->next = up;
    return at.value;
}

// @ gamma_tail
// A tail of Gamma(a) at x: the lower by its series, the upper by its continued fraction.
static double gamma_tail(double x, double a, int is_upper) {
    if (isnan(x + a)) return NAN;
    if (x <= 0 || a == 0 || isinf(x)) return is_upper == (x < 0 || (x == 0 && a > 0));
    const double front = a < 10 ? exp(a * log(x) - x) / tgamma(a)
        : sqrt(a / (2 * PI)) * exp(-stirling_error(a) - deviance(x, a, x - a));
    if (x < a + 1) {
        double term = 1 / a, sum = term;
        for (double n = 1; term > 1e-18 * sum; n++) {
            if (n > 1e6) return NAN;
            sum += term *= x / (a + n);
        }
        return is_upper ? complement(front * sum) : front * sum;
    }
    double value = x - a + 1, upper = value, lower = 0;
    for (double n = 1; n < 1e5; n++) {
        lower = 1 / (x - a + 2 * n + 1 + n * (a - n) * lower);
        upper = x - a + 2 * n + 1 + n * (a - n) / upper;
        value *= upper * lower;
        if (fabs(upper * lower - 1) < 5e-16) return is_upper ? front / value : 1 - front / value;
    }
    return NAN;
}

// @ gamma_sf
static double gamma_sf(double x, double a) { return gamma_tail(x, a, 1); }

// @ gamma_cdf
static double gamma_cdf(double x, double a) { return gamma_tail(x, a, 0); }

// @ norm_sf
// The upper tail of the standard normal.
static double norm_sf(double x) { return erfc(x / sqrt(2.0)) / 2; }

// @ mills
// The integral of r^n exp(-t r - r^2/2) over r > 0, for n = 0, 1 or 2. The first is Mills' ratio.
static double mills(double t, double n) {
    if (!(t > 3)) {
        const double ratio = sqrt(2 * PI) * exp(t * t / 2) * norm_sf(t);
        return n == 0 ? ratio : n == 1 ? 1 - t * ratio : (1 + t * t) * ratio - t;
    }
    double ratio = 0, product = 1;  // Laplace's continued fraction gives each over the last.
    for (double k = 80; k >= 0; k--) {
        ratio = fmax(k, 1) / (t + ratio);
        if (k <= n) product *= ratio;
    }
    return product;
}

// @ log_norm_sf
static double log_norm_sf(double x) {
    if (x > 30) return log(mills(x, 0) / sqrt(2 * PI)) - x * x / 2;
    return x > 0 ? log(norm_sf(x)) : log1p(-norm_sf(-x));
}

// @ far_norm_isf
// The point at which log_norm_sf has this value, which is below -400, by Newton's method.
static double far_norm_isf(double log_p) {
    double x = sqrt(-2 * log_p);
    for (int n = 0; n < 5; n++) x += (log_norm_sf(x) - log_p) * mills(x, 0);
    return x;
}

// @ norm_isf
// The point that the standard normal exceeds with probability p, by Newton's method on log p.
static double norm_isf(double p) {
    if (!(p > 0 && p < 1)) return NAN;
    if (p >= 0.5) return p == 0.5 ? 0 : -norm_isf(1 - p);
    if (p < 1e-200) return far_norm_isf(log(p));
    double x = p > 0.25 ? sqrt(2 * PI) * (0.5 - p) : sqrt(-2 * log(2 * p));
    for (int n = 0; n < 50; n++) {
        const double tail = norm_sf(x);
        const double gap = p > 0.25 ? log1p((0.5 - p - erf(x / sqrt(2.0)) / 2) / p) : log(tail / p);
        const double step = gap * tail * sqrt(2 * PI) * exp(x * x / 2);
        x += step;
        if (fabs(step) <= 1e-14 * x) break;
    }
    return x;
}

// @ norm_isf_of_log
static double norm_isf_of_log(double log_p) {
    if (log_p < -400) return far_norm_isf(log_p);
    return log_p < -1 ? norm_isf(exp(log_p)) : -norm_isf(-expm1(log_p));
}

// @ function
// A function of x, and of whatever else it is given `with`.
typedef double (*function)(double x, const double *with);

// @ mismatch
// Of the sign of left - right. For tails it is their log ratio, which is nearly linear.
static double mismatch(double left, double right) {
    if (!(left >= 0 && right > 0)) return left - right;
    return fabs(left - right) < right / 2 ? log1p((left - right) / right)
                                          : log(fmax(left, 1e-320)) - log(right);
}

// @ place
// The real line, mapped onto the interval from low to high.
static double place(double u, double low, double high) {
    if (isinf(low)) return isinf(high) ? sinh(u) : high - exp(u);
    if (isinf(high)) return low + exp(u);
    const double inset = (high - low) / (1 + exp(fabs(u)));
    return u < 0 ? low + inset : high - inset;
}

// @ opposite
// Whether 0 lies from x to y.
static int opposite(double x, double y) { return (x <= 0 && y >= 0) || (x >= 0 && y <= 0); }

// @ halfway
// A root may be hundreds of decades nearer to 0 than the other end is.
static double halfway(double a, double b) {
    return (a + b) / ((a == 0 || b == 0) && fabs(a + b) < 1e-6 ? 1e9 : 2);
}

// @ crossing
// Where f changes sign, and its value there. Step out, then the secant method with bisection.
static double crossing(function f, const double *with, double low, double high, double *height) {
    double last[2] = {0, 0}, heights[2];
    heights[0] = heights[1] = f(place(0, low, high), with);
    double a = 0, b = 0, fa = heights[0], fb = fa;
    for (int k = 0; k < 22 && !opposite(fa, fb); k++) {
        a = last[k % 2], fa = heights[k % 2];
        b = last[k % 2] = (k % 2 ? -0.68 : 0.68) * (1 << k / 2);
        fb = heights[k % 2] = f(place(b, low, high), with);
    }
    if (!opposite(fa, fb)) return *height = NAN;
    if (fabs(fa) < fabs(fb)) {
        const double u = a, fu = fa;
        a = b, fa = fb, b = u, fb = fu;
    }
    double before = a, f_before = fa, steps[2] = {INFINITY, INFINITY};
    for (int n = 0; n < 400 && fabs(fb) > 0; n++) {
        const double scale = isinf(low) && isinf(high) ? fabs(b) : fmax(fabs(b), 1);
        double u = b - (b - before) * (fb / (fb - f_before));
        if (fabs(a - b) <= 4e-16 * scale) break;
        const int is_close = fabs(u - b) <= 1e-12 * scale && fabs(b - before) < 1e-3;
        if (n > 2 && is_close && fabs(fb) < 1e-9) break;
        if (u == b || !opposite(u - a, u - b) || fabs(u - b) >= steps[n % 2] / 2) u = halfway(a, b);
        steps[n % 2] = fabs(u - b);
        const double fu = f(place(u, low, high), with);
        if (opposite(fu, fb)) a = b;
        before = b, f_before = fb, b = u, fb = fu;
    }
    *height = fb;
    return place(b, low, high);
}

// @ bracket
// A distance from x within which f is seen to change sign. An exact zero at 0 needs none.
static double bracket(function f, const double *with, double x) {
    if (x == 0 && f(x, with) == 0) return 0;
    double width = fmax(4e-16 * fabs(x), 1e-305);
    for (int n = 0; n < 40; n++, width *= 4) {
        if (sign(f(x - width, with)) * sign(f(x + width, with)) < 0) return width;
    }
    return NAN;
}

// @ root
// A zero of f between the limits, how far it moves for a change in f, and its bracket.
// The sign changes at a jump or a pole too, but there f is not small beside its change nearby.
static void root(function f, const double *with, double one, double other, double *found) {
    const double low = smaller(one, other), high = larger(one, other);
    double fx;
    const double x = crossing(f, with, low, high, &fx), room = fmin(x - low, high - x);
    found[0] = found[1] = found[2] = NAN;
    const double near = fmin(fabs(x), room);
    const double steps[] = {1e-6 * near, 1e-6 * fmin(1, room), near / 100};
    for (int k = 0; k < 3 && !isnan(x); k++) {  // A longer step rises above the noise in f.
        const double step = fmax(steps[k], 1e-15 * fabs(x));
        const double rise = f(x + step, with) - fx, fall = f(x - step, with) - fx;
        const double gain = step / fmin(fabs(rise), fabs(fall));
        if (opposite(rise, fall) && fabs(fx) * gain <= fmax(1e-4 * step, 4e-16 * fabs(x))) {
            found[0] = x - fx / (rise - fall) * 2 * step, found[1] = gain;
            found[2] = bracket(f, with, found[0]);
            return;
        }
    }
}

// @ summit
// Where g is largest between a and b, by golden sections.
static double summit(function g, const double *with, double a, double b) {
    double x = (a + b) / 2, gx = g(x, with);
    for (int n = 0; n < 200; n++) {
        const double u = x + 0.382 * ((b - x > x - a ? b : a) - x), gu = g(u, with);
        if (u == x) break;
        const double beaten = gu > gx ? x : u;
        if (gu > gx) x = u, gx = gu;
        if (beaten < x) a = beaten;
        else b = beaten;
    }
    // The sections never reach an end, or 0.
    if (opposite(a, b) && !(g(0, with) < gx)) return 0;
    return !(g(a, with) <= gx) ? a : !(g(b, with) <= gx) ? b : x;
}

// @ hair
// The least distance from x at which an integrand is studied. Its square does not underflow.
static double hair(double x) { return (fabs(x) + fmax(4e-15 * fabs(x), 1e-150)) - fabs(x); }

// @ is_needle
// Whether g has a peak within rounding of x that is too narrow for any node to see.
static int is_needle(function g, const double *with, double x, double inward) {
    const double step = inward * hair(x), top = g(x, with);
    const double drop = g(x + step, with) - g(x + 2 * step, with);
    return drop > 8 && !(top + drop <= -1500);
}

// @ MAX_CUTS
enum { MAX_CUTS = 256 };

// @ cut_at_peaks
// The limits and, in order between them, the sharp maxima of the landmarks. It returns their
// number, or 0 if a peak may be too narrow for doubles.
static int cut_at_peaks(
    const function *landmarks, const double *with, double low, double high, double *cuts
) {
    int count = 1;
    cuts[0] = low;
    for (const function *g = landmarks; *g; g++) {
        double x[33], y[33];
        int overflows = 0;
        for (int k = 0; k <= 32; k++) {
            x[k] = k < 32 ? low + (high - low) * k / 32 : high;
            y[k] = (*g)(x[k], with);
            overflows += y[k] == -INFINITY;
            y[k] = fmax(y[k], -INFINITY);
        }
        if (overflows > 32) return 0;
        for (int k = 0; k <= 32 && count < MAX_CUTS - 1; k++) {
            const int left = k > 0 ? k - 1 : 0, right = k < 32 ? k + 1 : 32;
            if (!((k == 0 || y[k] > y[left]) && y[k] >= y[right])) continue;
            if (!(y[k] > 0.5 + fmin(y[k > 1 ? k - 2 : 0], y[k < 31 ? k + 2 : 32]))) continue;
            const double cut = summit(*g, with, x[left], x[right]);
            if (is_needle(*g, with, cut, k < 16 ? 1 : -1)) return 0;
            // The rule itself sees a peak at a limit.
            if (k % 32 == 0 && !((*g)(cut, with) > y[k] + 0.01)) continue;
            int at = count++;
            for (; at > 1 && cuts[at - 1] > cut; at--) cuts[at] = cuts[at - 1];
            cuts[at] = cut;
        }
    }
    cuts[count] = high;
    return count + 1;
}

// @ node_term
// The term of the tanh-sinh rule at u. Within rounding of a limit, f need not have a value.
static double node_term(function f, const double *with, double low, double high, double u) {
    const double t = 1 / (1 + exp(PI * sinh(fabs(u)))), inset = (high - low) * t;
    const double end = u < 0 ? low : high, height = f(u < 0 ? end + inset : end - inset, with);
    if (!isfinite(height) && inset <= 1e-14 * fabs(end) + 1e-300) return 0;
    return PI * cosh(u) * inset * (1 - t) * height;
}

// @ unseen
// What may lie between the limits and the nodes at -u and u, from the heights a hair inside.
static double unseen(function f, const double *with, double low, double high, double u) {
    const double inset = (high - low) / (1 + exp(PI * sinh(u)));
    const double lower = hair(low) < inset ? f(low + hair(low), with) : 0;
    const double upper = hair(high) < inset ? f(high - hair(high), with) : 0;
    return inset * (fmax(fabs(lower), 0) + fmax(fabs(upper), 0));
}

// @ tanh_sinh
// Add to `found` the integral over one piece, that of |f|, and the last change of the rule.
static void tanh_sinh(function f, const double *with, double low, double high, double *found) {
    double total = 0, size = 0, change = INFINITY, reach = 3.125, rim = 0;
    for (int level = 3; level <= 11; level++) {
        const double step = ldexp(1, -level), before = total, last_change = change;
        total /= 2, size /= 2;
        for (double u = level == 3 ? 0 : step; u <= reach; u += level == 3 ? step : 2 * step) {
            const double upper = node_term(f, with, low, high, u);
            const double lower = u > 0 ? node_term(f, with, low, high, -u) : 0;
            total += step * (lower + upper), size += step * (fabs(lower) + fabs(upper));
            if (u == reach) rim = fabs(lower) + fabs(upper) + unseen(f, with, low, high, u);
            if (u == reach && rim > 1e-13 * size && reach < 6) reach += step;  // A singular end.
        }
        change = fabs(total - before);
        if (level > (size > 0 && reach < 4.5 ? 3 : 5) && !(change > 1e-12 * size + 1e-305)) break;
        if (level > 6 && change < 1e-6 * size && change > last_change / 2) break;  // Only noise.
    }
    found[0] += total, found[1] += size, found[2] += change + rim;
}

// @ integrate
// The integral of f, that of |f|, and the error of the rule.
static void integrate(
    function f, const function *landmarks, const double *with, double from, double to, double *found
) {
    double cuts[MAX_CUTS];
    const int count = cut_at_peaks(landmarks, with, smaller(from, to), larger(from, to), cuts);
    found[0] = found[1] = found[2] = count ? 0 : NAN;
    for (int k = 1; k < count; k++) {
        if (cuts[k] != cuts[k - 1]) tanh_sinh(f, with, cuts[k - 1], cuts[k], found);
    }
    if (to < from) found[0] = -found[0];
}

// @ rough
// The integral of |f|, to about one digit.
static void rough(
    function f, const function *landmarks, const double *with, double from, double to, double *found
) {
    double cuts[MAX_CUTS];
    const int count = cut_at_peaks(landmarks, with, smaller(from, to), larger(from, to), cuts);
    found[0] = 0;
    for (int k = 1; k < count; k++) {
        for (double u = -3; u <= 3; u += 0.25) {
            found[0] += fabs(node_term(f, with, cuts[k - 1], cuts[k], u)) / 4;
        }
    }
}

// @ finer
// The next target for what is left out of a sum of this size, or 0 if the last one will do.
static double finer(double target, double size) {
    const double wanted = larger(NEGLIGIBLE * size, 1e-305);
    return target > 1e4 * wanted ? wanted : 0;
}

// @ estimator
// It returns a value, and sets its error.
typedef double (*estimator)(const double *with, double *error);

// @ vouched
// The value if its error is within the tolerance, and else NaN.
// Beside a change of sign, the error is measured against the values 1% away in one input.
static double vouched(estimator f, double *with, int count, double tolerance, double least) {
    double error = NAN;
    const double value = f(with, &error);
    if (!isfinite(value)) return NAN;
    if (error <= tolerance * fmax(fabs(value), least)) return value;
    for (int k = 0; k < count && isfinite(error); k++) {
        const double x = with[k];
        double near[2];
        for (int side = 0; side < 2; side++) {
            double doubt = NAN;
            with[k] = x * (side ? 1.01 : 0.99);
            near[side] = f(with, &doubt);
            if (!(larger(error / tolerance, 1e3 * doubt) <= fabs(near[side]))) near[side] = NAN;
        }
        with[k] = x;
        if (opposite(near[0], near[1])) return value;
    }
    return NAN;
}
