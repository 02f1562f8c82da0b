# Gauss's rule as a solver of differential equations, for exported R. It follows helpers.R.

# @ collocation
# Gauss's n nodes x of [0, 1]. Column j of A has the integrals of the polynomial that is 1 at node j
# and 0 at the others: from 0 to each node, and last to 1.
collocation <- function(n) {
  y <- -cos(pi * (1:n - 0.25) / (n + 0.5))
  P <- matrix(1, n, n + 1)  # The Legendre polynomials of degrees 0 to n.
  for (pass in 1:6) {
    P[, 2] <- y
    for (k in 2:n) P[, k + 1] <- ((2 * k - 1) * y * P[, k] - (k - 1) * P[, k - 1]) / k
    slope <- n * (P[, n] - y * P[, n + 1]) / ((1 - y) * (1 + y))
    y <- y - P[, n + 1] / slope
  }
  weights <- 1 / ((1 - y) * (1 + y) * slope^2)
  shares <- (1 + y + tcrossprod(P[, 2:n + 1] - P[, 2:n - 1], P[, 2:n])) / 2
  list(x = (1 + y) / 2, A = rbind(shares, 1) * rep(weights, each = n + 1))
}
