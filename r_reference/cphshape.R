# CPHshape's hazard of one sample, as its cumulative hazard at each distinct time.

ref_shape_mle <- function(data, type) {
  rows <- order(data$time)
  table <- risk_table(data, sort(unique(c(0, data$time))))
  exposure <- diff(c(0, table$time)) * table$at_risk
  found <- CPHshape::find.shapeMLE(data$time, data$event, type)$H
  found <- c(0, found)[match(table$time, data$time[rows], 0) + 1]
  # Failures at an end where the hazard may be infinite have no term.
  last <- length(table$time)
  counted <- table$failures > 0 & !(type != "decreasing" & seq_len(last) == last) & !(type != "increasing" & table$time == 0)
  log_likelihood <- function(totals) {
    rates <- c(0, diff(totals) / diff(table$time), 0)
    sum((table$failures * log(pmax(rates[-1], rates[-(last + 1)])))[counted]) - sum(totals[match(data$time, table$time)])
  }
  # The likeliest steps with this many failure times on their falling arm, by pooling.
  with_falling <- function(count) {
    before <- cumsum(counted) - counted
    falls <- before < count
    owner <- ifelse(falls, before + 1, ifelse(before > count, before, 0))
    spans <- vapply(split(exposure, factor(owner, seq_len(sum(counted)))), sum, 0)
    arm <- function(own, rising) if (any(own)) pooled_rates(table$failures[counted][own], unname(spans[own]), rising, "isoreg")
    rates <- c(0, arm(seq_along(spans) <= count, FALSE), arm(seq_along(spans) > count, TRUE))
    cumsum(rates[owner + 1] * diff(c(0, table$time)))
  }
  fits <- lapply(switch(type, increasing = 0, decreasing = sum(counted), 0:sum(counted)), with_falling)
  values <- vapply(fits, log_likelihood, 0)
  best <- which.max(values >= max(values) - 1e-11 * sum(table$failures))
  if (isTRUE(all.equal(found, fits[[best]], tolerance = 1e-9))) return(list(time = table$time, H = found))
  fault <- "CPHshape's curve has the log-likelihood %.6f, and R's own pooling gives one of that shape with %.6f"
  list(time = table$time, H = fits[[best]], faults = sprintf(fault, log_likelihood(found), values[best]))
}
