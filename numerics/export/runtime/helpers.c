// The helpers of exported C. Each begins at its "@" line, and uses only those above it.

#include <math.h>

// @ PI
static const double PI = 3.14159265358979323846;

// @ MAX_TERMS
enum { MAX_TERMS = 4096 };  // A series is cut no later.

// @ MAX_REACH
// An infinite integral is cut no farther out.
static const double MAX_REACH = 1e18;

// @ MAX_RANGE
// A finite sum, product or list has no more terms.
static const double MAX_RANGE = 1e7;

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
    static const double of_halves[] = {  // At 1/2, 1, ... 24, which series ask for most.
        0.5723649429247001, 0.0, -0.12078223763524522, 0.0, 0.2846828704729192, 0.6931471805599453,
        1.2009736023470743, 1.791759469228055, 2.4537365708424423, 3.1780538303479458,
        3.9578139676187165, 4.787491742782046, 5.662562059857142, 6.579251212010101,
        7.534364236758733, 8.525161361065415, 9.549267257300997, 10.60460290274525,
        11.689333420797269, 12.801827480081469, 13.940625219403763, 15.104412573075516,
        16.292000476567242, 17.502307845873887, 18.734347511936445, 19.987214495661885,
        21.2600761562447, 22.552163853123425, 23.862765841689086, 25.19122118273868,
        26.536914491115613, 27.89927138384089, 29.277754515040815, 30.671860106080672,
        32.08111489594735, 33.50507345013689, 34.943315776876815, 36.39544520803305,
        37.861086508961094, 39.339884187199495, 40.8315009745308, 42.335616460753485,
        43.85192586067516, 45.38013889847691, 46.91997879580878, 48.47118135183523,
        50.03349410501915, 51.60667556776438
    };
    if (x > 0 && x <= 24 && 2 * x == (int) (2 * x)) return of_halves[(int) (2 * x) - 1];
    if (x <= 0) return log(PI) - log(fabs(sin(PI * (x - round(x))))) - log_gamma(1 - x);
    if (x < 1e-300) return -log(x);
    double rising = 1;
    for (; x < 10; x++) rising *= x;
    const double front = rising == 1 ? log(sqrt(2 * PI)) : log(sqrt(2 * PI) / rising);
    return (x - 0.5) * log(x) - x + front + stirling_error(x);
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

// @ log_share
// log x, where y = 1 - x. The smaller of the two is the accurate one.
static double log_share(double x, double y) {
    const double rounded = 1 - y;
    return x < y ? log(x) : log(rounded) + (1 - rounded - y) / rounded;
}

// @ gamma_ratio
// gamma(a + b) / (gamma(a) gamma(b)), for a small b that is a multiple of 1/2.
static double gamma_ratio(double a, double b) {
    double top = 1, bottom = 1;
    for (; b > 1; b--) top *= a + b - 1, bottom *= b - 1;
    if (b == 1) return a * top / bottom;
    for (; a < 12; a++) top *= a, bottom *= a + 0.5;
    const double z = a - 0.25, r = 1 / (z * z);  // gamma(a + 1/2) / gamma(a) is nearly sqrt(z).
    const double far = 174317.0 / 134217728 - r * (0.00238555751275 - r * 0.0066709634);
    const double near = 1.0 / 64 - r * (19.0 / 8192 - r * (631.0 / 524288 - r * far));
    return sqrt(z / PI) * (1 + r * near) * top / bottom;
}

// @ beta_front
// x^a y^b / B(a, b), where y = 1 - x.
static double beta_front(double x, double y, double a, double b) {
    if (x <= 0 || y <= 0) return 0;
    if (a < b) return beta_front(y, x, b, a);
    if (b < 10 && b >= 0.5 && 2 * b == (int) (2 * b) && a < 1e15 && y > 1e-20) {
        double power = exp(a * log_share(x, y));  // Whole degrees of freedom need no log gamma.
        if (power > 1e-100) {
            for (int n = 0; n < (int) b; n++) power *= y;
            return (b == (int) b ? power : power * sqrt(y)) * gamma_ratio(a, b);
        }
    }
    if (b < 10) {
        const double logs = a * log_share(x, y) + b * log_share(y, x);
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
    // The last two convergents are above / below and up / down, and cross is their determinant.
    double inverse = 1 / (p + 1), above = p * gap * inverse, below = 1, up = 1, down = 0, cross = 1;
    for (double n = 1; n < 1e5; n++) {
        const double t = u * inverse, shared = n * (q - n) * t;
        inverse = 1 / (p + 2 * n + 1);
        const double top = (n - 1 + p) * (n - 1 + p + q) * shared * t;
        const double bottom = n + shared + (p + n) * (gap + n * (1 + v)) * inverse;
        const double higher = bottom * above + top * up, lower = bottom * below + top * down;
        up = above, down = below, above = higher, below = lower, cross *= top;
        if (!(fabs(cross) > 2e-16 * fabs(up * below))) {
            const double tail = front * (below / above);
            return !isfinite(up * below) ? NAN : reflect ? complement(tail) : tail;
        }
        if (below > 1e50) {
            const double scale = 1 / below;
            above *= scale, below = 1, up *= scale, down *= scale, cross *= scale * scale;
        }
    }
    return NAN;
}

// @ student_tail
// I_x(a, 1/2) for a >= 12 and w = -log x <= 0.6, by the expansion of DiDonato and Morris.
static double student_tail(double w, double a) {
    const double series[] = {  // Of (sinh(w/2) / (w/2))^(-1/2), in w^2.
        -0.020833333333333332, 0.000390625, -7.879670965608466e-06, 1.6967665791721782e-07,
        -3.805064191721906e-09, 8.748377596315407e-11, -2.044523359411974e-12,
        4.833351797967704e-14, -1.152434101767386e-15
    };
    const double inverse = 1 / (a - 0.25), z = (a - 0.25) * w;
    double moment = sqrt(PI) * erfc(sqrt(z)), edge = sqrt(z) * exp(-z), sum = 0, term = moment;
    const double first = moment;
    for (int n = 0; n < 9 && fabs(term) > 1e-15 * first; n++, edge *= w * w) {
        const double odd = ((2 * n + 0.5) * moment + edge) * inverse;
        moment = ((2 * n + 1.5) * odd + edge * w) * inverse;
        sum += term = series[n] * moment;
    }
    return gamma_ratio(a, 0.5) * sqrt(inverse) * (first + sum);
}

// @ beta_ratio
// I_x(a, b), where y = 1 - x.
static double beta_ratio(double x, double y, double a, double b) {
    if (b == 1 && a > 0 && x > 0 && y > 0) return exp(a * log_share(x, y));
    if (b == 0.5 && a >= 12 && y < 0.45 && a * y > 0.5 && a * y < 300) {
        return student_tail(-log_share(x, y), a);
    }
    return beta_tail(x, y, a, b, beta_front(x, y, a, b));
}

// @ beta_descent
// I_x(a + n step, b) for n = 0, 1, ... below count, from the last down. The step is 1/2 or 1.
// Lowering a by 1 adds x^a y^b / (a B(a, b)) at the new a. Half steps are two such runs in turn.
static void beta_descent(
    double *rungs, double count, double x, double y, double start, double b, double step
) {
    const int stride = step < 1 ? 2 : 1;
    for (int run = 1; run <= stride; run++) {
        double value = 0, rise = 0;
        for (int n = (int) count - run; n >= 0; n -= stride) {
            const double a = start + n * step;
            if (rise > 1e-280) value += rise *= (a + 1) / (x * (a + b));
            else value = beta_ratio(x, y, a, b), rise = beta_front(x, y, a, b) / a;
            rungs[n] = value;
        }
    }
}

// @ beta_ladder
// I_x(a, b + n step) likewise, from the first two. Raising b by 1 adds x^a y^b / (b B(a, b)).
static void beta_ladder(
    double *rungs, double count, double x, double y, double a, double start, double step,
    double first, double second
) {
    const int stride = step < 1 ? 2 : 1, end = (int) count;
    for (int n = 0, run = 0; run < stride; n = ++run) {
        double b = start + run * step, value = run ? second : first;
        double rise = beta_front(x, y, a, b) / b;
        for (; n < end && value < 1e-280; n += stride) {  // A rise that underflowed would not grow.
            rungs[n] = value, value += rise, b++;
            rise = beta_front(x, y, a, b) / b;
        }
        for (; n + stride < end; n += 2 * stride, b += 2) {  // Two rungs share a division.
            const double scaled = y * (a + b) / ((b + 1) * (b + 2));
            const double next = rise * (scaled * (b + 2));
            rungs[n] = value, rungs[n + stride] = value + rise;
            value += rise + next;
            rise *= scaled * (y * (a + b + 1));
        }
        if (n < end) rungs[n] = value;
    }
}

// @ power_ladder
// x^n for n = 0, 1, ... below count. A series allows for a rounding with each of its terms.
static void power_ladder(double *rungs, double count, double x) {
    double power = 1;
    for (int n = 0; n < count; n++, power *= x) rungs[n] = power;
}

// @ times_log
// log |x^y|, from log |x|.
static double times_log(double y, double log_x) { return y == 0 ? 0 : y * log_x; }

// @ longer
// The next length to try for a series. The steps shorten as its rest nears the target.
static double longer(double n, double rest, double target) {
    const double growth = rest > 1e11 * target ? 1.5 : rest > 1e4 * target ? 1.2 : 1.08;
    return smaller(ceil(growth * n), MAX_TERMS);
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
                                          : log(larger(left, 1e-320)) - log(right);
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

// @ is_plain_root
// Whether f, a few roundings to each side of x, is what a zero with this gain would make it.
// If so, `found` gets what `root` gives.
static int is_plain_root(function f, const double *with, double x, double gain, double *found) {
    const double width = larger(2e-15 * fabs(x), 1e-14 * fabs(gain));
    if (!(width <= 3e-14 * fabs(x) && width > 1e-300)) return 0;
    const double rise = f(x + width, with) * gain / width;
    const double fall = -f(x - width, with) * gain / width;
    if (!(fabs(rise - 1) < 0.5 && fabs(fall - 1) < 0.5)) return 0;
    found[0] = x + width * (fall - rise) / (rise + fall);
    found[1] = fabs(gain) / smaller(rise, fall), found[2] = width;
    return 1;
}

// @ crossing
// Where f changes sign, and its value there. Step out, then parabolas with bisection.
// Most roots are confirmed on the way, and then `found` has them.
static double crossing(
    function f, const double *with, double low, double high, double *height, double *found
) {
    double last[2] = {0, 0}, heights[2], earlier[2] = {0, 0};
    heights[0] = heights[1] = f(place(0, low, high), with);
    double a = 0, b = 0, fa = heights[0], fb = fa, older = NAN, f_older = NAN;
    for (int k = 0; k < 22 && !opposite(fa, fb); k++) {
        if (k > 1) older = k < 4 ? 0 : last[k % 2] / 2, f_older = earlier[k % 2];
        a = last[k % 2], fa = earlier[k % 2] = heights[k % 2];
        b = last[k % 2] = (k % 2 ? -0.68 : 0.68) * (1 << k / 2);
        fb = heights[k % 2] = f(place(b, low, high), with);
    }
    if (!opposite(fa, fb)) return *height = NAN;
    if (fabs(fa) < fabs(fb)) {
        const double u = a, fu = fa;
        a = b, fa = fb, b = u, fb = fu;
    }
    double before = a, f_before = fa, steps[2] = {INFINITY, INFINITY};
    for (int n = 0, was_tried = 0; n < 400 && fabs(fb) > 0; n++) {
        const double scale = isinf(low) && isinf(high) ? fabs(b) : larger(fabs(b), 1);
        const double slope = (b - before) / (fb - f_before);
        double u = b - (b - before) * (fb / (fb - f_before));
        const double bend = slope - (before - older) / (f_before - f_older);
        const double curved = u + fb * f_before * bend / (fb - f_older);
        if (fabs(curved - u) < fabs(u - b)) u = curved;
        if (fabs(a - b) <= 4e-16 * scale) break;
        if (!was_tried && n > 1 && fabs(u - b) < 1e-8 && fabs(b - before) < 1e-3) {
            const double x = place(u, low, high);
            const double run = place(b, low, high) - place(before, low, high);
            const int has_room = smaller(x - low, high - x) > 1e-9 * fabs(x);
            if (has_room && is_plain_root(f, with, x, run / (fb - f_before), found)) return x;
            was_tried = 1;
        }
        const int is_close = fabs(u - b) <= 1e-12 * scale && fabs(b - before) < 1e-3;
        if (n > 2 && is_close && fabs(fb) < 1e-9) break;
        if (u == b || !opposite(u - a, u - b) || fabs(u - b) >= steps[n % 2] / 2) u = halfway(a, b);
        steps[n % 2] = fabs(u - b);
        const double fu = f(place(u, low, high), with);
        if (opposite(fu, fb)) a = b;
        older = before, f_older = f_before;
        before = b, f_before = fb, b = u, fb = fu;
    }
    *height = fb;
    return place(b, low, high);
}

// @ bracket
// A distance from x within which f is seen to change sign. An exact zero at 0 needs none.
static double bracket(function f, const double *with, double x) {
    if (x == 0 && f(x, with) == 0) return 0;
    double width = fmax(2e-15 * fabs(x), 1e-305);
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
    double fx = found[0] = found[1] = found[2] = NAN;
    const double x = crossing(f, with, low, high, &fx, found), room = fmin(x - low, high - x);
    if (!isnan(found[0])) return;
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
// number, negated if a peak may be too narrow for doubles.
static int cut_at_peaks(
    const function *landmarks, const double *with, double low, double high, double *cuts
) {
    int count = 1, is_lost = 0;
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
        is_lost |= overflows > 32;
        for (int k = 0; k <= 32 && count < MAX_CUTS - 1; k++) {
            const int left = k > 0 ? k - 1 : 0, right = k < 32 ? k + 1 : 32;
            if (!((k == 0 || y[k] > y[left]) && y[k] >= y[right])) continue;
            if (!(y[k] > 0.5 + fmin(y[k > 1 ? k - 2 : 0], y[k < 31 ? k + 2 : 32]))) continue;
            const double cut = summit(*g, with, x[left], x[right]);
            is_lost |= is_needle(*g, with, cut, k < 16 ? 1 : -1);
            // The rule itself sees a peak at a limit.
            if (k % 32 == 0 && !((*g)(cut, with) > y[k] + 0.01)) continue;
            int at = count++;
            for (; at > 1 && cuts[at - 1] > cut; at--) cuts[at] = cuts[at - 1];
            cuts[at] = cut;
        }
    }
    cuts[count] = high;
    return is_lost ? -count - 1 : count + 1;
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
    found[0] = found[1] = found[2] = count > 0 ? 0 : NAN;
    for (int k = 1; k < count; k++) {
        if (cuts[k] != cuts[k - 1]) tanh_sinh(f, with, cuts[k - 1], cuts[k], found);
    }
    if (to < from) found[0] = -found[0];
}

// @ rough
// The integral of |f|, to about one digit. Far out, a landmark may be lost in rounding.
static void rough(
    function f, const function *landmarks, const double *with, double from, double to, double *found
) {
    double cuts[MAX_CUTS];
    const int count = cut_at_peaks(landmarks, with, smaller(from, to), larger(from, to), cuts);
    found[0] = 0;
    for (int k = 1; k < count || k < -count; k++) {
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

// @ range_end
// Where a loop stops. One that would be too long is not begun.
static double range_end(double first, double stop) {
    return stop - first <= MAX_RANGE && fabs(stop) < 9e15 ? stop : first;
}

// @ array
// A matrix by rows. A vector has one column. One that could not be made has no rows.
typedef struct {
    int rows, columns;
    double *at;
} array;

// @ allocation
// What a function has taken from the heap, as a chain. The entries follow each link.
#include <stdlib.h>
typedef union allocation {
    union allocation *earlier;
    double aligned;
} allocation;

// @ released
// The value, once that memory is freed.
static double released(allocation *memory, double value) {
    while (memory) {
        allocation *earlier = memory->earlier;
        free(memory);
        memory = earlier;
    }
    return value;
}

// @ blank
static void blank(int count, double *x) {
    for (int k = 0; k < count && x; k++) x[k] = NAN;
}

// @ room_for
// Room for so many, or NULL.
static double *room_for(allocation **memory, double count) {
    if (!(count >= 1 && count <= MAX_RANGE)) return NULL;
    allocation *link = (allocation *) malloc(sizeof(allocation) + (size_t) count * sizeof(double));
    if (!link) return NULL;
    link->earlier = *memory, *memory = link;
    return (double *) (link + 1);
}

// @ new_array
static array new_array(allocation **memory, double rows, double columns) {
    array made = {0, 0, NULL};
    if (!(rows >= 1 && rows == ceil(rows) && columns == ceil(columns))) return made;
    made.at = room_for(memory, rows * columns);
    if (made.at) made.rows = (int) rows, made.columns = (int) columns;
    blank(made.rows * made.columns, made.at);
    return made;
}

// @ copied
static array copied(allocation **memory, int rows, int columns, const double *from) {
    const array made = new_array(memory, from ? rows : 0, columns);
    for (int k = 0; k < made.rows * made.columns; k++) made.at[k] = from[k];
    return made;
}

// @ length_of
static double length_of(array x) { return x.at ? (double) x.rows : NAN; }

// @ width_of
static double width_of(array x) { return x.at ? (double) x.columns : NAN; }

// @ address_of
// Where an entry is, counting from 1, or NULL if there is none.
static double *address_of(array x, double i, double j) {
    if (!(i >= 1 && i <= x.rows && j >= 1 && j <= x.columns)) return NULL;
    return i == (int) i && j == (int) j ? &x.at[((int) i - 1) * x.columns + (int) j - 1] : NULL;
}

// @ cell_of
static double cell_of(array x, double i, double j) {
    const double *at = address_of(x, i, j);
    return at ? *at : NAN;
}

// @ entry_of
static double entry_of(array x, double i) { return cell_of(x, i, 1); }

// @ store
static void store(array x, double i, double j, double value) {
    double *at = address_of(x, i, j);
    if (at) *at = value;
}

// @ order_count
// The number of weights of simple orders with so many groups.
static double order_count(array blocks) {
    double count = 1;
    for (int k = 0; k < blocks.rows; k++) count += blocks.at[k] - 1;
    return count;
}

// @ symmetrize
// Average out the asymmetry that rounding left. It returns 0 if there is more than this share.
static int symmetrize(array M, double share) {
    const int n = M.rows;
    int is_near = n == M.columns;
    for (int i = 0; i < n && is_near; i++) {
        for (int j = 0; j < i; j++) {
            const double x = M.at[i * n + j], y = M.at[j * n + i];
            const double scale = sqrt(fabs(M.at[i * n + i])) * sqrt(fabs(M.at[j * n + j]));
            if (x != y && !(fabs(x - y) <= share * scale || isinf(share))) is_near = 0;
            if (x != y) M.at[i * n + j] = M.at[j * n + i] = x / 2 + y / 2;
        }
    }
    return is_near;
}

// @ as_vector
static array as_vector(allocation **memory, int n, const double *x) {
    return copied(memory, n, 1, x);
}

// @ as_covariance
// The matrix if it is symmetric and has a Cholesky factor, and else an empty one.
static array as_covariance(allocation **memory, int n, const double *x) {
    const array V = copied(memory, n, n, x), none = {0, 0, NULL};
    if (!V.at || !symmetrize(V, 1e-12)) return none;
    double *L = copied(memory, n, n, V.at).at;
    if (!L) return none;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            double rest = L[i * n + j];
            for (int k = 0; k < j; k++) rest -= L[i * n + k] * L[j * n + k];
            if (i == j && !(rest > 0 && rest < INFINITY)) return none;
            L[i * n + j] = i == j ? sqrt(rest) : rest / L[j * n + j];
        }
    }
    return V;
}

// @ matrix_product
static array matrix_product(allocation **memory, array A, array B) {
    const array C = new_array(memory, A.columns == B.rows ? A.rows : 0, B.columns);
    for (int k = 0; k < C.rows * C.columns; k++) {
        const double *row = &A.at[k / C.columns * A.columns], *column = &B.at[k % C.columns];
        C.at[k] = 0;
        for (int j = 0; j < B.rows; j++) C.at[k] += row[j] * column[j * B.columns];
    }
    return C;
}

// @ eliminate
// Gauss's elimination with pivoting. It sets X to the inverse of M, and returns the determinant.
static double eliminate(allocation **memory, array M, array X) {
    const int n = X.rows;
    double *A = copied(memory, n, n, M.at).at, *B = X.at, mantissa = 1;
    int exponent = 0, more;
    if (!A) return NAN;
    for (int k = 0; k < n * n; k++) B[k] = k / n == k % n;
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k; i < n; i++) best = fabs(A[i * n + k]) > fabs(A[best * n + k]) ? i : best;
        for (int j = 0; j < n; j++) {
            const double a = A[k * n + j], b = B[k * n + j];
            A[k * n + j] = A[best * n + j], A[best * n + j] = a;
            B[k * n + j] = B[best * n + j], B[best * n + j] = b;
        }
        mantissa = frexp(mantissa * A[k * n + k] * (best == k ? 1 : -1), &more), exponent += more;
        for (int i = k + 1; i < n; i++) {
            const double ratio = A[i * n + k] / A[k * n + k];
            for (int j = k; j < n; j++) A[i * n + j] -= ratio * A[k * n + j];
            for (int j = 0; j < n; j++) B[i * n + j] -= ratio * B[k * n + j];
        }
    }
    for (int k = n * n - 1; k >= 0; k--) {
        const int i = k / n;
        for (int j = i + 1; j < n; j++) B[k] -= A[i * n + j] * B[j * n + k % n];
        B[k] /= A[i * n + i];
    }
    return ldexp(mantissa, exponent);
}

// @ matrix_det
static double matrix_det(allocation **memory, array M) {
    return eliminate(memory, M, new_array(memory, M.rows == M.columns ? M.rows : 0, M.rows));
}

// @ matrix_inverse
// That of a symmetric matrix is symmetric.
static array matrix_inverse(allocation **memory, array M) {
    const array X = new_array(memory, M.rows == M.columns ? M.rows : 0, M.rows);
    eliminate(memory, M, X);
    if (symmetrize(copied(memory, M.rows, M.columns, M.at), 0)) symmetrize(X, INFINITY);
    return X;
}

// @ matrix_inverse_sqrt
// The symmetric one, from the eigenvectors Q that Jacobi's rotations find.
static array matrix_inverse_sqrt(allocation **memory, array M) {
    const int n = M.rows == M.columns ? M.rows : 0;
    const array S = new_array(memory, n, n);
    double *A = as_covariance(memory, n, M.at).at, *Q = new_array(memory, n, n).at;
    if (!A || !Q || !S.at) return S;
    for (int k = 0; k < n * n; k++) Q[k] = k / n == k % n;
    for (int sweep = 0, turns = 1; sweep < 60 && turns; sweep++) {
        turns = 0;
        for (int k = 0; k < n * n; k++) {
            const int i = k / n, j = k % n;
            if (i >= j || !(fabs(A[k]) > 1e-17 * sqrt(A[i * n + i]) * sqrt(A[j * n + j]))) continue;
            const double angle = atan(2 * A[k] / (A[j * n + j] - A[i * n + i])) / 2;
            const double c = cos(angle), s = sin(angle), shift = tan(angle) * A[k];
            const double first = A[i * n + i] - shift, second = A[j * n + j] + shift;
            for (int r = 0; r < n; r++) {
                const double a = A[r * n + i], b = A[r * n + j], x = Q[r * n + i], y = Q[r * n + j];
                A[r * n + i] = c * a - s * b, A[r * n + j] = s * a + c * b;
                Q[r * n + i] = c * x - s * y, Q[r * n + j] = s * x + c * y;
            }
            for (int r = 0; r < n; r++) A[i * n + r] = A[r * n + i], A[j * n + r] = A[r * n + j];
            A[i * n + i] = first, A[j * n + j] = second, A[k] = A[j * n + i] = 0, turns++;
        }
    }
    for (int k = 0; k < n * n; k++) {
        S.at[k] = 0;
        for (int r = 0; r < n; r++) {
            S.at[k] += Q[k / n * n + r] * Q[k % n * n + r] / sqrt(A[r * n + r]);
        }
    }
    return S;
}

// @ delivered
// The number of entries, which are written if they fit. It is 0 if any has too large an error.
static int delivered(
    array value, array error, double tolerance, double least, int room, double *out
) {
    const int count = error.at ? value.rows * value.columns : 0;
    for (int k = 0; k < count; k++) {
        const double x = value.at[k];
        if (!(isfinite(x) && error.at[k] <= tolerance * fmax(fabs(x), least))) return 0;
    }
    for (int k = 0; k < count && count <= room && out; k++) out[k] = value.at[k];
    return count;
}
