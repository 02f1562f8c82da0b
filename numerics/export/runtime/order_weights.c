// The weights of simple orders with equal groups, for exported C. It follows helpers.c.

// @ MAX_GROUPS
enum { MAX_GROUPS = 10000 };

// @ order_weights
// The coefficients of the product of (x + i)/(1 + i), over 0 < i < k for each block of k groups.
static void order_weights(int count, const double *blocks, double *w, double *error) {
    double groups = 0;
    for (int b = 0; b < count; b++) {
        groups += blocks[b] >= 1 && floor(blocks[b]) == blocks[b] ? blocks[b] : NAN;
    }
    w[0] = error[0] = NAN;
    if (!(groups <= MAX_GROUPS)) return;
    int p = 0;
    w[0] = 1;
    for (int b = 0; b < count; b++) {
        for (int i = 1; i < blocks[b]; i++) {
            w[++p] = 0;
            for (int j = p; j >= 0; j--) w[j] = (i * w[j] + (j ? w[j - 1] : 0)) / (1 + i);
        }
    }
    for (int j = 0; j <= p; j++) error[j] = p * (3 * ROUNDING * w[j] + UNDERFLOW);
}
