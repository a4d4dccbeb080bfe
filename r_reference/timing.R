# The peers of the benchmark. Each returns the seconds, R's peak memory, and the log-likelihood.

measured <- function(work) {
  before <- sum(gc(reset = TRUE)[, 2])
  start <- Sys.time()
  log_likelihood <- work()
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  memory <- gc()
  list(seconds = seconds, megabytes = sum(memory[, ncol(memory)]) - before, log_likelihood = log_likelihood)
}

time_uhaz <- function(data, degree = 1) measured(function() npsurv::Uhaz(data$time, deg = degree)$ll)

time_convexhaz <- function(data) measured(function() ref_convexhaz(data, "convexMLE", list())$value$llh)

# The increasing hazard of a sample without ties.
time_pava <- function(data) measured(function() {
  exposure <- ((length(data$time) - 1):1) * diff(sort(data$time))
  rates <- Iso::pava(1 / exposure, exposure)
  sum(log(rates) - rates * exposure)
})

time_coxph <- function(data) {
  frame <- as.data.frame(data[c("time", "event", grep("^x", names(data), value = TRUE))])
  if (is.null(data$id)) return(measured(function() survival::coxph(survival::Surv(time, event) ~ ., frame)$loglik[2]))
  formula <- stats::reformulate(names(frame)[-(1:2)], quote(survival::Surv(time, event)))
  frame$id <- data$id
  measured(function() survival::coxph(formula, frame, cluster = id)$loglik[2])
}

time_survfit <- function(data, formula) {
  frame <- as.data.frame(data[c("time", "event", "arm")])
  measured(function() sum(survival::survfit(stats::as.formula(formula, asNamespace("survival")), frame)$n))
}

# Only the fit is timed, on a hundred cells that hold as many failures each.
time_gam <- function(data) {
  edges <- c(0, stats::quantile(data$time, (1:100) / 100, names = FALSE))
  failures <- tabulate(findInterval(data$time, edges, left.open = TRUE), 100)
  exposure <- diff(vapply(edges, function(edge) sum(pmin(data$time, edge)), 0))
  age <- (edges[-1] + edges[-101]) / 2
  measured(function() {
    fit <- mgcv::gam(failures ~ s(log(age)), family = stats::poisson, offset = log(exposure), method = "REML")
    sum(log(stats::fitted(fit) / exposure) * failures - stats::fitted(fit))
  })
}
