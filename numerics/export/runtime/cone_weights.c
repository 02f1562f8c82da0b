// The weights of any cone, for exported C. It follows gauss.c. See docs/export-runtimes.md.

// @ MAX_CONE
enum { MAX_CONE = 18 };  // The most coordinates: the work doubles with each.

// @ MAX_INFLATION
// Past this trace of the inverse of a correlation matrix, doubles leave too few digits.
static const double MAX_INFLATION = 1e12;

// @ new_doubles
#include <stdlib.h>

// So many zeros, or NULL.
static double *new_doubles(size_t count) { return (double *) calloc(count, sizeof(double)); }

// @ members_of
// The size of a subset, whose mask has a bit for each of its members.
static int members_of(long mask) { return mask ? (int) (mask & 1) + members_of(mask >> 1) : 0; }

// @ cone_pair
// The correlation matrices of V and of its inverse, which has the dual cone. `inflation` is the
// trace of the inverse of R, and `spread` has the square roots of that inverse's diagonal.
typedef struct {
    double R[MAX_CONE * MAX_CONE], K[MAX_CONE * MAX_CONE], spread[MAX_CONE], inflation;
} cone_pair;

// @ standardize
// It returns whether V is symmetric, positive definite and not too nearly singular.
static int standardize(int p, const double *V, cone_pair *pair) {
    double *R = pair->R, *K = pair->K;
    for (int i = 0; i < p; i++) {
        for (int j = 0; j <= i; j++) {
            const double a = sqrt(V[i * p + i]), b = sqrt(V[j * p + j]);
            const double lower = V[i * p + j] / a / b, upper = V[j * p + i] / a / b;
            if (!(fabs(lower - upper) <= 16 * ROUNDING)) return 0;
            R[i * p + j] = R[j * p + i] = i == j ? 1 : (lower + upper) / 2;
        }
    }
    for (int i = 0; i < p * p; i++) K[i] = R[i];
    for (int k = 0; k < p; k++) {  // Sweeping out every coordinate leaves minus the inverse.
        const double pivot = K[k * p + k];
        if (!(pivot > 0)) return 0;
        for (int i = 0; i < p; i++) {
            for (int j = 0; j < p; j++) {
                if (i != k && j != k) K[i * p + j] -= K[i * p + k] * K[k * p + j] / pivot;
            }
        }
        for (int i = 0; i < p; i++) K[i * p + k] = K[k * p + i] /= pivot;
        K[k * p + k] = -1 / pivot;
    }
    pair->inflation = 0;
    for (int i = 0; i < p; i++) {
        pair->inflation -= K[i * p + i];
        pair->spread[i] = sqrt(-K[i * p + i]);
    }
    for (int i = 0; i < p * p; i++) K[i] /= -pair->spread[i / p] * pair->spread[i % p];
    return pair->inflation <= MAX_INFLATION;
}

// @ LANES
enum { LANES = 4 };  // Nodes are taken so many at a time, which a compiler can do at once.

// @ lanes
typedef struct { double at[LANES]; } lanes;

// @ orthant_path
// The path M + zI, from z = infinity down to 0, on n nodes. For each subset S, C is the covariance
// of S given the rest, D is dC/dz, and g is the determinant of the rest to the power -1/2.
typedef struct {
    int p, n;
    double *A;  // From slopes at the nodes to integrals, as in `collocation`.
    double *P;  // By mask, the orthant probability of C at z = 0,
    double *held;  // and that on the nodes, times g.
    double *stack;  // For each size, the subset in hand: g, then the triangles of C and D.
} orthant_path;

// @ path_entry
// Entry (i, j) of C for the subset of size s in hand, on all nodes. That of D follows it.
static double *path_entry(const orthant_path *path, int s, int i, int j) {
    const int within = i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
    return path->stack + ((s - 1) * s * (s + 1) / 3 + s + 1 + 2 * within) * path->n;
}

// @ condition_on
// From the subset of size s in hand to that without its k-th member.
static void condition_on(const orthant_path *path, int s, int k) {
    const int n = path->n;
    const double *pivot = path_entry(path, s, k, k), *g = path_entry(path, s, 0, 0) - n;
    double *out = path_entry(path, s - 1, 0, 0);
    for (int x = 0; x < n; x += LANES) {
        lanes over, slope[MAX_CONE], across[MAX_CONE], drift[MAX_CONE];
        for (int y = 0; y < LANES; y++) over.at[y] = 1 / pivot[x + y];
        for (int y = 0; y < LANES; y++) out[x + y - n] = g[x + y] * sqrt(over.at[y]);
        double *to = out + x;
        for (int i = 0; i < s - 1; i++) {
            const double *beside = path_entry(path, s, i + (i >= k), k) + x;
            const double *row = path_entry(path, s, i + (i >= k), 0) + x;
            for (int y = 0; y < LANES; y++) {
                across[i].at[y] = beside[y];
                slope[i].at[y] = beside[y] * over.at[y];
                drift[i].at[y] = beside[n + y] - slope[i].at[y] * pivot[n + x + y] / 2;
            }
            for (int j = 0; j <= i; j++, to += 2 * n) {
                const double *from = row + 2 * n * (j + (j >= k));
                lanes C, D;
                for (int y = 0; y < LANES; y++) {
                    C.at[y] = from[y] - slope[i].at[y] * across[j].at[y];
                    D.at[y] = from[n + y] - slope[i].at[y] * drift[j].at[y]
                        - slope[j].at[y] * drift[i].at[y];
                }
                for (int y = 0; y < LANES; y++) to[y] = C.at[y];
                for (int y = 0; y < LANES; y++) to[n + y] = D.at[y];
            }
        }
    }
}

// @ plackett
// The slope of the orthant probability on the nodes: the sum over pairs of the probability without
// them, times the slope of the arcsine of their correlation. The g's supply its square root.
static void plackett(const orthant_path *path, int s, long mask, double *slopes) {
    const int n = path->n;
    const double *C = path_entry(path, s, 0, 0), *g = C - n;
    long bits[MAX_CONE], rest = mask;
    for (int i = 0; i < s; i++) rest -= bits[i] = rest & -rest;
    for (int x = 0; x < n; x += LANES) {
        lanes sum = {{0}}, half[MAX_CONE];
        const double *row = C + x;
        for (int i = 0; i < s; i++, row += 2 * n * i) {
            const double *own = row + 2 * n * i;
            for (int y = 0; y < LANES; y++) half[i].at[y] = own[n + y] / (2 * own[y]);
            for (int j = 0; j < i; j++) {
                const double *both = row + 2 * n * j;
                const double *without = path->held + (mask - bits[i] - bits[j]) * n + x;
                for (int y = 0; y < LANES; y++) {
                    const double turn = both[n + y] - both[y] * (half[i].at[y] + half[j].at[y]);
                    sum.at[y] += turn * without[y];
                }
            }
        }
        for (int y = 0; y < LANES; y++) slopes[x + y] = sum.at[y] / g[x + y];
    }
}

// @ follow_subsets
// The subset in hand, after its own subsets. Only its first few members are still to be left out.
static void follow_subsets(const orthant_path *path, int s, long mask, int first_few) {
    for (int k = first_few - 1; k >= 0; k--) {
        condition_on(path, s, k);
        follow_subsets(path, s - 1, mask - (1L << k), k);
    }
    const int n = path->n;
    const double start = 1.0 / (double) (1L << s), *g = path_entry(path, s, 0, 0) - n;
    double *slopes = path_entry(path, path->p + 1, 0, 0) - n, *held = path->held + mask * n, end = 0;
    plackett(path, s, mask, slopes);
    for (int x = 0; x < n; x += LANES) {
        lanes sum = {{0}};
        for (int j = 0; j < n; j++) {
            for (int y = 0; y < LANES; y++) sum.at[y] += slopes[j] * path->A[j * (n + 1) + x + y];
        }
        for (int y = 0; y < LANES; y++) held[x + y] = (start + sum.at[y]) * g[x + y];
    }
    for (int j = 0; j < n; j++) end += slopes[j] * path->A[j * (n + 1) + n];
    path->P[mask] = start + end;
}

// @ orthants
// By mask, the chance that a subset of N(0, M) is positive when the rest is 0. M has a unit
// diagonal, and its inverse has the entries W_ij spread_i spread_j. It returns whether it had room.
static int orthants(
    int p, const double *M, const double *W, const double *spread, int extra, double *P
) {
    double top = 1, bottom = 1;  // Frobenius's norms bound the eigenvalues.
    for (int i = 0; i < p * p; i++) {
        top += square(M[i]);
        bottom += square(W[i] * spread[i / p] * spread[i % p]);
    }
    const double greatest = sqrt(top), least = 1 / sqrt(bottom), length = log(least / greatest);
    const double wanted = (34 + 0.3 * p) / (2 * asinh(-2 * PI / length));
    const int n = LANES * ((int) ceil(wanted / LANES) + extra);
    const size_t stack = (size_t) (p + 1) * (p + 2) * (p + 3) / 3, held = (size_t) 1 << p;
    double *x = new_doubles(n * (2 * n + 3 + stack + held));
    if (!x) return 0;
    double *A = x + n, *room = A + n * (n + 1), *rest = room + n * (n + 1);
    const orthant_path path = {p, n, A, P, rest, rest + held * n};
    collocation(n, x, A, room);
    for (int y = 0; y < n; y++) {
        // The nodes are evenly spread in log((z + least) / (z + greatest)).
        const double gone = -expm1(length * x[y]), z = least * expm1(length * (x[y] - 1)) / gone;
        const double dz = length * exp(length * x[y]) * (greatest - least) / square(gone);
        for (int i = 0; i <= n; i++) A[y * (n + 1) + i] *= dz / (2 * PI);
        path_entry(&path, p, 0, 0)[y - n] = 1;
        for (int i = 0; i < p; i++) {
            for (int j = 0; j < i; j++) path_entry(&path, p, i, j)[y] = M[i * p + j];
            path_entry(&path, p, i, i)[y] = M[i * p + i] + z;
            path_entry(&path, p, i, i)[n + y] = 1;
        }
    }
    follow_subsets(&path, p, (1L << p) - 1, p);
    free(x);
    return 1;
}

// @ face_chances
// By mask, the orthant probabilities of R and then those of K.
static int face_chances(int p, const cone_pair *pair, int extra, double *P) {
    return orthants(p, pair->R, pair->K, pair->spread, extra, P)
        && orthants(p, pair->K, pair->R, pair->spread, extra, P + (1L << p));
}

// @ orthant_weights
// The chances w_0 ... w_p that the projection of N(0, V) on the orthant has so many positive
// entries, and their errors. Two rules are compared, and rounding is allowed for.
static void orthant_weights(int p, const double *V, double *w, double *error) {
    cone_pair pair;
    for (int j = 0; j <= p; j++) w[j] = error[j] = NAN;
    if (p < 1 || p > MAX_CONE || !standardize(p, V, &pair)) return;
    const long faces = 1L << p;
    double *P = new_doubles(4 * (size_t) faces);
    if (P && face_chances(p, &pair, 1, P) && face_chances(p, &pair, 0, P + 2 * faces)) {
        double change[MAX_CONE + 1] = {0}, lost[MAX_CONE + 1] = {0};
        for (int j = 0; j <= p; j++) w[j] = error[j] = 0;
        for (long mask = 0; mask < faces; mask++) {
            const int s = members_of(mask);
            const double inside = P[mask], outside = P[2 * faces - 1 - mask];
            const double term = inside * outside - lost[s], sum = w[s] + term;
            lost[s] = (sum - w[s]) - term, w[s] = sum;  // Kahan's summation.
            change[s] += inside * outside - P[2 * faces + mask] * P[4 * faces - 1 - mask];
            error[s] += ldexp(fabs(outside), -s) + ldexp(fabs(inside), s - p);
        }
        for (int j = 0; j <= p; j++) {
            const double roundings = 8 * error[j] + 8 * pair.inflation * fabs(w[j]);
            error[j] = 2 * fabs(change[j]) + ROUNDING * roundings;
            w[j] = larger(w[j], 0);
        }
    }
    free(P);
}
