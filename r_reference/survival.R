# A user's call of the survival package. R's own parser reads the text again, and nothing is
# evaluated unless it holds only the data's columns and the functions that pyhazshape has too.

formula_functions <- c(
  "~", "(", "+", "-", "*", "/", "^", ":", "%in%", "%%", "%/%", "<", "<=", ">", ">=", "==", "!=", "&", "|", "!",
  "Surv", "strata", "cluster", "offset", "I", "c", "seq", "C", "factor", "as.factor", "ordered", "as.ordered",
  "relevel", "cut", "ns", "bs", "poly", "scale", "mean", "median", "sd", "min", "max", "ifelse", "is.na", "pmin", "pmax",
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

# The table as R would have read it. A column of labels came as their numbers.
as_frame <- function(data, levels, kinds) {
  data <- lapply(data, function(column) replace(column, is.nan(column), NA))
  for (column in names(kinds)) {
    labels <- levels[[column]][data[[column]]]
    data[[column]] <- switch(
      kinds[[column]], logical = data[[column]] == 1, character = labels, factor = factor(labels, levels[[column]])
    )
  }
  as.data.frame(data, check.names = FALSE)
}

ref_survival_call <- function(data, steps, levels, kinds, each_row) {
  space <- new.env(parent = asNamespace("survival"))
  space$ns <- splines::ns
  space$bs <- splines::bs
  space$quantile <- stats::quantile
  space$frame <- as_frame(data, levels, kinds)
  read <- function(text) check_formula(str2lang(text), names(data))
  for (step in steps) {
    name <- match.arg(step$`function`, c("coxph", "survfit", "survdiff", "basehaz", "cox.zph", "summary", "quantile"))
    given <- if (is.null(step$options$formula)) list(quote(result)) else list(data = quote(frame))
    for (option in names(step$options)) {
      value <- step$options[[option]]
      given[[option]] <- switch(
        option, formula = eval(read(value), space), subset = , weights = , cluster = , id = read(value),
        newdata = as.data.frame(value, check.names = FALSE), value
      )
    }
    if (name == "coxph") given <- c(given, x = TRUE, model = TRUE, control = list(survival::coxph.control(eps = 1e-11, iter.max = 50)))
    space$result <- suppressWarnings(mended(as.call(c(as.name(name), given)), space))
  }
  found <- c(suppressWarnings(columns_of(space$result, name, each_row)), list(faults = space$faults))
  lapply(Filter(Negate(is.null), found), function(column) {
    # R pads the names of strata with spaces.
    if (is.character(column) || is.factor(column)) gsub(" +(, |$)", "\\1", as.character(column)) else as.numeric(unlist(column))
  })
}

prefixed <- function(prefix, columns) stats::setNames(columns, paste0(prefix, "$", names(columns), recycle0 = TRUE))
members <- function(result, names) unclass(result)[intersect(names, names(result))]
curve_columns <- c("time", "n.risk", "n.event", "surv", "pstate", "std.err", "lower", "upper", "cumhaz", "n.censor", "std.chaz")

columns_of <- function(result, name, each_row) {
  if (inherits(result, "summary.coxph")) return(of_model_summary(result))
  switch(name,
    coxph = c(of_model(result, each_row), if (any(!is.na(result$coefficients))) of_model_summary(summary(result))),
    survfit = c(
      members(result, c("n", "states", "strata", curve_columns)), list(`strata names` = names(result$strata)),
      of_summary(summary(result)), if (is.null(result$states)) of_quantiles(stats::quantile(result))
    ),
    summary = of_summary(result),
    quantile = of_quantiles(result),
    basehaz = list(time = result$time, hazard = result[startsWith(names(result), "hazard")], strata = result$strata),
    cox.zph = c(members(result, c("x", "time", "y", "var", "strata")), as.data.frame(result$table), list(names = rownames(result$table))),
    survdiff = c(members(result, c("n", "obs", "exp", "var", "chisq", "pvalue", "strata")), list(`n names` = names(result$n)))
  )
}

of_model <- function(fit, each_row) {
  found <- c(members(fit, c("loglik", "n", "nevent")), list(concordance = fit$concordance[c("concordance", "std")]))
  if (any(known <- !is.na(fit$coefficients))) {
    found <- c(
      found, members(fit, c("score", "rscore", "wald.test")),
      lapply(members(fit, c("var", "naive.var")), function(variance) as.matrix(variance)[known, known]),
      list(coefficients = fit$coefficients[known], `coefficients names` = names(fit$coefficients)[known], means = fit$means[known])
    )
  }
  if (each_row) found <- c(found, members(fit, c("linear.predictors", "residuals")))
  for (kind in if (each_row && any(known)) c("deviance", "score", "schoenfeld", "dfbeta")) {
    values <- as.matrix(stats::residuals(fit, kind))
    found[[paste(kind, "residuals")]] <- if (ncol(values) == length(known)) values[, known] else values
  }
  if (!is.null(fit$strata)) found$`schoenfeld residuals` <- sort(found$`schoenfeld residuals`)
  found
}

of_model_summary <- function(summary) {
  known <- !is.na(summary$coefficients[, "coef"])
  tables <- lapply(members(summary, c("coefficients", "conf.int")), function(table) table[known, ])
  prefixed("summary", c(tables, members(summary, c("logtest", "sctest", "robscore", "rsq"))))
}

# With a row for each curve and time. Every state shows the units at risk in the first.
of_summary <- function(summary) {
  columns <- members(summary, curve_columns)
  rows <- length(summary$time)
  units <- summary$states
  if (!is.null(units)) {
    columns$n.risk <- matrix(columns$n.risk, rows)[, 1]
    columns$cumhaz <- cbind(rowSums(matrix(columns$cumhaz, rows)), matrix(columns$cumhaz, rows))
  }
  width <- length(if (is.null(units)) summary$surv else summary$pstate) / max(rows, 1)
  columns$strata <- if (is.null(summary$strata)) rep("all", rows) else as.character(summary$strata)
  columns <- lapply(columns, function(column) rep(c(column), length.out = rows * width))
  if (!is.null(units)) columns$state <- rep(units, each = rows)
  if (is.null(units) && width > 1) columns$newdata <- as.character(rep(seq_len(width), each = rows))
  table <- if (is.matrix(summary$table)) summary$table else `rownames<-`(rbind(summary$table), c(levels(summary$strata), "all")[1])
  c(prefixed("summary", columns), prefixed("table", as.list(as.data.frame(table))), list(`table names` = rownames(table)))
}

of_quantiles <- function(found) prefixed("quantile", if (is.list(found)) found else list(quantile = found))
