// Gauss's rule as a solver of differential equations, for exported C. It follows helpers.c.

// @ legendre
// The Legendre polynomials of degrees 0 to n at x.
static void legendre(int n, double x, double *P) {
    P[0] = 1, P[1] = x;
    for (int k = 1; k < n; k++) P[k + 1] = ((2 * k + 1) * x * P[k] - k * P[k - 1]) / (k + 1);
}

// @ collocation
// Gauss's n nodes x of [0, 1]. Row j of A, of n + 1, has the integrals of the polynomial that is 1
// at node j and 0 at the others: from 0 to each node, and last to 1. P is room for n (n + 1).
static void collocation(int n, double *x, double *A, double *P) {
    for (int j = 0; j < n; j++) {
        double y = -cos(PI * (j + 0.75) / (n + 0.5)), slope = 1, *own = P + j * (n + 1);
        for (int pass = 0; pass < 6; pass++) {
            legendre(n, y, own);
            slope = n * (own[n - 1] - y * own[n]) / ((1 - y) * (1 + y));
            y -= own[n] / slope;
        }
        x[j] = (1 + y) / 2;
        A[j * (n + 1) + n] = 1 / ((1 - y) * (1 + y) * slope * slope);
    }
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++) {
            const double *from = P + j * (n + 1), *to = P + i * (n + 1);
            double sum = 2 * x[i];
            for (int k = 1; k < n; k++) sum += from[k] * (to[k + 1] - to[k - 1]);
            A[j * (n + 1) + i] = A[j * (n + 1) + n] * sum / 2;
        }
    }
}
