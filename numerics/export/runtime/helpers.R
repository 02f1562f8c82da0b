# The helpers of exported R. Each begins at its "@" line, and uses only those above it.

# @ MAX_TERMS
MAX_TERMS <- 4096  # A series is cut no later.

# @ MAX_REACH
MAX_REACH <- 1e18  # An infinite integral is cut no farther out.

# @ MAX_RANGE
MAX_RANGE <- 1e7  # A finite sum, product or list has no more terms.

# @ NEGLIGIBLE
NEGLIGIBLE <- 1e-17  # What may be left out of a series or an integral, for its size.

# @ ROUNDING
ROUNDING <- 1.2e-16  # The relative error of one operation.

# @ UNDERFLOW
UNDERFLOW <- 5e-324  # The error of one that underflows.

# @ FLUSHED
FLUSHED <- 1e-307  # A library's function may give 0 for anything smaller.

# @ HUGE_VALUE
HUGE_VALUE <- 1e305  # A value that has overflowed is surely larger.

# @ GRAIN
GRAIN <- 1024.0  # Modest multiples of 1 / GRAIN add and multiply exactly.

# @ minus_product
# x - y z, with the rounding error of the product recovered by Dekker's splitting.
minus_product <- function(x, y, z) {
  y1 <- 134217729 * y - (134217729 * y - y)
  z1 <- 134217729 * z - (134217729 * z - z)
  lost <- ((y1 * z1 - y * z) + y1 * (z - z1) + (y - y1) * z1) + (y - y1) * (z - z1)
  if (is.na(lost)) x - y * z else (x - y * z) - lost
}

# @ log_power
# log |x^y|, and 0 for y = 0.
log_power <- function(x, y) if (isTRUE(y == 0)) 0 else y * log(abs(x))

# @ sign_power
# The sign of x^y, and NaN if that is not real.
sign_power <- function(x, y) if (isTRUE(x < 0)) (-1)^y else 1

# @ log_beta
# log |B(a, b)|.
log_beta <- function(a, b) {
  if (isTRUE(a > 0 && b > 0)) lbeta(a, b) else lgamma(a) + lgamma(b) - lgamma(a + b)
}

# @ stirling_error
# log gamma(x) minus Stirling's approximation, for x >= 10.
stirling_error <- function(x) {
  sum(c(1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156) / x^seq(1, 13, 2))
}

# @ half_deviance
# x - a - a log(x/a), given x - a. Near a it is summed as Loader does, so that nothing cancels.
half_deviance <- function(x, a, excess) {
  v <- excess / (x + a)
  n <- seq(31, 3, -2)
  if (isTRUE(abs(v) < 0.25)) excess * v - 2 * a * sum(v^n / n) else excess - a * log(x / a)
}

# @ log_beta_front
# The logarithm of x^a y^b / B(a, b), where y = 1 - x.
log_beta_front <- function(x, y, a, b) {
  if (min(a, b) < 10) {
    logs <- if (x < y) a * log(x) + b * log1p(-x) else a * log1p(-y) + b * log(y)
    return(logs - lbeta(a, b))
  }
  n <- a + b
  excess <- b * x - a * y
  log(a / n * b / (2 * pi)) / 2 + stirling_error(n) - stirling_error(a) - stirling_error(b) -
    half_deviance(n * x, a, excess) - half_deviance(n * y, b, -excess)
}

# @ far_beta_tail
# I_x(a, b) below the mean, by the continued fraction of DiDonato and Morris.
far_beta_tail <- function(x, y, a, b) {
  front <- log_beta_front(x, y, a, b)
  if (isTRUE(front < -1500)) return(0)
  gap <- a * y - b * x + 1
  value <- upper <- a * gap / (a + 1)
  lower <- 0
  for (n in 1:1000) {
    t <- x / (2 * n - 1 + a)
    shared <- n * (b - n) * t
    top <- (n - 1 + a) * t * (n - 1 + a + b) * shared
    bottom <- n + shared + (a + n) / (a + 2 * n + 1) * (gap + n * (1 + y))
    lower <- 1 / (bottom + top * lower)
    upper <- bottom + top / upper
    value <- value * upper * lower
    if (!isTRUE(abs(upper * lower - 1) >= 5e-16)) return(exp(front - log(value)))
  }
  NaN
}

# @ beta_ratio
# I_x(a, b), where y = 1 - x. The smaller of the two is the accurate one.
beta_ratio <- function(x, y, a, b) {
  if (is.na(x + y + a + b)) return(NaN)
  if (a == 0 || b == 0) return(as.numeric(if (a == 0) x >= 0 else y <= 0))
  value <- if (x < y) pbeta(x, a, b) else pbeta(y, b, a, lower.tail = FALSE)
  # pbeta can lose all the digits of a far tail.
  is_far <- value < 1e-200 && x > 0 && x * (b + 1) <= y * (a + 1)
  if (isTRUE(is_far)) far_beta_tail(x, y, a, b) else value
}

# @ beta_ladder
# I_x(a, b + n step) for n = 0, 1, ... below count, from the first two. The step is 1/2 or 1.
# Raising b by 1 adds x^a y^b / (b B(a, b)).
beta_ladder <- function(count, x, y, a, b, step, first, second) {
  shapes <- b + (seq_len(count) - 1) * step
  if (!isTRUE(min(x, y) > 1e-200 && min(a, b) > 0)) {
    return(vapply(shapes, function(b) beta_ratio(x, y, a, b), 0))
  }
  rungs <- numeric(count)
  log_x <- if (x < y) log(x) else log1p(-y)
  log_y <- if (x < y) log1p(-x) else log(y)
  is_faint <- !isTRUE(min(first, second) > 1e-200)  # A rise that underflowed would never grow.
  for (run in seq_len(1 / step)) {
    at <- seq(run, count, by = 1 / step)
    own <- shapes[at]
    rises <- cumprod(c(exp(log_beta_front(x, y, a, own[1])) / own[1], y * (a + own) / (own + 1)))
    if (is_faint) rises <- exp(a * log_x + own * log_y - lbeta(a, own)) / own
    rungs[at] <- cumsum(c(c(first, second)[run], rises))[seq_along(at)]
  }
  for (n in which(is_faint & rungs > 1e-200)) rungs[n] <- beta_ratio(x, y, a, shapes[n])
  rungs
}

# @ gamma_sf
# The upper tail of Gamma(a) at x. Gamma(0) is the point mass at 0.
gamma_sf <- function(x, a) {
  if (isTRUE(a == 0)) as.numeric(x < 0) else pgamma(x, a, lower.tail = FALSE)
}

# @ gamma_cdf
gamma_cdf <- function(x, a) if (isTRUE(a == 0)) as.numeric(x >= 0) else pgamma(x, a)

# @ norm_sf
# The upper tail of the standard normal.
norm_sf <- function(x) pnorm(x, lower.tail = FALSE)

# @ mills
# The integral of r^n exp(-t r - r^2/2) over r > 0, for n = 0, 1 or 2. The first is Mills' ratio.
mills <- function(t, n) {
  if (!isTRUE(t > 3)) {
    ratio <- sqrt(2 * pi) * exp(t^2 / 2) * norm_sf(t)
    return(c(ratio, 1 - t * ratio, (1 + t^2) * ratio - t)[n + 1])
  }
  ratios <- numeric(82)  # Laplace's continued fraction gives each over the last.
  for (k in 80:0) ratios[k + 1] <- max(k, 1) / (t + ratios[k + 2])
  prod(ratios[1:(n + 1)])
}

# @ log_norm_sf
log_norm_sf <- function(x) pnorm(x, lower.tail = FALSE, log.p = TRUE)

# @ norm_isf
# The point that the standard normal exceeds with probability p.
# qnorm's upper tail would round a p just below 1/2.
norm_isf <- function(p) -qnorm(p)

# @ norm_isf_of_log
# Far out, qnorm has few digits before R 4.3, and Newton's method supplies the rest.
norm_isf_of_log <- function(log_p) {
  x <- qnorm(log_p, lower.tail = FALSE, log.p = TRUE)
  if (isTRUE(x > 20)) for (n in 1:3) x <- x + (log_norm_sf(x) - log_p) * mills(x, 0)
  x
}

# @ mismatch
# Of the sign of left - right. For tails it is their log ratio, which is nearly linear.
mismatch <- function(left, right) {
  if (!isTRUE(left >= 0 && right > 0)) return(left - right)
  if (abs(left - right) < right / 2) return(log1p((left - right) / right))
  log(max(left, 1e-320)) - log(right)
}

# @ place
# The real line, mapped onto the interval from low to high.
place <- function(u, low, high) {
  if (is.infinite(low)) return(if (is.infinite(high)) sinh(u) else high - exp(u))
  if (is.infinite(high)) return(low + exp(u))
  inset <- (high - low) / (1 + exp(abs(u)))
  if (u < 0) low + inset else high - inset
}

# @ opposite
# Whether 0 lies from x to y.
opposite <- function(x, y) isTRUE(sign(x) * sign(y) <= 0)

# @ crossing
# Where f changes sign. Step outward, then use Brent's method.
crossing <- function(f, low, high) {
  g <- function(u) max(min(f(place(u, low, high)), 1e300), -1e300)
  centre <- g(0)
  for (far in outer(c(0.68, -0.68), 2^(0:10))) {
    if (opposite(centre, g(far))) {
      least <- if (is.infinite(low) && is.infinite(high)) 1e-300 else 1e-16
      return(place(uniroot(g, sort(c(0, far)), tol = least, maxiter = 2000)$root, low, high))
    }
  }
  NaN
}

# @ bracket
# A distance from x within which f is seen to change sign. An exact zero at 0 needs none.
bracket <- function(f, x) {
  if (isTRUE(x == 0 && f(x) == 0)) return(0)
  for (width in max(4e-16 * abs(x), 1e-305) * 4^(0:39)) {
    if (isTRUE(sign(f(x - width)) * sign(f(x + width)) < 0)) return(width)
  }
  NaN
}

# @ root
# A zero of f between the limits, how far it moves for a change in f, and its bracket.
# The sign changes at a jump or a pole too, but there f is not small beside its change nearby.
root <- function(f, one, other) {
  low <- min(one, other)
  high <- max(one, other)
  x <- crossing(f, low, high)
  if (is.na(x)) return(rep(NaN, 3))
  fx <- f(x)
  steps <- c(1e-6, 1e-6, 1e-2) * pmin(c(abs(x), 1, abs(x)), x - low, high - x)
  for (step in pmax(steps, 1e-15 * abs(x))) {  # A longer step rises above the noise in f.
    rise <- f(x + step) - fx
    fall <- f(x - step) - fx
    gain <- step / min(abs(rise), abs(fall))
    if (opposite(rise, fall) && isTRUE(abs(fx) * gain <= max(1e-4 * step, 4e-16 * abs(x)))) {
      zero <- x - fx / (rise - fall) * 2 * step
      return(c(zero, gain, bracket(f, zero)))
    }
  }
  rep(NaN, 3)
}

# @ summit
# Where g is largest between a and b, by golden sections.
summit <- function(g, a, b) {
  x <- (a + b) / 2
  gx <- g(x)
  for (n in 1:200) {
    u <- x + 0.382 * ((if (b - x > x - a) b else a) - x)
    if (u == x) break
    gu <- g(u)
    beaten <- u
    if (isTRUE(gu > gx)) {
      beaten <- x
      x <- u
      gx <- gu
    }
    if (beaten < x) a <- beaten else b <- beaten
  }
  # The sections never reach an end, or 0.
  if (opposite(a, b) && !isTRUE(g(0) < gx)) return(0)
  if (!isTRUE(g(a) <= gx)) a else if (!isTRUE(g(b) <= gx)) b else x
}

# @ hair
# The least distance from x at which an integrand is studied. Its square does not underflow.
hair <- function(x) (abs(x) + max(4e-15 * abs(x), 1e-150)) - abs(x)

# @ is_needle
# Whether g has a peak within rounding of x that is too narrow for any node to see.
is_needle <- function(g, x, inward) {
  step <- inward * hair(x)
  drop <- g(x + step) - g(x + 2 * step)
  isTRUE(drop > 8) && !isTRUE(g(x) + drop <= -1500)
}

# @ cut_at_peaks
# The limits and, in order between them, the sharp maxima of the landmarks.
# If it is strict, there are none where a peak may be too narrow for doubles.
cut_at_peaks <- function(landmarks, low, high, strict = TRUE) {
  x <- c(low + (high - low) * (0:31) / 32, high)
  beside <- function(offset) pmin(pmax(1:33 + offset, 1), 33)
  cuts <- c(low, high)
  for (g in landmarks) {
    y <- vapply(x, g, 0)
    if (strict && isTRUE(all(y == -Inf))) return(numeric(0))
    y[is.na(y)] <- -Inf
    is_top <- (1:33 == 1 | y > y[beside(-1)]) & y >= y[beside(1)]
    for (k in which(is_top & y > 0.5 + pmin(y[beside(-2)], y[beside(2)]))) {
      cut <- summit(g, x[beside(-1)[k]], x[beside(1)[k]])
      if (strict && is_needle(g, cut, if (k < 17) 1 else -1)) return(numeric(0))
      # The rule itself sees a peak at a limit.
      if (!k %in% c(1, 33) || isTRUE(g(cut) > y[k] + 0.01)) cuts <- c(cuts, cut)
    }
  }
  sort(unique(cuts))
}

# @ node_terms
# The terms of the tanh-sinh rule at u. Within rounding of a limit, f need not have a value.
node_terms <- function(f, low, high, u) {
  t <- 1 / (1 + exp(pi * sinh(abs(u))))
  inset <- (high - low) * t
  end <- ifelse(u < 0, low, high)
  heights <- vapply(ifelse(u < 0, end + inset, end - inset), f, 0)
  heights[!is.finite(heights) & inset <= 1e-14 * abs(end) + 1e-300] <- 0
  pi * cosh(u) * inset * (1 - t) * heights
}

# @ unseen
# What may lie between the limits and the nodes at -u and u, from the heights a hair inside.
unseen <- function(f, low, high, u) {
  inset <- (high - low) / (1 + exp(pi * sinh(u)))
  inside <- c(low + hair(low), high - hair(high))[c(hair(low), hair(high)) < inset]
  inset * sum(abs(vapply(inside, f, 0)), na.rm = TRUE)
}

# @ tanh_sinh
# The integral over one piece, that of |f|, and the last change as the step is halved.
tanh_sinh <- function(f, low, high) {
  reach <- 3.125
  terms <- node_terms(f, low, high, seq(-reach, reach, by = 1 / 8))
  rim <- c(terms[c(1, length(terms))], unseen(f, low, high, reach))
  while (isTRUE(sum(abs(rim)) > 1e-13 * sum(abs(terms)) / 8) && reach < 6) {  # A singular end.
    reach <- reach + 1 / 8
    rim <- node_terms(f, low, high, c(-reach, reach))
    terms <- c(terms, rim)
    rim <- c(rim, unseen(f, low, high, reach))
  }
  change <- Inf
  for (level in 4:11) {
    step <- 2^-level
    before <- 2 * step * sum(terms)
    last_change <- change
    terms <- c(terms, node_terms(f, low, high, seq(step - reach, reach, by = 2 * step)))
    size <- step * sum(abs(terms))
    change <- abs(step * sum(terms) - before)
    is_dense <- level > 5 || (size > 0 && reach < 4.5)
    if (is.na(change) || (change <= 1e-12 * size + 1e-305 && is_dense)) break
    if (level > 6 && change < 1e-6 * size && change > last_change / 2) break  # Only noise.
  }
  c(step * sum(terms), size, change + sum(abs(rim)))
}

# @ integral
# The integral of f, that of |f|, and the error of the rule.
integral <- function(f, landmarks, from, to) {
  if (!is.finite(to - from)) return(rep(NaN, 3))
  cuts <- cut_at_peaks(landmarks, min(from, to), max(from, to))
  found <- rep(if (length(cuts)) 0 else NaN, 3)
  for (k in seq_along(cuts)[-1]) found <- found + tanh_sinh(f, cuts[k - 1], cuts[k])
  found * c(sign(to - from), 1, 1)
}

# @ rough
# The integral of |f|, to about one digit. Far out, a landmark may be lost in rounding.
rough <- function(f, landmarks, from, to) {
  if (!is.finite(to - from)) return(NaN)
  cuts <- cut_at_peaks(landmarks, min(from, to), max(from, to), strict = FALSE)
  piece <- function(k) sum(abs(node_terms(f, cuts[k - 1], cuts[k], seq(-3, 3, by = 1 / 4)))) / 4
  sum(vapply(seq_along(cuts)[-1], piece, 0))
}

# @ finer
# The next target for what is left out of a sum of this size, or 0 if the last one will do.
finer <- function(target, size) {
  wanted <- max(NEGLIGIBLE * size, 1e-305)
  if (isTRUE(target > 1e4 * wanted)) wanted else 0
}

# @ vouched
# The value if all of its error is within the tolerance, and else NaN.
# Beside a change of sign, the error is measured against the values 1% away in one input.
vouched <- function(f, inputs, tolerance, least) {
  found <- suppressWarnings(do.call(f, inputs))
  size <- pmax(abs(found$value), least)
  near <- function(k, factor) {
    inputs[[k]] <- inputs[[k]] * factor
    other <- tryCatch(suppressWarnings(do.call(f, inputs)), error = function(error) NULL)
    if (is.null(other)) NaN else ifelse(1e3 * other$error <= abs(other$value), other$value, NaN)
  }
  for (k in seq_along(inputs)) {
    if (!any(is.finite(found$error) & found$error > tolerance * size, na.rm = TRUE)) break
    below <- near(k, 0.99)
    above <- near(k, 1.01)
    around <- ifelse(sign(below) != sign(above), pmin(abs(below), abs(above)), 0)
    size <- pmax(size, around, na.rm = TRUE)
  }
  is_good <- is.finite(found$value) & !is.na(found$error) & found$error <= tolerance * size
  ifelse(is_good & all(is_good), found$value, NaN)
}

# @ as_numbers
# A factor or a date is not read as its codes. A bare NA is logical, and is let through.
as_numbers <- function(x, name) {
  if (is.numeric(x) || (is.logical(x) && all(is.na(x)))) return(as.numeric(x))
  stop(name, " must be numeric, but its class is ", class(x)[1], call. = FALSE)
}

# @ elementwise
# The value of f for each set of inputs, which are recycled. It is NA where one of them is.
elementwise <- function(f, inputs, tolerance, least) {
  inputs <- unname(Map(as_numbers, inputs, as.character(names(inputs))))
  if (any(lengths(inputs) == 0)) return(numeric(0))
  one <- function(...) if (!anyNA(c(...))) vouched(f, list(...), tolerance, least)
  values <- if (length(inputs)) do.call(Map, c(one, inputs)) else list(one())
  if (anyNA(unlist(values))) warning("NaN where no value can be vouched for", call. = FALSE)
  if (!length(inputs)) return(values[[1]])
  is_missing <- vapply(values, is.null, NA)
  blank <- c(values[!is_missing], 0)[[1]]
  blank[] <- NA
  values[is_missing] <- list(blank)
  drop(simplify2array(values))
}

# @ span_of
# first, first + 1, ... below stop. A range that would be too long is empty.
span_of <- function(first, stop) {
  if (isTRUE(stop > first && stop - first <= MAX_RANGE)) first + seq_len(stop - first) - 1 else NULL
}

# @ new_array
# A vector or a matrix of NaN, with an entry for each index of these ranges.
new_array <- function(rows, columns) {
  if (missing(columns)) rep(NaN, length(rows)) else matrix(NaN, length(rows), length(columns))
}

# @ length_of
length_of <- function(x) if (length(x)) as.numeric(NROW(x)) else NaN

# @ width_of
width_of <- function(x) if (length(x)) as.numeric(NCOL(x)) else NaN

# @ entry_of
entry_of <- function(x, i) if (isTRUE(i >= 1 && i <= length(x) && i == floor(i))) x[[i]] else NaN

# @ cell_of
cell_of <- function(x, i, j) {
  is_inside <- i >= 1 && i <= NROW(x) && j >= 1 && j <= NCOL(x) && i == floor(i) && j == floor(j)
  if (isTRUE(is_inside)) x[[i + (j - 1) * NROW(x)]] else NaN
}

# @ as_vector
# Its numbers, or none if it is not a vector of numbers.
as_vector <- function(x) if (is.numeric(x) && sum(dim(x) > 1) <= 1) as.numeric(x) else numeric(0)

# @ symmetrized
symmetrized <- function(V) ifelse(V == t(V), V + 0, V / 2 + t(V) / 2)

# @ covariance_fault
# Why a matrix is no covariance, or NULL. It may be asymmetric within rounding.
covariance_fault <- function(V) {
  if (!is.numeric(V) || !length(V) || nrow(V) != ncol(V)) return("is not a square numeric matrix")
  if (!all(is.finite(V))) return("has a missing or infinite entry")
  scale <- sqrt(abs(diag(V)))
  if (any(abs(V - t(V)) > 1e-12 * outer(scale, scale))) return("is not symmetric")
  factor <- tryCatch(chol(symmetrized(V)), error = function(error) NULL)
  if (is.null(factor)) "is not positive definite"
}

# @ checked_covariance
checked_covariance <- function(V, name) {
  if (is.numeric(V) || length(dim(V))) V <- unname(as.matrix(V))
  if (length(fault <- covariance_fault(V))) stop(name, " ", fault, call. = FALSE)
  symmetrized(V)
}

# @ matrix_product
matrix_product <- function(A, B) if (ncol(A) == nrow(B)) A %*% B else matrix(0, 0, 0)

# @ matrix_det
matrix_det <- function(M) tryCatch(det(M), error = function(error) NaN)

# @ matrix_inverse
# That of a symmetric matrix is symmetric.
matrix_inverse <- function(M) {
  X <- tryCatch(solve(M, tol = 0), error = function(error) M * NaN)
  if (identical(M, t(M))) X / 2 + t(X) / 2 else X
}

# @ matrix_inverse_sqrt
# The symmetric one.
matrix_inverse_sqrt <- function(M) {
  if (length(covariance_fault(M))) return(M * NaN)
  parts <- eigen(M, symmetric = TRUE)
  tcrossprod(parts$vectors %*% diag(parts$values^-0.25, nrow(M)))
}
