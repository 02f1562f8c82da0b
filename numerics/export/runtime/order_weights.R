# The weights of simple orders with equal groups, for exported R. It follows helpers.R.

# @ MAX_GROUPS
MAX_GROUPS <- 10000

# @ order_weights
# The coefficients of the product of (x + i)/(1 + i), over 0 < i < k for each block of k groups.
order_weights <- function(blocks) {
  if (!isTRUE(all(blocks >= 1 & floor(blocks) == blocks) && sum(blocks) <= MAX_GROUPS)) {
    return(list(value = NaN, error = NaN))
  }
  w <- 1
  for (i in sequence(blocks - 1)) w <- (i * c(w, 0) + c(0, w)) / (1 + i)
  list(value = w, error = (length(w) - 1) * (3 * ROUNDING * w + UNDERFLOW))
}
