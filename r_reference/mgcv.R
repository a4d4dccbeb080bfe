# Poisson regressions of the failures in cells of age, by mgcv.

# With a given design and a given penalty, so that nothing is left to choose.
ref_penalised <- function(data, failures, offset, design, penalty) {
  size <- sqrt(length(penalty))
  x <- matrix(design, ncol = size)
  fit <- mgcv::gam(
    failures ~ x - 1,
    family = stats::poisson, offset = offset,
    paraPen = list(x = list(matrix(penalty, size), sp = 1)),
    control = mgcv::gam.control(epsilon = 1e-12)
  )
  list(log_hazard = as.numeric(x %*% fit$coefficients), error = sqrt(rowSums((x %*% fit$Vp) * x)))
}

# As a user of mgcv would smooth a hazard.
ref_smooth_hazard <- function(age, failures, exposure, at) {
  fit <- mgcv::gam(
    failures ~ s(log(age)),
    family = stats::poisson, offset = log(exposure), method = "REML"
  )
  as.numeric(exp(mgcv::predict.gam(fit, data.frame(age = at))))
}
