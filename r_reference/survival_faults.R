# Where survival 3.5 is wrong, its answer is mended by another route of R's own, with the proof.

# The result of this call. Each fault that it had is added to `space$faults`.
mended <- function(call, space) {
  fault <- function(...) space$faults <- c(space$faults, sprintf(...))
  before <- space$result
  result <- eval(call, space)
  if (inherits(result, "coxph")) return(mended_model(result, call, space, fault))
  if (inherits(result, "survfit")) return(mended_curves(result, call, space, fault))
  if (inherits(before, "survfit") && !is.null(call$times)) return(mended_summary(result, before, call, fault))
  result
}

mended_model <- function(fit, call, space, fault) {
  strata <- if (is.null(fit$strata)) rep(1, fit$n) else fit$strata
  clusters <- fit$model[["(cluster)"]]
  if (is.null(clusters) && !is.null(fit$naive.var)) clusters <- fit$model[["(id)"]]
  if (is.null(clusters)) clusters <- seq_len(fit$n)
  if (is.na(fit$concordance[["concordance"]])) fit$concordance[["std"]] <- NaN  # There is no pair.
  scores <- fit$linear.predictors
  if (length(unique(scores)) > length(unique(round(scores, 11)))) {
    again <- survival::concordancefit(fit$y, round(scores, 11), strata, fit$weights, reverse = TRUE, cluster = clusters)
    right <- c(again$concordance, sqrt(again$var))
    if (!isTRUE(all.equal(right, unname(fit$concordance[c("concordance", "std")]), tolerance = 1e-10))) {
      fault("rounding parts equal risks: R's concordance is %.8f, and %.8f once they are tied", fit$concordance[["concordance"]], again$concordance)
      fit$concordance[c("concordance", "std")] <- right
    }
  }
  if (!is.null(fit$rscore) && !is.null(attr(fit$terms, "offset"))) {
    call$control$iter.max <- 0
    scores <- rowsum(as.matrix(stats::residuals(eval(call, space), "score", weighted = TRUE)), clusters)
    scores <- scores[, !is.na(fit$coefficients), drop = FALSE]
    right <- c(colSums(scores) %*% solve(crossprod(scores), colSums(scores)))
    fault("R's robust score test leaves out the offset: it is %.6f, and %.6f from R's own score residuals", fit$rscore, right)
    fit$rscore <- right
  }
  fit
}

mended_curves <- function(fit, call, space, fault) {
  if (!is.null(fit$states) && any(rbind(fit$p0)[, 1] != 1)) {
    fault("the first rows have the weight 0, so R starts with no unit in any state: it was given p0")
    call$p0 <- as.numeric(fit$states == "(s0)")
    fit <- eval(call, space)
  }
  shares <- if (is.null(fit$states)) "surv" else "pstate"
  whole <- round(fit[[shares]])
  errors <- if (is.null(fit$std.err) || fit$logse) 0 else fit$std.err
  noise <- (fit[[shares]] != whole | errors > 0) & abs(fit[[shares]] - whole) + errors < 1e-13
  if (any(noise) && !inherits(space$result, "coxph")) {
    fault("R gives limits to a probability of %d, since rounding leaves it a share or an error below 1e-13", whole[noise][1])
    fit[[shares]][noise] <- whole[noise]
    limits <- switch(fit$conf.type, plain = whole, log = ifelse(whole == 1, 1, NA), whole * NA)
    if (!is.null(fit$lower)) fit$lower[noise] <- fit$upper[noise] <- limits[noise]
  }
  if (is.null(fit$states)) fit$n.event <- ifelse(abs(fit$n.event - fit$n.risk) < 1e-13 * fit$n.risk, fit$n.risk, fit$n.event)
  if (!is.null(fit$states) && NCOL(fit$cumhaz) < length(fit$states) - 1) {
    # R has no column for a cause that never occurs.
    every <- matrix(0, length(fit$time), length(fit$states) - 1)
    every[, colSums(fit$n.event)[-1] > 0] <- fit$cumhaz
    fit$cumhaz <- every
  }
  if (!is.null(call$id) && !is.null(fit$strata) && identical(fit$type, "counting")) {
    call <- call[c(1, match(c("formula", "data", "subset", "id", "weights", "cluster"), names(call), 0))]
    call[[1]] <- quote(stats::model.frame)
    rows <- eval(call, space)
    groups <- survival::strata(rows[attr(attr(rows, "terms"), "term.labels")])
    y <- survival::aeqSurv(rows[[1]])
    ends <- y[, 3] == 0 & !(paste(rows[["(id)"]], y[, 2]) %in% paste(rows[["(id)"]], y[, 1]))
    weights <- if (is.null(rows[["(weights)"]])) 1 else rows[["(weights)"]]
    totals <- tapply(ends * weights, paste(as.integer(groups), y[, 2]), sum)
    right <- as.vector(totals[paste(rep(seq_along(fit$strata), fit$strata), fit$time)])
    if (!isTRUE(all.equal(right, fit$n.censor))) {
      fault("with id and strata R counts %g censored, where %g subjects leave with no event", sum(fit$n.censor), sum(right))
      fit$n.censor <- right
    }
  }
  fit
}

mended_summary <- function(summary, fit, call, fault) {
  scale <- if (is.null(call$scale)) 1 else call$scale
  if (!is.null(fit$strata) && is.matrix(fit$surv) && NCOL(summary$surv) < ncol(fit$surv)) {
    fault("with strata and times, R's summary has 1 of the %d new units, so it was asked for each alone", ncol(fit$surv))
    each <- lapply(seq_len(ncol(fit$surv)), function(unit) eval(`[[<-`(call, 2, fit[, unit])))
    for (name in c("surv", "std.err", "lower", "upper", "cumhaz", "std.chaz")) {
      if (!is.null(summary[[name]])) summary[[name]] <- do.call(cbind, lapply(each, `[[`, name))
    }
  }
  if (!is.null(fit$states) && !is.null(summary$upper)) {
    curve <- rep(seq_len(max(length(fit$strata), 1)), if (is.null(fit$strata)) length(fit$time) else fit$strata)
    wanted <- if (is.null(fit$strata)) 1 else match(summary$strata, names(fit$strata))
    rows <- mapply(function(one, time) max(0, which(curve == one & fit$time <= time)), wanted, summary$time * scale)
    for (name in c("lower", "upper")) {
      right <- rbind(fit$states == "(s0)", matrix(fit[[name]], length(fit$time)))[rows + 1, ]
      if (name == "upper" && !isTRUE(all.equal(c(right), c(summary$upper)))) {
        fault("the limits in R's summary are not those of R's own curve at those times, which were taken")
      }
      summary[[name]] <- right
    }
  }
  if (is.null(fit$states) && !is.null(start <- fit$call$start.time) && any(early <- summary$time < start / scale) && !identical(unique(c(summary$surv[early], summary$lower[early])), 1)) {
    fault("before start.time, R's summary has the values of start.time itself")
    for (name in c("surv", "lower", "upper")) if (!is.null(summary[[name]])) summary[[name]][early] <- 1
    for (name in c("std.err", "cumhaz", "std.chaz")) if (!is.null(summary[[name]])) summary[[name]][early] <- 0
  }
  summary
}
