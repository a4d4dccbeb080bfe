# A user's call of coxph, survfit or survdiff. R's own parser reads the text again, and nothing is
# evaluated unless it holds only the data's columns and the functions that pyhazshape has too.

formula_functions <- c(
  "~", "(", "+", "-", "*", "/", "^", ":", "%in%", "%%", "%/%", "<", "<=", ">", ">=", "==", "!=", "&", "|", "!",
  "Surv", "strata", "cluster", "offset", "I", "c", "seq", "C", "factor", "as.factor", "ordered", "as.ordered",
  "relevel", "cut", "ns", "bs", "poly", "scale", "mean", "median", "sd", "min", "max", "ifelse", "pmin", "pmax",
  "log", "log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "sign", "floor", "ceiling", "trunc", "round",
  "sin", "cos", "tanh", "as.numeric", "as.integer"
)
formula_words <- c(".", "T", "F", paste0("contr.", c("treatment", "SAS", "sum", "helmert", "poly")))

check_formula <- function(part, columns) {
  if (is.symbol(part) && !(as.character(part) %in% c(columns, formula_words))) {
    stop("the call names ", as.character(part), ", which is no column")
  }
  if (!is.call(part)) return(invisible(part))
  name <- sub("^(survival|splines|stats|base)::", "", paste(deparse(part[[1]], backtick = FALSE), collapse = ""))
  if (!(name %in% formula_functions)) stop("the call holds ", name, ", which is not compared")
  # R looks up a contrast that is given as text, and would call any function of that name.
  if (name == "C" && any(vapply(as.list(part)[-(1:2)], is.character, NA))) stop("give C its contrast as a name")
  for (argument in as.list(part)[-1]) check_formula(argument, columns)
  invisible(part)
}

ref_survival_call <- function(data, name, formula, options, levels, kinds, residuals) {
  data <- lapply(data, function(column) replace(column, is.nan(column), NA))
  for (column in names(kinds)) {
    labels <- levels[[column]][data[[column]]]
    data[[column]] <- switch(
      kinds[[column]], logical = data[[column]] == 1, character = labels, factor = factor(labels, levels[[column]])
    )
  }
  space <- new.env(parent = asNamespace("survival"))
  space$ns <- splines::ns
  space$bs <- splines::bs
  space$frame <- as.data.frame(data, check.names = FALSE)
  read <- function(text) check_formula(str2lang(text), names(data))
  given <- list(formula = eval(read(formula), space), data = quote(frame))
  for (option in names(options)) {
    given[[option]] <- switch(
      option, subset = read(options[[option]]), weights = , cluster = , id = as.name(options[[option]]), options[[option]]
    )
  }
  if (name == "coxph") given <- c(given, x = TRUE, control = list(survival::coxph.control(eps = 1e-11, iter.max = 50)))
  fit <- suppressWarnings(eval(as.call(c(as.name(name), given)), space))
  if (name == "survfit") return(list(time = fit$time[fit$n.event > 0], survival = fit$surv[fit$n.event > 0]))
  if (name == "survdiff") return(list(statistic = fit$chisq, expected = rowSums(as.matrix(fit$exp))))
  found <- list(log_likelihood = fit$loglik[length(fit$loglik)])
  if (any(known <- !is.na(fit$coefficients))) {
    found <- c(found, list(coefficients = unname(fit$coefficients[known]), errors = sqrt(diag(as.matrix(fit$var)))[known]))
  }
  for (kind in if (residuals) c("martingale", "deviance", "score", "schoenfeld", "dfbeta")) {
    found[[kind]] <- as.vector(stats::residuals(fit, kind))
  }
  found
}
