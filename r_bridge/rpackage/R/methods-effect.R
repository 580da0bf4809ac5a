#' Print, plot and tidy an effect
#'
#' `print()` gives a sentence to quote, the measures and any reason to doubt them. `plot()` draws
#' the slope along `by` with its band, or else each measure with its interval. `tidy()`, from broom
#' or generics, gives one row for each measure.
#'
#' @param x A result of [ci_effect()].
#' @param ... Graphical parameters for `plot()`. The others take none.
#' @return `print()` and `plot()` return `x`, invisibly. `tidy()` returns a data frame with the
#'   columns `term`, `estimate`, `conf.low`, `conf.high` and `reliable`.
#' @examples
#' size <- ci_effect(mpg ~ am | wt, data = mtcars, regression = "linear", rng = 1)
#' size
#' plot(size)
#' if (requireNamespace("generics")) generics::tidy(size)
#' @export
print.cikit_effect <- function(x, ...) {
  writeLines(x$summary)
  invisible(x)
}

#' @rdname print.cikit_effect
#' @exportS3Method generics::tidy
tidy.cikit_effect <- function(x, ...) { # nolint: object_name_linter. A method of generics::tidy.
  data.frame(
    term = names(x$estimate), estimate = x$estimate, conf.low = x$low, conf.high = x$high,
    reliable = x$reliable, row.names = NULL
  )
}

#' @rdname print.cikit_effect
#' @export
plot.cikit_effect <- function(x, ...) {
  words <- x$diagnostics$wording
  before <- graphics::par(no.readonly = TRUE)
  on.exit(graphics::par(before))
  graphics::par(oma = c(0, 0, 2, 0), ...)
  title <- paste0(words$a, " and ", words$b, if (nzchar(words$c)) paste(", at equal", words$c))
  if (is.null(x$local)) {
    draw_measures(x, words)
  } else {
    draw_local(x, words)
    if (nzchar(x$diagnostics$local_doubts)) title <- paste(title, "(UNRELIABLE)")
  }
  graphics::mtext(title, outer = TRUE, font = 2L)
  invisible(x)
}

slope_name <- function(words) {
  outcome <- sub(",$", "", words$outcome)
  if (length(words$levels) == 0L) {
    return(paste("Change in", outcome, "per", words$step, "of", words$b))
  }
  sprintf(
    "Gap in %s (where %s is %s, less where it is %s)",
    outcome, words$b, words$levels[2L], words$levels[1L]
  )
}

draw_intervals <- function(estimate, low, high, limits, xlab) {
  rows <- rev(seq_along(estimate))
  graphics::plot(
    estimate, rows,
    xlim = limits, ylim = c(0.5, length(rows) + 0.5), yaxt = "n", xlab = xlab, ylab = "",
    pch = 19L, col = "#0072b2"
  )
  graphics::abline(v = 0)
  graphics::segments(low, rows, high, col = "#0072b2", lwd = 2)
}

draw_measures <- function(x, words) {
  graphics::par(mfrow = c(length(x$estimate), 1L), mar = c(4.5, 1, 0.5, 1))
  for (name in names(x$estimate)) {
    ends <- c(x$low[[name]], x$high[[name]])
    limits <- switch(name, slope = range(0, ends), correlation = c(-1, 1), c(0, 1))
    label <- paste0(
      if (name == "slope") slope_name(words) else sub("_", " ", name),
      ", with ", 100 * x$confidence_level, "% interval", if (!x$reliable[[name]]) " (UNRELIABLE)"
    )
    draw_intervals(x$estimate[[name]], ends[1L], ends[2L], limits, label)
  }
}

draw_local <- function(x, words) {
  local <- x$local
  overall <- x$estimate[["slope"]]
  limits <- range(0, overall, local$low, local$high)
  if (words$is_curve) {
    graphics::par(mar = c(4.5, 5.5, 2, 1))
    ylab <- paste(strwrap(slope_name(words), 45L), collapse = "\n")
    # A band that flares in one place must not flatten the rest of the curve.
    reach <- range(0, local$estimate) + c(-3, 3) * stats::median(local$high - local$low)
    ylim <- c(max(limits[1L], reach[1L]), min(limits[2L], reach[2L]))
    graphics::plot(local$by, local$estimate, type = "n", ylim = ylim, xlab = words$by, ylab = ylab)
    outline <- as.numeric(c(local$by, rev(local$by)))
    graphics::polygon(outline, c(local$low, rev(local$high)), col = "#cce3f0", border = NA)
    graphics::abline(h = c(0, overall), col = c("black", "#d55e00"), lty = 1:2)
    graphics::lines(local$by, local$estimate, col = "#0072b2", lwd = 2)
    graphics::rug(local$by)
  } else {
    labels <- format(local$by, justify = "right")
    graphics::par(mar = c(4.5, 3 + 0.5 * min(max(nchar(labels)), 24L), 2, 1))
    draw_intervals(local$estimate, local$low, local$high, limits, slope_name(words))
    graphics::axis(2L, rev(seq_along(labels)), labels, las = 1L)
    graphics::mtext(words$by, 2L, graphics::par("mar")[2L] - 1.2)
    graphics::abline(v = overall, col = "#d55e00", lty = 2L)
  }
  band <- paste0(100 * x$confidence_level, "% band, for all values at once. Dashed: overall")
  graphics::mtext(band, line = 0.5, cex = 0.9)
}
