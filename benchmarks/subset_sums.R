# The chi-bar-squared weights as sums over subsets of products of two orthant probabilities.
# Usage: Rscript subset_sums.R MATRIX.csv. It prints the seconds taken, then the weights.
orthant <- function(V) {
  if (nrow(V) == 0) return(1)
  mvtnorm::pmvnorm(lower = rep(0, nrow(V)), upper = rep(Inf, nrow(V)), sigma = V)[[1]]
}
inverse <- function(V) if (nrow(V) == 0) V else chol2inv(chol(V))

V <- unname(as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE)))
p <- nrow(V)
precision <- inverse(V)
w <- numeric(p + 1)
set.seed(1)
seconds <- system.time(for (code in 0:(2^p - 1)) {
  inside <- bitwAnd(code, 2^(0:(p - 1))) > 0
  j <- sum(inside) + 1
  w[j] <- w[j] + orthant(inverse(precision[inside, inside, drop = FALSE])) *
    orthant(inverse(V[!inside, !inside, drop = FALSE]))
})[["elapsed"]]
cat(format(c(seconds, w), digits = 17))
