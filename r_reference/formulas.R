# What each term of a formula computes: its columns, and its levels if it is a factor.

ref_terms <- function(data, terms) {
  frame <- as.data.frame(data)
  known <- list2env(
    list(ns = splines::ns, bs = splines::bs, strata = survival::strata, cardinal = cardinal),
    parent = asNamespace("stats")
  )
  found <- lapply(terms, function(term) {
    formula <- stats::as.formula(paste("~", term), env = known)
    model <- suppressWarnings(stats::model.frame(formula, frame, drop.unused.levels = TRUE))
    if (startsWith(term, "strata(")) {
      return(list(values = as.integer(model[[1]])))
    }
    values <- c(stats::model.matrix(formula, model)[, -1])
    if (is.factor(model[[1]])) list(values = values, levels = levels(model[[1]])) else list(values = values)
  })
  stats::setNames(found, terms)
}

# The cubic splines that are 1 at one knot and 0 at the others. The last follows from the rest.
cardinal <- function(x, inner, method) {
  knots <- c(min(x), inner, max(x))
  size <- length(knots) - (method == "periodic")
  sapply(seq_len(size - 1), function(place) {
    stats::splinefun(knots, rep_len(seq_len(size) == place, length(knots)), method)(x)
  })
}
