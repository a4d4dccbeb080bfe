# Proschan's test and bounds, by R's own tests; and the Weibull fit.

# Ranks of the normalised spacings, in which 0.3 - 0.2 ties with 0.1 as it does on paper.
spacing_ranks <- function(time) {
  time <- sort(time)
  n <- length(time)
  spacings <- (n:1) * diff(c(0, time))
  by_size <- order(spacings)
  error <- (2 * .Machine$double.eps * (n:1) * time * (spacings > 0))[by_size]
  cumsum(c(TRUE, diff(spacings[by_size]) > error[-1] + error[-n]))[order(by_size)]
}

ref_proschan_pyke <- function(data, alternative) {
  n <- length(data$time)
  spacings <- spacing_ranks(data$time)
  pairs <- choose(n, 2)
  if (max(spacings) == 1) return(list(statistic = pairs / 2, pvalue = NULL))  # No correlation exists.
  side <- if (alternative == "increasing") "less" else "greater"
  exact <- n <= 50 && !anyDuplicated(spacings)
  test <- stats::cor.test(1:n, spacings, method = "kendall", alternative = side, exact = exact)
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
    stats::ks.test(sample, stats::punif, alternative = "greater", exact = TRUE)$p.value - (1 - confidence)
  }
  margin <- stats::uniroot(excess, c(1e-3, 0.999), tol = 1e-14)$root
  list(band = pmax(1 - stats::ecdf(data$time)(t) - margin, 0))
}

# survreg takes no late entry, and wants NA for an open end.
ref_weibull <- function(data) {
  ends <- survival::Surv(
    ifelse(data$left > 0, data$left, NA), ifelse(is.finite(data$right), data$right, NA), type = "interval2"
  )
  fit <- survival::survreg(
    ends ~ 1, weights = data$weights, subset = !is.na(ends), dist = "weibull",
    control = survival::survreg.control(rel.tolerance = 1e-13, maxiter = 100)
  )
  list(
    shape = 1 / fit$scale, scale = exp(unname(fit$coefficients)),
    error = sqrt(fit$var[2, 2]), log_likelihood = fit$loglik[2]
  )
}

# The Kaplan-Meier estimate at each distinct time of failure.
ref_survfit <- function(data) {
  outcome <- if (is.null(data$entry)) {
    survival::Surv(data$time, data$event)
  } else {
    survival::Surv(data$entry, data$time, data$event)
  }
  fit <- survival::survfit(outcome ~ 1, weights = data$weights)
  list(time = fit$time[fit$n.event > 0], survival = fit$surv[fit$n.event > 0])
}

# survdiff takes no weights, so each row is repeated as often as the column `count` says.
ref_survdiff <- function(data, group, stratum, count) {
  rows <- rep(seq_along(data$time), if (count == "") 1 + 0 * data$time else data[[count]])
  frame <- data.frame(time = data$time, event = data$event, group = data[[group]])
  frame$stratum <- if (stratum == "") 0 else data[[stratum]]
  strata <- survival::strata
  test <- survival::survdiff(survival::Surv(time, event) ~ group + strata(stratum), frame[rows, ])
  list(statistic = test$chisq, expected = rowSums(as.matrix(test$exp)))
}

# Aalen and Johansen's estimate. Rows are repeated as often as the column `count` says, since R takes
# weights to be sampling weights. With `late`, the clock is the patient's age.
ref_incidence <- function(data, late, count) {
  rows <- rep(seq_along(data$time), if (count == "") 1 + 0 * data$time else data[[count]])
  state <- factor(data$cause[rows])
  entry <- data$age[rows]
  outcome <- if (late) survival::Surv(entry, entry + data$time[rows], state) else survival::Surv(data$time[rows], state)
  fit <- survival::survfit(outcome ~ 1, id = seq_along(rows))
  list(time = fit$time, incidence = c(fit$pstate[, -1]), standard_error = c(fit$std.err[, -1]))
}

# The mean number of events by each age, with its robust standard error.
ref_mean_count <- function(data) {
  fit <- survival::survfit(survival::Surv(data$entry, data$time, data$event) ~ 1, id = data$id, robust = TRUE)
  list(time = fit$time, count = fit$cumhaz, standard_error = fit$std.chaz)
}
