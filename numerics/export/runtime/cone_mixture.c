// The projection of N(theta, V) as a mixture of chi-squareds, for exported C. It follows
// cone_weights.c. See docs/export-runtimes.md.

// @ MAX_MIXTURE
enum { MAX_MIXTURE = 12 };  // The most coordinates.

// @ MAX_NONCENTRALITY
enum { MAX_NONCENTRALITY = 1001 };  // exp of half of it must not overflow.

// @ mixture_table
// The entry for u and v degrees of freedom is G[u * columns + v]. Its owner frees G.
typedef struct {
    int rows, columns;
    double *G, error;
} mixture_table;

// @ given_the_rest
// For each member of a subset of N(mean, M), its mean over sqrt(2 pi) standard deviations, given
// that the rest is 0. It returns the squared length of the rest's mean.
static double given_the_rest(int p, const double *M, const double *mean, long mask, double *pull) {
    double C[MAX_MIXTURE * MAX_MIXTURE], length = 0;
    for (int i = 0; i < p * p; i++) C[i] = M[i];
    for (int i = 0; i < p; i++) pull[i] = mean[i];
    for (int k = 0; k < p; k++) {
        if (mask >> k & 1) continue;
        length += square(pull[k]) / C[k * p + k];
        for (int i = 0; i < p; i++) {
            if (i <= k && !(mask >> i & 1)) continue;  // It is given already.
            const double slope = C[i * p + k] / C[k * p + k];
            pull[i] -= slope * pull[k];
            for (int j = 0; j < p; j++) C[i * p + j] -= slope * C[k * p + j];
        }
    }
    for (int i = 0; i < p; i++) pull[i] = mask >> i & 1 ? pull[i] / sqrt(2 * PI * C[i * p + i]) : 0;
    return length;
}

// @ face_series
// By mask, n terms of the chance that a subset of N(t mean, M) is positive given the rest, as
// exp(-d t^2 / 2) times a series in t. P has the first terms. The dual family tells d.
static void face_series(
    int p, const double *const M[2], const double *const mean[2], const double *P, int n, double *a
) {
    const long faces = 1L << p;
    double pull[MAX_MIXTURE];
    for (long mask = 0; mask < faces; mask++) {
        const double d = given_the_rest(p, M[1], mean[1], faces - 1 - mask, pull);
        double *own = a + mask * n;
        given_the_rest(p, M[0], mean[0], mask, pull);
        own[0] = P[mask];
        for (int i = 0; i < p; i++) {
            const double *without = a + (mask ^ 1L << i) * n;
            for (int j = 1; j < n && pull[i] != 0; j++) own[j] += pull[i] * without[j - 1];
        }
        for (int j = 2; j < n; j++) own[j] = (own[j] + d * own[j - 2]) / j;
    }
    for (long mask = 0; mask < faces; mask++) {
        const double shrink = exp(-given_the_rest(p, M[1], mean[1], faces - 1 - mask, pull) / 2);
        for (int j = 0; j < n; j++) a[mask * n + j] *= shrink;
    }
}

// @ mixture_terms
// So many terms leave out a negligible mass: 2^(p + 3) P(chi2_n <= lambda), by Chernoff's bound.
static int mixture_terms(int p, double lambda) {
    int n = (int) lambda + 2;
    while (ldexp(exp((n - lambda + n * log(lambda / n)) / 2), p + 3) > NEGLIGIBLE) n++;
    return n;
}

// @ add_face
// The product of a face's two series joins the table. Term j adds j degrees of freedom.
static void add_face(
    mixture_table *table, int u, int v, int n, const double *in, const double *out
) {
    double all = 0;
    for (int j = 0; j < n; j++) all += out[j];
    for (int i = 0; i < n; i++) {
        double *row = table->G + (u + i) * table->columns;
        if (fabs(in[i]) < square(NEGLIGIBLE)) continue;
        if (table->columns == 1) row[0] += in[i] * all;
        else for (int j = 0; j < n; j++) row[v + j] += in[i] * out[j];
    }
}

// @ cone_mixture
// The squared lengths of the projection of N(theta, V) and of its residual are chi-squared with u
// and v degrees of freedom, with the signed weight G_uv. If `known`, G is summed over v.
static mixture_table cone_mixture(int p, const double *V, const double *theta, int known) {
    mixture_table table = {0, 0, NULL, NAN};
    cone_pair pair;
    if (p < 1 || p > MAX_MIXTURE || !standardize(p, V, &pair)) return table;
    double mean[MAX_MIXTURE], dual[MAX_MIXTURE] = {0}, pull[MAX_MIXTURE];
    for (int j = 0; j < p; j++) {
        mean[j] = theta[j] / sqrt(V[j * p + j]);
        for (int i = 0; i < p; i++) dual[i] -= pair.K[i * p + j] * pair.spread[j] * mean[j];
    }
    const double lambda = given_the_rest(p, pair.R, mean, 0, pull);
    if (!(lambda <= MAX_NONCENTRALITY)) return table;
    const int n = mixture_terms(p, lambda), rows = n + p, columns = known ? 1 : rows;
    const long faces = 1L << p, entries = (long) rows * columns;
    double *P = new_doubles((size_t) faces * (4 + 2 * n));
    if (P && face_chances(p, &pair, 1, P) && face_chances(p, &pair, 0, P + 2 * faces)) {
        table.G = new_doubles((size_t) entries);
    }
    if (table.G) {
        const double *const M[] = {pair.R, pair.K, pair.R}, *const means[] = {mean, dual, mean};
        double *inside = P + 4 * faces, *outside = inside + faces * n;
        double change = 0, mass = 0, variation = 0;
        face_series(p, M, means, P, n, inside);
        face_series(p, M + 1, means + 1, P + faces, n, outside);
        table.rows = rows, table.columns = columns;
        for (long mask = 0; mask < faces; mask++) {
            const int s = members_of(mask);
            add_face(&table, s, p - s, n, inside + mask * n, outside + (faces - 1 - mask) * n);
        }
        for (long i = 0; i < 2 * faces; i++) change = larger(change, fabs(P[i] - P[2 * faces + i]));
        for (int u = 0; u < rows; u++) {
            double *row = table.G + u * columns, own = 0;
            for (int v = 0; v < columns; v++) {
                if (fabs(row[v]) < NEGLIGIBLE / (double) entries) row[v] = 0;
                own += row[v], variation += fabs(row[v]);
            }
            mass += own;
        }
        const double each = 2 * change + ROUNDING * (16 + 4 * pair.inflation);
        table.error = 2 * fabs(mass - 1) + each * variation * (1 + sqrt(lambda));
    }
    free(P);
    return table;
}
