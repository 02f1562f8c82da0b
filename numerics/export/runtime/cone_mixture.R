# The projection of N(theta, V) as a mixture of chi-squareds, for exported R. It follows
# cone_weights.R. See docs/export-runtimes.md.

# @ MAX_MIXTURE
MAX_MIXTURE <- 12  # The most coordinates.

# @ MAX_NONCENTRALITY
MAX_NONCENTRALITY <- 1001  # exp of half of it must not overflow.

# @ given_the_rest
# A row for each subset of N(centre, M), given that the rest is 0: `pull` has each member's mean
# over sqrt(2 pi) standard deviations, and `rest` the squared length of the rest's mean.
given_the_rest <- function(M, centre) {
  p <- nrow(M)
  C <- matrix(M, 1)
  centre <- matrix(centre, 1)
  rest <- 0
  for (k in 1:p) {  # The subsets without k, and then those with it.
    across <- C[, (k - 1) * p + 1:p, drop = FALSE]
    slope <- across / across[, k]
    rest <- c(rest + centre[, k]^2 / across[, k], rest)
    centre <- rbind(centre - slope * centre[, k], centre)
    C <- rbind(C - slope[, row(M)] * across[, col(M)], C)
  }
  has <- t(membership(p)) == 1
  pull <- 0 * has
  pull[has] <- centre[has] / sqrt(2 * pi * C[, row(M) == col(M)][has])
  list(pull = pull, rest = rest)
}

# @ face_series
# By mask, the chance that a subset is positive at t times its mean, as exp(-d t^2 / 2) times n
# terms of a series in t. P has the first. Term j is in the column for |S| + j degrees of freedom.
face_series <- function(P, pull, d, n) {
  has <- t(membership(ncol(pull)))
  without <- as.integer(row(has) - has * 2^(col(has) - 1))
  sizes <- rowSums(has)
  a <- matrix(0, length(P), n + ncol(pull))
  before <- 0
  for (j in 1:n) {
    a[cbind(seq_along(P), sizes + j)] <- P
    following <- (d * before + rowSums(pull * P[without])) / j
    before <- P
    P <- following
  }
  a <- a * exp(-d / 2)
  a * (abs(a) > NEGLIGIBLE^2)
}

# @ mixture_terms
# So many terms leave out a negligible mass: 2^(p + 3) P(chi2_n <= lambda), by Chernoff's bound.
mixture_terms <- function(p, lambda) {
  n <- floor(lambda) + 2
  while (2^(p + 3) * exp((n - lambda + n * log(lambda / n)) / 2) > NEGLIGIBLE) n <- n + 1
  n
}

# @ cone_mixture
# The squared lengths of the projection of N(theta, V) and of its residual are chi-squared with u
# and v degrees of freedom, with the signed weight G[u + 1, v + 1]. If `known`, G is summed over v.
cone_mixture <- function(V, theta, known) {
  failed <- list(value = matrix(NaN), error = NaN)
  V <- as.matrix(V)
  pair <- standardize(V, MAX_MIXTURE)
  if (is.null(pair) || length(theta) != nrow(V)) return(failed)
  centre <- as.vector(theta) / sqrt(diag(V))
  own <- given_the_rest(pair$R, centre)
  dual <- given_the_rest(pair$K, -pair$K %*% (pair$spread * centre))
  lambda <- own$rest[1]
  if (!isTRUE(lambda <= MAX_NONCENTRALITY)) return(failed)
  n <- mixture_terms(nrow(V), lambda)
  P <- face_chances(pair)
  inside <- face_series(P$fine$inside, own$pull, rev(dual$rest), n)
  outside <- face_series(P$fine$outside, dual$pull, rev(own$rest), n)[2^nrow(V):1, ]
  G <- crossprod(inside, if (known) rowSums(outside) else outside)
  G[abs(G) < NEGLIGIBLE / length(G)] <- 0
  change <- max(abs(unlist(P$fine) - unlist(P$coarse)))
  each <- 2 * change + ROUNDING * (16 + 4 * pair$inflation)
  list(value = G, error = 2 * abs(sum(G) - 1) + each * sum(abs(G)) * (1 + sqrt(lambda)))
}
