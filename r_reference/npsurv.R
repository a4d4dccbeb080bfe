# npsurv's U-shaped fit, and its own likelihood at that fit and at a curve of ours.

ref_uhaz <- function(data, degree, curve) {
  sample <- npsurv::icendata(cbind(data$left, data$right), data$weights)
  fit <- npsurv::Uhaz(sample, deg = degree)
  ours <- npsurv::uh(curve$alpha, curve$tau, curve$nu, curve$eta, curve$mu, fit$h$upper, degree)
  list(
    at_theirs = as.numeric(npsurv::logLikuh(fit$h, sample)),
    at_ours = as.numeric(npsurv::logLikuh(ours, sample))
  )
}
