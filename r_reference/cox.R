# Cox's model by survival::coxph and CPHshape, and the exponential regression by survreg.

survival_formula <- function(data, terms) {
  outcome <- if (is.null(data$entry)) "Surv(time, event)" else "Surv(entry, time, event)"
  stats::as.formula(paste(outcome, "~", terms), env = asNamespace("survival"))
}

# With `repeated`, each row stands as often as its weight says, and coxph gets no weights.
ref_coxph <- function(data, terms, ties, weights, repeated, transform) {
  frame <- as.data.frame(data)
  frame$w <- frame[[weights]]
  if (repeated) {
    frame <- frame[rep(seq_len(nrow(frame)), frame$w), ]
    frame$w <- 1
  }
  fit <- survival::coxph(
    survival_formula(data, terms), frame, weights = w, ties = ties, robust = FALSE, model = TRUE, x = TRUE,
    control = survival::coxph.control(eps = 1e-11, toler.chol = 1e-13, iter.max = 50)
  )
  list(
    coefficients = unname(fit$coefficients),
    errors = sqrt(diag(fit$var)),
    log_likelihood = fit$loglik[2],
    tests = unname(c(2 * diff(fit$loglik), fit$wald.test, fit$score)),
    concordance = unname(fit$concordance["concordance"]),
    proportionality = unname(survival::cox.zph(fit, transform = transform)$table[, "chisq"])
  )
}

ref_exponential <- function(data, terms) {
  fit <- survival::survreg(
    survival_formula(data, terms), as.data.frame(data), dist = "exponential",
    control = survival::survreg.control(rel.tolerance = 1e-13)
  )
  list(
    coefficients = -unname(fit$coefficients[-1]),
    errors = unname(sqrt(diag(fit$var))[-1]),
    log_likelihood = fit$loglik[2]
  )
}

ref_cphshape <- function(data, covariates, type) {
  z <- do.call(cbind, data[strsplit(covariates, " + ", fixed = TRUE)[[1]]])
  fit <- CPHshape::find.shapeCPH(data$time, z, data$event, type, eps = 1e-11, eps.beta = 1e-9)
  list(coefficients = c(fit$beta), log_likelihood = -c(fit$phi), edges = fit$h.range, rates = fit$h.val)
}
