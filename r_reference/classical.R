# Proschan's test and bounds, by R's own tests.

ref_proschan_pyke <- function(data, alternative) {
  n <- length(data$time)
  spacings <- (n:1) * diff(c(0, sort(data$time)))
  side <- if (alternative == "increasing") "less" else "greater"
  exact <- n <= 50 && !anyDuplicated(spacings)
  test <- stats::cor.test(1:n, spacings, method = "kendall", alternative = side, exact = exact)
  pairs <- choose(n, 2)
  tied <- sum(choose(tabulate(match(spacings, spacings)), 2))
  # With ties cor.test shrinks the variance, which the Proschan-Pyke test does not.
  list(
    statistic = unname(pairs - test$estimate * sqrt(pairs * (pairs - tied))) / 2,
    pvalue = if (tied == 0) test$p.value
  )
}

ref_growth_bound <- function(data, t, confidence) {
  at_time <- function(s) {
    test <- stats::binom.test(sum(data$time > s), length(data$time), 0.5, "greater", confidence)
    test$conf.int[1]
  }
  list(bound = vapply(t, at_time, 0))
}

# The margin is the one-sided Kolmogorov distance whose exact p-value is 1 - confidence.
ref_growth_band <- function(data, t, confidence) {
  n <- length(data$time)
  excess <- function(margin) {
    sample <- pmax((1:n) / n - margin, (1:n) * 1e-300)
    stats::ks.test(sample, "punif", alternative = "greater", exact = TRUE)$p.value - (1 - confidence)
  }
  margin <- stats::uniroot(excess, c(1e-3, 0.999), tol = 1e-14)$root
  list(band = pmax(1 - stats::ecdf(data$time)(t) - margin, 0))
}
