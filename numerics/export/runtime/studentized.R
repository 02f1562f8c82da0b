# The tails of the classical largest comparisons, for exported R. It follows gauss.R.
# Each is first found for a known variance, with t in standard deviations of one comparison.

# @ NORMAL_REACH
NORMAL_REACH <- 10  # So far from its peak, an integrand over one mean is negligible.

# @ NO_TAIL
NO_TAIL <- list(value = NaN, error = NaN)

# @ normal_sum
# The integral of f times the normal density, from beyond `low` to `high`. The trapezoid rule's step
# suits the convolution of anything with a normal density of this precision.
normal_sum <- function(f, precision, low, high) {
  step <- pi / sqrt(20 * precision)
  z <- high - (seq_len((high - low + NORMAL_REACH) / step) - 0.5) * step
  step * sum(dnorm(z) * f(z))
}

# @ variance_term
# The log of the density of u = log s over its greatest value, where df s^2 is chi-squared.
variance_term <- function(u, df) {
  if (abs(u) > 0.25) df / 2 * (2 * u - expm1(2 * u)) else -df * u * sum(cumprod(2 * u / 2:17))
}

# @ studentized_tail
# P(T > t s), as the mean over s of the known tail of T, which spans k dimensions. The rule is the
# trapezoid's in log s, with its nodes drawn apart where both s and t s are small.
studentized_tail <- function(known, k, t, df) {
  if (is.na(t) || !isTRUE(df >= 1)) return(NO_TAIL)
  at <- function(t) if (abs(t) > 40) as.numeric(t < 0) else known(t)
  if (df > 1e25 || is.infinite(t)) {
    value <- at(t)
  } else {
    half <- df / 2
    height <- if (half < 10) half^half * exp(-half) / gamma(half) else
      sqrt(half / (2 * pi)) * exp(-stirling_error(half))
    step <- pi * atan(sqrt(160 / (df + k))) / (42 + (df + k) / 4 * log1p(160 / (df + k)))
    ratio <- max(t, 0) / sqrt(df)
    peak <- if (ratio < 1) -log1p(ratio^2) / 2 else -log(ratio) - log1p(ratio^-2) / 2
    bend <- exp(-log(max(1, abs(t))) - peak - 3)
    value <- 0
    for (way in c(-1, 1)) {
      i <- as.numeric(way > 0)
      repeat {
        x <- way * i * step
        shift <- x - bend * expm1(-x)
        weight <- exp(variance_term(peak + shift, df)) * (1 + bend * exp(-x))
        term <- weight * at(t * exp(peak) * exp(shift))
        value <- value + term
        if (!isTRUE(term > NEGLIGIBLE / 10 * value)) break
        i <- i + 1
      }
    }
    value <- value * 2 * height * step
  }
  error <- ROUNDING * value * (64 + 2 * k + 8 * abs(log(value + UNDERFLOW))) + 1e-303
  list(value = min(value, 1), error = error)
}

# @ dunnett_sf
# The tail of the largest t, or |t|, of the other groups against the first: an integral over the
# control's mean z. With two sides it is even in z.
dunnett_sf <- function(t, df, sizes, sides) {
  ratios <- sizes[-1] / sizes[1]
  fits <- length(ratios) %in% 1:100 && all(sizes > 0) && sum(sizes / sizes[1]) <= 1e6
  if (!isTRUE(fits && sides %in% 1:2)) return(NO_TAIL)
  groups <- rle(sort(ratios))
  known <- function(t) {
    if (sides == 2 && t <= 0) return(1)
    passes <- function(z) {
      middle <- outer(sqrt(groups$values), z)
      width <- t * sqrt(1 + groups$values)
      chance <- norm_sf(width + middle) + if (sides == 2) norm_sf(width - middle) else 0
      -expm1(colSums(groups$lengths * log1p(-pmin(chance, 1))))
    }
    far <- max(t, 0) * sqrt(max(ratios) / (1 + max(ratios)))
    sides * normal_sum(passes, 1 + sum(ratios), -far, if (sides == 2) 0 else NORMAL_REACH)
  }
  studentized_tail(known, length(ratios), t, df)
}

# @ range_sf
# The tail of the studentized range of k means: an integral over the least mean z.
range_sf <- function(q, df, k) {
  if (!k %in% 2:100) return(NO_TAIL)
  known <- function(t) {
    if (t <= 0) return(1)
    gap <- t * sqrt(2)
    passes <- function(z) {
      above <- norm_sf(z)
      -k * above^(k - 1) * expm1((k - 1) * log1p(-pmin(norm_sf(z + gap) / above, 1)))
    }
    normal_sum(passes, k, -gap / 2, NORMAL_REACH - gap / 2)
  }
  studentized_tail(known, k, q / sqrt(2), df)
}

# @ williams_sf
# The tail of Williams' t-bar at the highest of k doses: an integral over the control's mean z.
# Sparre Andersen's identity gives the chance that one of the first j running means passes a level,
# from the chance that each does.
williams_sf <- function(t, df, k) {
  if (!k %in% 1:20) return(NO_TAIL)
  known <- function(t) {
    gap <- t * sqrt(2)
    passes <- function(z) {
      alone <- lapply(1:k, function(j) norm_sf((z + gap) * sqrt(j)))
      passed <- list(0)
      for (j in 1:k) {
        all <- 0
        for (i in 1:j) all <- all + alone[[i]] + passed[[j - i + 1]] * (1 - alone[[i]])
        passed[[j + 1]] <- all / j
      }
      passed[[k + 1]]
    }
    normal_sum(passes, k + 1, -max(gap, 0) / 2, NORMAL_REACH - max(gap, 0) / 2)
  }
  studentized_tail(known, k, t, df)
}

# @ PANEL
PANEL <- 20  # The nodes of Gauss's rule on one panel.

# @ hayter_sf
# The tail of the largest studentized rise from an earlier to a later one of k means.
# f is the density of the least of the first j means, where they have no rise above the gap, with a
# column for each panel from the top. The next mean lies in the gap or is a new least. With a
# negative gap the means must fall in order, once each is raised by that much more than the last.
hayter_sf <- function(h, df, k) {
  if (!k %in% 2:20) return(NO_TAIL)
  rule <- collocation(PANEL)
  width <- sqrt(20 / (k + 2))
  weights <- width * rule$A[PANEL + 1, ]
  partial <- width * rule$A[1:PANEL, ]
  known <- function(t) {
    gap <- t * sqrt(2)
    panels <- 0:((2 * NORMAL_REACH + max(gap, 0) / 2) / width)
    x <- NORMAL_REACH - outer(rule$x, panels, "+") * width
    f <- density <- dnorm(x)
    too_high <- norm_sf(x + gap)
    within <- norm_sf(x) - too_high
    total <- 0
    for (j in 1:(k - 1)) {
      total <- total + sum(weights * f * too_high)
      higher <- partial %*% f + rep(cumsum(c(0, weights %*% f))[panels + 1], each = PANEL)
      f <- if (gap < 0) dnorm(x + j * gap) * higher else f * within + density * higher
    }
    if (gap < 0) 1 - sum(weights * f) else total
  }
  studentized_tail(known, k, h / sqrt(2), df)
}
