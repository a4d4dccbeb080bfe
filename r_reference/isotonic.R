# Monotone estimators by R's isotonic functions, on risk tables from survival::survfit.
# `data` is a list of time, event and weights, and of entry if there is late entry.

# At each of `times`: the failures, and the weight of the units whose time is no earlier.
survfit_counts <- function(time, event, weights, times) {
  fit <- survival::survfit(survival::Surv(time, event) ~ 1, weights = weights, timefix = FALSE)
  row <- findInterval(times, fit$time, left.open = TRUE) + 1
  list(failures = c(fit$n.event, 0)[row] * (times %in% fit$time), at_risk = c(fit$n.risk, 0)[row])
}

# Units that have not yet entered are counted by a second survfit, and taken off those at risk.
risk_table <- function(data, times = sort(unique(c(data$entry, data$time)))) {
  table <- survfit_counts(data$time, data$event, data$weights, times)
  if (!is.null(data$entry)) {
    waiting <- survfit_counts(data$entry, data$event, data$weights, times)
    table$at_risk <- table$at_risk - waiting$at_risk
  }
  c(list(time = times), table)
}

# The monotone fit to failures / exposure, by four independent routes.
pooled_rates <- function(failures, exposure, rising, route) {
  rates <- failures / exposure
  if (length(rates) == 1) return(rates)
  switch(route,
    pava = Iso::pava(rates, exposure, decreasing = !rising),
    monoreg = {
      type <- if (rising) "isotonic" else "antitonic"
      fdrtool::monoreg(seq_along(rates), rates, exposure, type)$yf
    },
    isoreg = {
      # It takes no weights, so it pools the reciprocals, one for each failure. Its fitted values
      # are differences of running sums, which lose digits; only its blocks are used.
      spacings <- rep(1 / rates, failures)
      ends <- stats::isoreg(if (rising) -spacings else spacings)$iKnots
      block <- rep(seq_along(ends), diff(c(0, ends)))
      1 / stats::ave(spacings, block)[cumsum(failures)]
    },
    gcmlcm = {
      # The hull of the total-time-on-test curve, again for its blocks.
      count <- c(0, cumsum(failures))
      hull <- fdrtool::gcmlcm(count, c(0, cumsum(exposure)), if (rising) "lcm" else "gcm")
      block <- findInterval(count[-1], hull$x.knots, left.open = TRUE)
      stats::ave(failures, block, FUN = sum) / stats::ave(exposure, block, FUN = sum)
    }
  )
}

# The hazard at each failure time that is not an atom (Marshall and Proschan).
ref_monotone <- function(data, shape, route) {
  table <- risk_table(data)
  rising <- shape == "increasing"
  failed <- table$failures > 0
  exposure <- diff(c(0, table$time)) * table$at_risk
  # Each gap goes to the failure before it if the hazard rises, and else to the one after it.
  owner <- cumsum(failed) - failed + !rising
  spans <- vapply(split(exposure, factor(owner, seq_len(sum(failed)))), sum, 0)
  time <- table$time[failed]
  kept <- if (rising) time < max(table$time) else time > 0
  if (!any(kept)) return(list(t = numeric(), hazard = numeric()))
  hazard <- pooled_rates(table$failures[failed][kept], unname(spans[kept]), rising, route)
  list(t = time[kept], hazard = hazard)
}

ref_discrete <- function(data, shape, route) {
  table <- risk_table(data, seq(min(data$time), max(data$time)))
  seen <- table$at_risk > 0
  hazard <- pooled_rates(table$failures[seen], table$at_risk[seen], shape == "increasing", route)
  list(t = table$time[seen], hazard = hazard)
}

# `data` holds the deaths and the central exposure at each age, in order.
ref_rates <- function(data, shape, route) {
  list(hazard = pooled_rates(data$deaths, data$exposure, shape == "increasing", route))
}

# `data` holds clock times by position, with NA for a position that had no failure.
ref_renewal <- function(data, horizon, shape, route) {
  clocks <- lapply(split(data$clock, data$position), function(clock) c(sort(clock), horizon))
  time <- unlist(lapply(clocks, function(clock) diff(c(0, clock))), use.names = FALSE)
  event <- as.numeric(unlist(clocks) < horizon)
  ref_monotone(list(time = time, event = event, weights = rep(1, length(time))), shape, route)
}

# The isotonic estimate of the failure rate average H(t) / t.
ref_ifra <- function(data, shape, route) {
  table <- risk_table(data)
  weights <- table$failures * table$time^2
  averages <- cumsum(table$failures / table$at_risk) / table$time
  list(t = table$time, average = pooled_rates(averages * weights, weights, shape == "increasing", route))
}

# Ordered reliabilities at the times `t`, stage by stage.
ref_growth <- function(data, t, route) {
  stages <- split(data$time, data$stage)
  at_time <- function(s) {
    survivors <- vapply(stages, function(stage) sum(stage > s), 0)
    pooled_rates(unname(survivors), unname(lengths(stages)), TRUE, route)
  }
  list(reliability = c(t(vapply(t, at_time, numeric(length(stages))))))
}

# A user's call of an isotonic function. Its columns are read as the calls of survival.R are.
ref_isotonic_call <- function(data, name, options, levels, kinds) {
  frame <- as_frame(data, levels, kinds)
  for (option in intersect(names(options), c("x", "y", "w", "F"))) {
    options[[option]] <- as.numeric(eval(check_formula(str2lang(options[[option]]), names(data)), frame, asNamespace("stats")))
  }
  places <- options[["F"]]
  if (!is.null(places)) options[["F"]] <- stats::ecdf(places)
  faults <- NULL
  fault <- function(...) faults <<- c(faults, sprintf(...))
  found <- suppressWarnings(do.call(switch(name, isoreg = stats::isoreg, pava = mended_pava, ufit = mended_ufit, gcmlcm = fdrtool::gcmlcm, grenander = fdrtool::grenander), c(options, if (name %in% c("pava", "ufit")) list(fault = fault))))
  if (!is.null(found$x.knots)) found <- mended_hull(found, fault)
  if (name == "isoreg") {
    found <- c(unclass(found), list(fitted = stats::fitted(found), residuals = stats::residuals(found), h = stats::as.stepfun(found)))
  }
  if (is.null(places)) places <- if (is.null(found[["x"]])) seq_along(found[["y"]]) else found[["x"]]
  ends <- sort(unique(if (length(places)) places else 0))
  around <- c(ends, (ends[-1] + ends[-length(ends)]) / 2, range(ends) + c(-1, 1))
  found <- Filter(function(member) !is.null(member) && !is.call(member), unclass(found))
  found <- lapply(found, function(member) as.numeric(if (is.function(member)) member(around) else member))
  c(found, if (!is.null(faults)) list(faults = faults))
}
