# Where Iso or fdrtool is wrong, its answer is mended by another route of its own, with the proof.

# Iso stops at the step function of a constant fit.
or_constant <- function(steps, level) tryCatch(steps, error = function(error) function(v) 0 * v + level)

# Two neighbours of weight 0 are pooled into NaN. Weights that tend to 0 give the answer.
mended_pava <- function(y, w = rep(1, length(y)), decreasing = FALSE, ..., fault) {
  found <- Iso::pava(y, w, decreasing, long.out = TRUE)
  if (anyNA(found$y)) {
    fault("R gives NaN for %d values beside weights of 0, so it was given weights of 1e-12", sum(is.na(found$y)))
  }
  positive <- ifelse(w > 0, w, 1e-12 * max(w))
  found <- Iso::pava(y, positive, decreasing, long.out = TRUE)
  if (any(w == 0)) {  # Only the levels then say what the blocks are.
    level <- cumsum(c(TRUE, abs(diff(found$y)) > 1e-10 * max(abs(y))))
    found[c("w", "tr")] <- list(stats::ave(w, level, FUN = sum), match(level, level))
  }
  c(found, h = or_constant(Iso::pava(y, positive, decreasing, stepfun = TRUE), found$y[1]))
}

# ufit takes x to be sorted and distinct, and chooses the mode by unweighted errors. So it is given
# the sorted means, and each mode in turn.
mended_ufit <- function(y, lmode = NULL, x = seq(0, 1, length.out = length(y)), w = rep(1, length(y)), ..., fault) {
  found <- Iso::ufit(y, lmode, x, w)
  places <- sort(unique(x))
  index <- match(x, places)
  sizes <- as.vector(rowsum(w, index))
  means <- as.vector(rowsum(w * y, index)) / sizes
  error <- function(fit) sum(w * (y - fit)^2)
  if (is.null(lmode)) {
    errors <- vapply(places, function(mode) error(Iso::ufit(means, mode, places, sizes)$y[index]), 0)
    lmode <- places[which.max(errors <= min(errors) + 1e-12 * sum(w * (y - mean(y))^2))]
  }
  right <- Iso::ufit(means, lmode, places, sizes)
  right$h <- or_constant(Iso::ufit(means, lmode, places, sizes, type = "stepfun"), right$y[1])
  right[c("x", "y", "mse")] <- list(x, right$y[index], mean((y - right$y[index])^2))
  if (isTRUE(all.equal(found[c("y", "mode")], right[c("y", "mode")], tolerance = 1e-12))) return(right)
  if (is.unsorted(x, strictly = TRUE)) {
    fault("R follows the order of the rows, so its fit is no unimodal function of x")
  } else {
    fault("R's mode %g has the weighted squared error %.10g, and the mode %g has %.10g", found$mode, error(found$y), lmode, error(right$y))
  }
  right
}

# Rounding can make a corner of a point on a straight line.
mended_hull <- function(found, fault) {
  x <- found$x.knots
  y <- found[[intersect(c("y.knots", "F.knots"), names(found))]]
  widths <- diff(x)
  slopes <- diff(y) / widths
  bends <- abs(diff(slopes)) * pmin(widths[-1], utils::head(widths, -1))
  idle <- which(bends <= 1e-14 * (max(abs(y)) + utils::head(abs(c(slopes[-1], 0) * x[-1]), -1))) + 1
  if (!length(idle)) return(found)
  fault("R has %d corners at which the slope does not change, as at %g", length(idle), x[idle[1]])
  for (name in intersect(c("x.knots", "y.knots", "F.knots", "f.knots", "slope.knots"), names(found))) found[[name]] <- found[[name]][-idle]
  found
}
