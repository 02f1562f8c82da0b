# The weights of any cone, for exported R. It follows gauss.R. See docs/export-runtimes.md.

# @ MAX_CONE
MAX_CONE <- 14  # The most coordinates: the work and the memory double with each.

# @ MAX_INFLATION
# Past this trace of the inverse of a correlation matrix, doubles leave too few digits.
MAX_INFLATION <- 1e12

# @ standardize
# The correlation matrices R of V and K of its inverse, which has the dual cone. `inflation` is the
# trace of the inverse of R, and `spread` has the square roots of that inverse's diagonal. It is
# NULL unless V is symmetric, positive definite, not too nearly singular and not too large.
standardize <- function(V, most) {
  p <- nrow(V)
  if (!is.numeric(V) || p != ncol(V) || p < 1 || p > most) return(NULL)
  if (!all(is.finite(V)) || any(diag(V) <= 0)) return(NULL)
  R <- unname(V) / sqrt(diag(V)) / rep(sqrt(diag(V)), each = p)
  if (!isTRUE(all(abs(R - t(R)) <= 16 * ROUNDING))) return(NULL)
  R <- (R + t(R)) / 2
  diag(R) <- 1
  K <- tryCatch(chol2inv(chol(R)), error = function(e) NULL)
  if (is.null(K) || !isTRUE(sum(diag(K)) <= MAX_INFLATION)) return(NULL)
  spread <- sqrt(diag(K))
  list(R = R, K = K / tcrossprod(spread), spread = spread, inflation = sum(diag(K)))
}

# @ membership
# A column for each subset of p coordinates, in the order of their masks, with 1 for its members.
membership <- function(p) outer(2^(1:p - 1), 1:2^p - 1, function(bit, mask) mask %/% bit %% 2)

# @ subset_plan
# For each size s, where to find things. A symmetric matrix is the columns of its upper triangle,
# and those of all subsets of one size stand side by side. A subset comes from its parent, which
# also has the first coordinate k that the subset lacks.
subset_plan <- function(p) {
  has <- membership(p)
  sizes <- colSums(has)
  ranks <- ave(sizes, sizes, FUN = seq_along)
  packed <- function(i, j) pmax(i, j) * (pmax(i, j) - 1) / 2 + pmin(i, j)
  lapply(1:p, function(s) {
    masks <- which(sizes == s)
    own <- has[, masks, drop = FALSE]
    bits <- 2^(row(own)[own == 1] - 1)
    before <- function(width, times) rep((seq_along(masks) - 1) * width, each = times)
    i <- sequence(1:s)
    j <- rep(1:s, 1:s)
    first <- i + before(s, length(i))
    second <- j + before(s, length(i))
    pairs <- which(rep(i < j, length(masks)))
    k <- max.col(t(rbind(1 - own, 1)), "first")
    parent <- (ranks[masks + 2^(k - 1)] - 1) * (s + 1) * (s + 2) / 2
    in_parent <- function(i, j) {
      k <- rep(k, each = length(i))
      rep(parent, each = length(i)) + packed(i + (i >= k), if (is.null(j)) k else j + (j >= k))
    }
    without <- rep(masks, each = length(i))[pairs] - bits[first[pairs]] - bits[second[pairs]]
    lapply(list(
      masks = masks, first = first, second = second, pairs = pairs, without = ranks[without],
      diagonal = packed(1:s, 1:s) + before(length(i), s), kept = in_parent(i, j),
      across = in_parent(1:s, NULL), pivot = rep(parent + packed(k, k), each = s)
    ), as.integer)
  })
}

# @ turning_rates
# For each size, the slopes in z of the arcsines of the correlations within each subset of M + zI,
# given the rest. C has those covariances and D their slopes, with a row for each z.
turning_rates <- function(M, z, plan) {
  p <- nrow(M)
  upper <- upper.tri(M, diag = TRUE)
  D <- outer(rep(1, length(z)), diag(p)[upper])
  C <- rep(M[upper], each = length(z)) + z * D
  rates <- vector("list", p)
  for (s in rev(seq_len(p)[-1])) {
    at <- plan[[s]]
    if (s < p) {
      across <- C[, at$across]
      slope <- across / C[, at$pivot]
      drift <- D[, at$across] - slope * D[, at$pivot] / 2
      left <- slope[, at$first]
      C <- C[, at$kept] - left * across[, at$second]
      D <- D[, at$kept] - left * drift[, at$second] - slope[, at$second] * drift[, at$first]
    }
    i <- at$first[at$pairs]
    j <- at$second[at$pairs]
    variance <- C[, at$diagonal]
    half <- D[, at$diagonal] / (2 * variance)
    both <- C[, at$pairs]
    rates[[s]] <- (D[, at$pairs] - both * (half[, i] + half[, j])) /
      sqrt(variance[, i] * variance[, j] - both * both)
  }
  rates
}

# @ orthants
# By mask, the chance that a subset of N(0, M) is positive when the rest is 0. Plackett's identity
# gives its slope along M + zI, from z = infinity down to 0. W is the inverse of M.
orthants <- function(M, W, plan, extra) {
  p <- nrow(M)
  greatest <- sqrt(1 + sum(M^2))  # Frobenius's norms bound the eigenvalues.
  least <- 1 / sqrt(1 + sum(W^2))
  span <- log(least / greatest)
  n <- ceiling((34 + 0.3 * p) / (2 * asinh(-2 * pi / span))) + extra
  rule <- collocation(n)
  # The nodes are evenly spread in log((z + least) / (z + greatest)).
  gone <- -expm1(span * rule$x)
  dz <- span * exp(span * rule$x) * (greatest - least) / gone^2
  A <- rule$A * rep(dz / (2 * pi), each = n + 1)
  rates <- turning_rates(M, least * expm1(span * (rule$x - 1)) / gone, plan)
  P <- c(1, rep(0.5, 2^p - 1))
  held <- list(matrix(1, n, 1), matrix(0.5, n, p))
  for (s in seq_len(p)[-1]) {
    terms <- t(rates[[s]] * held[[s - 1]][, plan[[s]]$without])
    count <- length(plan[[s]]$masks)
    values <- tcrossprod(A, matrix(.colSums(terms, choose(s, 2), count * n), count)) + 0.5^s
    P[plan[[s]]$masks] <- values[n + 1, ]
    held[[s + 1]] <- values[1:n, , drop = FALSE]
  }
  P
}

# @ face_chances
# By mask, the orthant probabilities of R and of K, from a fine rule and from a coarse one.
face_chances <- function(pair) {
  plan <- subset_plan(nrow(pair$R))
  scales <- tcrossprod(pair$spread)
  lapply(c(fine = 3, coarse = 0), function(extra) {
    list(
      inside = orthants(pair$R, pair$K * scales, plan, extra),
      outside = orthants(pair$K, pair$R * scales, plan, extra)
    )
  })
}

# @ sum_of_faces
# The weights and their errors. Two rules are compared, and rounding is allowed for.
sum_of_faces <- function(V) {
  p <- NROW(V)
  pair <- standardize(as.matrix(V), MAX_CONE)
  if (is.null(pair)) return(list(value = rep(NaN, p + 1), error = rep(NaN, p + 1)))
  P <- face_chances(pair)
  sizes <- colSums(membership(p))
  by_size <- function(x) unname(vapply(split(x, sizes), sum, 0))
  w <- by_size(P$fine$inside * rev(P$fine$outside))
  change <- w - by_size(P$coarse$inside * rev(P$coarse$outside))
  starts <- by_size(abs(rev(P$fine$outside)) / 2^sizes + abs(P$fine$inside) / 2^(p - sizes))
  error <- 2 * abs(change) + ROUNDING * 8 * (starts + pair$inflation * abs(w))
  list(value = pmax(w, 0), error = error)
}

# @ uncompiled
# Compiling a few long vector operations would take R several times as long as doing them.
uncompiled <- function(work) {
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  work
}

# @ orthant_weights
# The chances that the projection of N(0, V) on the orthant has 0 ... p positive entries.
orthant_weights <- function(V) uncompiled(sum_of_faces(V))
