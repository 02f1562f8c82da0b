// The tails of the classical largest comparisons, for exported C. It follows gauss.c.
// Each is first found for a known variance, with t in standard deviations of one comparison.

// @ comparison_design
// There are k means, or k treatments whose sizes follow the control's.
typedef struct {
    int k, sides;
    const double *sizes, *nodes, *integrals;
} comparison_design;

// @ known_tail
typedef double (*known_tail)(double t, const comparison_design *design);

// @ NORMAL_REACH
enum { NORMAL_REACH = 10 };  // So far from its peak, an integrand over one mean is negligible.

// @ normal_step
// The trapezoid rule's step for the convolution of anything with a normal of this precision.
static double normal_step(double precision) { return PI / sqrt(20 * precision); }

// @ bell
static double bell(double z) { return exp(-z * z / 2) / sqrt(2 * PI); }

// @ variance_term
// The log of the density of u = log s over its greatest value, where df s^2 is chi-squared.
static double variance_term(double u, double df) {
    double series = 0;  // Of exp(2u) - 1 - 2u, which would cancel.
    if (fabs(u) > 0.25) return df / 2 * (2 * u - expm1(2 * u));
    for (int n = 17; n >= 2; n--) series = (1 + series) * 2 * u / n;
    return -df * u * series;
}

// @ studentized_tail
// P(T > c s), as the mean over s of the known tail of T, which spans so many dimensions. The rule
// is the trapezoid's in log s, with its nodes drawn apart where both s and c s are small.
static double studentized_tail(
    known_tail tail, const comparison_design *design, double c, double df, double *error
) {
    double value = 0;
    if (isnan(c) || !(df >= 1)) return *error = NAN;
    if (df > 1e25 || isinf(c)) {
        value = fabs(c) > 40 ? c < 0 : tail(c, design);
    } else {
        const double half = df / 2, dimensions = df + design->k;
        const double height = half < 10 ? pow(half, half) * exp(-half) / tgamma(half)
                                        : sqrt(half / (2 * PI)) * exp(-stirling_error(half));
        const double angle = atan(sqrt(160 / dimensions)) / 2;
        const double step = 2 * PI * angle / (42 + dimensions / 4 * log1p(160 / dimensions));
        const double ratio = fmax(c, 0) / sqrt(df);
        const double peak = ratio < 1 ? -log1p(ratio * ratio) / 2 : -log(hypot(1, ratio));
        const double bend = exp(-log(fmax(1, fabs(c))) - peak - 3);
        for (int way = -1; way <= 1; way += 2) {
            for (int i = way > 0; ; i++) {
                const double x = way * i * step, shift = x - bend * expm1(-x);
                const double weight = exp(variance_term(peak + shift, df)) * (1 + bend * exp(-x));
                const double t = c * exp(peak) * exp(shift);
                const double term = weight * (fabs(t) > 40 ? t < 0 : tail(t, design));
                value += term;
                if (!(term > NEGLIGIBLE / 10 * value)) break;
            }
        }
        value *= 2 * height * step;
    }
    *error = ROUNDING * value * (64 + 2 * design->k + 8 * fabs(log(value + UNDERFLOW))) + 1e-303;
    return smaller(value, 1);
}

// @ dunnett_known
// An integral over the control's mean z. With two sides it is even in z.
static double dunnett_known(double t, const comparison_design *design) {
    const double *sizes = design->sizes;
    double precision = 1, most = 0, sum = 0;
    if (design->sides == 2 && t <= 0) return 1;
    for (int i = 1; i <= design->k; i++) {
        precision += sizes[i] / sizes[0];
        most = fmax(most, sizes[i] / sizes[0]);
    }
    const double step = normal_step(precision), far = fmax(t, 0) * sqrt(most / (1 + most));
    const int last = design->sides == 2 ? 0 : (int) (NORMAL_REACH / step);
    for (int at = -(int) ((far + NORMAL_REACH) / step); at < last; at++) {
        const double z = (at + 0.5) * step;
        double log_none = 0, own = 0;
        for (int i = 1; i <= design->k; i++) {
            if (i == 1 || sizes[i] != sizes[i - 1]) {
                const double ratio = sizes[i] / sizes[0];
                const double middle = z * sqrt(ratio), width = t * sqrt(1 + ratio);
                const double below = design->sides == 2 ? norm_sf(width - middle) : 0;
                own = log1p(-fmin(norm_sf(width + middle) + below, 1));
            }
            log_none += own;
        }
        sum -= bell(z) * expm1(log_none);
    }
    return design->sides * step * sum;
}

// @ dunnett_sf
// The tail of the largest t, or |t|, of the other groups against the first.
static double dunnett_sf(
    double t, double df, int count, const double *sizes, double sides, double *error
) {
    double all = 0;
    if (count < 2 || count > 101 || !(sides == 1 || sides == 2)) return *error = NAN;
    for (int i = 0; i < count; i++) all += sizes[i] > 0 ? sizes[i] / sizes[0] : NAN;
    if (!(all <= 1e6)) return *error = NAN;
    const comparison_design design = {count - 1, (int) sides, sizes, 0, 0};
    return studentized_tail(dunnett_known, &design, t, df, error);
}

// @ range_known
// An integral over the least mean z.
static double range_known(double t, const comparison_design *design) {
    const double k = design->k, step = normal_step(k), gap = t * sqrt(2.0);
    const int last = (int) (NORMAL_REACH / step);
    double sum = 0;
    if (t <= 0) return 1;
    for (int at = -last; at <= last; at++) {
        const double z = at * step - gap / 2, above = norm_sf(z);
        const double far = fmin(norm_sf(z + gap) / above, 1);
        sum -= bell(z) * pow(above, k - 1) * expm1((k - 1) * log1p(-far));
    }
    return k * step * sum;
}

// @ range_sf
// The tail of the studentized range of k means.
static double range_sf(double q, double df, double k, double *error) {
    if (!(k >= 2 && k <= 100 && floor(k) == k)) return *error = NAN;
    const comparison_design design = {(int) k, 2, 0, 0, 0};
    return studentized_tail(range_known, &design, q / sqrt(2.0), df, error);
}

// @ williams_known
// An integral over the control's mean z. Sparre Andersen's identity gives the chance that one of
// the first j running means passes a level, from the chance that each does.
static double williams_known(double t, const comparison_design *design) {
    const double step = normal_step(design->k + 1), gap = t * sqrt(2.0);
    const int last = (int) (NORMAL_REACH / step);
    double sum = 0, alone[21], passed[21] = {0};
    for (int at = -last; at <= last; at++) {
        const double z = at * step - fmax(gap, 0) / 2;
        for (int j = 1; j <= design->k; j++) {
            double all = 0;
            alone[j] = norm_sf((z + gap) * sqrt((double) j));
            for (int i = 1; i <= j; i++) all += alone[i] + passed[j - i] * (1 - alone[i]);
            passed[j] = all / j;
        }
        sum += bell(z) * passed[design->k];
    }
    return step * sum;
}

// @ williams_sf
// The tail of Williams' t-bar at the highest of k doses.
static double williams_sf(double t, double df, double k, double *error) {
    if (!(k >= 1 && k <= 20 && floor(k) == k)) return *error = NAN;
    const comparison_design design = {(int) k, 1, 0, 0, 0};
    return studentized_tail(williams_known, &design, t, df, error);
}

// @ PANEL
enum { PANEL = 20 };  // The nodes of Gauss's rule on one panel.

// @ hayter_known
// f is the density of the least of the first j means, where they have no rise above the gap, and
// above[j] is its integral from the top. The next mean lies in the gap or is a new least. With a
// negative gap the means must fall in order, once each is raised by that much more than the last.
static double hayter_known(double t, const comparison_design *design) {
    const double gap = t * sqrt(2.0), width = sqrt(20.0 / (design->k + 2));
    const int steps = gap < 0 ? design->k : design->k - 1;
    double above[20] = {0}, sum = 0;
    for (int panel = 0; panel * width < 2 * NORMAL_REACH + fmax(gap, 0) / 2; panel++) {
        double x[PANEL], f[PANEL], density[PANEL], too_high[PANEL], within[PANEL];
        for (int i = 0; i < PANEL; i++) {
            x[i] = NORMAL_REACH - (panel + design->nodes[i]) * width;
            f[i] = density[i] = bell(x[i]);
            too_high[i] = norm_sf(x[i] + gap);
            within[i] = norm_sf(x[i]) - too_high[i];
        }
        for (int j = 0; j < steps; j++) {
            double gained[PANEL + 1] = {0};
            for (int from = 0; from < PANEL; from++) {
                const double *row = design->integrals + from * (PANEL + 1);
                for (int i = 0; i <= PANEL; i++) gained[i] += f[from] * row[i];
                sum += f[from] * too_high[from] * row[PANEL];
            }
            for (int i = 0; i < PANEL; i++) {
                const double higher = above[j] + width * gained[i];
                f[i] = gap < 0 ? bell(x[i] + (j + 1) * gap) * higher
                               : f[i] * within[i] + density[i] * higher;
            }
            above[j] += width * gained[PANEL];
        }
    }
    return gap < 0 ? 1 - above[steps - 1] : width * sum;
}

// @ hayter_sf
// The tail of the largest studentized rise from an earlier to a later one of k means.
static double hayter_sf(double h, double df, double k, double *error) {
    double nodes[PANEL], integrals[PANEL * (PANEL + 1)], room[PANEL * (PANEL + 1)];
    if (!(k >= 2 && k <= 20 && floor(k) == k)) return *error = NAN;
    collocation(PANEL, nodes, integrals, room);
    const comparison_design design = {(int) k, 1, 0, nodes, integrals};
    return studentized_tail(hayter_known, &design, h / sqrt(2.0), df, error);
}
