# Calls of the R package convexHaz, which the user installs. None of its code is here.

# convexHaz's MLE assigns an empty value into a row of an empty vector, which old versions of R let
# pass. One internal function gets a `[<-` that still does. Nothing changes outside this session.
mend_convexhaz <- function() {
  space <- asNamespace("convexHaz")
  broken <- get("ab.psi.F", space)
  if (!identical(environment(broken), space)) return(invisible())
  lenient <- new.env(parent = space)
  lenient[["[<-"]] <- function(x, ..., value) {
    if (length(x) == 0 && length(value) == 0) x else base::`[<-`(x, ..., value = value)
  }
  body(broken) <- body(broken)  # Drops the byte code, which has the usual `[<-` built in.
  environment(broken) <- lenient
  unlockBinding("ab.psi.F", space)
  assign("ab.psi.F", broken, space)
  lockBinding("ab.psi.F", space)
}

# convexHaz's own h and H, which take one time each.
convexhaz_curves <- function(t, supp, mix) {
  at_each <- function(f) vapply(t, function(s) as.numeric(f(s, supp, mix)), 0)
  list(t = t, h = at_each(convexHaz::h), H = at_each(convexHaz::H))
}

# One call, in a scratch folder, because the two searches write a file where they run.
ref_convexhaz <- function(data, name, arguments) {
  mend_convexhaz()
  folder <- tempfile()
  dir.create(folder)
  home <- setwd(folder)
  on.exit({
    setwd(home)
    unlink(folder, recursive = TRUE)
  })
  utils::capture.output(
    value <- do.call(getExportedValue("convexHaz", name), c(list(data$time), arguments))
  )
  fit <- if (is.null(value[["mle"]])) value[["lse"]] else value[["mle"]]
  end <- if (is.null(arguments[["TT"]])) max(data$time) else arguments[["TT"]]
  t <- end * c(0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
  result <- c(list(value = value), convexhaz_curves(t, fit$supp, fit$mix))
  if (file.exists(paste0(name, ".out"))) result$out_file <- readLines(paste0(name, ".out"))
  result
}
