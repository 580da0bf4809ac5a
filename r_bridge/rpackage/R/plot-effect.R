#' @rdname print.cikit_effect
#' @export
plot.cikit_effect <- function(x, ...) {
  words <- x$diagnostics$wording
  local_titled_plot(...)
  level <- paste0(100 * x$confidence_level, "%")
  if (!is.null(x$local)) {
    reliable <- !nzchar(x$diagnostics$local_doubts)
    if (words$is_curve) draw_curve(x, words, reliable) else draw_local(x, words, reliable)
    key <- paste(level, "band, for all values at once")
    if (!is_dose(x)) key <- c(key, "Dashed: overall")
  } else if (!is.null(x$gaps)) {
    reliable <- x$gaps$reliable
    name <- if (is_hazard(x)) "Hazard ratio" else paste("Gap in", sub(",$", "", words$outcome))
    gaps <- x$gaps[order(-x$gaps$estimate), ]
    draw_intervals(
      gaps$label, gaps, paste0(name, ", against ", x$reference),
      margin = x$diagnostics[["margin"]], null = as.numeric(is_hazard(x))
    )
    key <- c(
      paste(level, "intervals that hold at once"),
      if (!is.null(x$pvalue_equivalence)) "Shaded: the margin"
    )
  } else {
    reliable <- x$reliable
    if (any(are_ratios(x))) draw_ratios(x, words) else draw_measures(x, words)
    key <- paste(level, "intervals")
  }
  draw_title(
    paste0(words$a, " and ", words$b, if (nzchar(words$c)) paste(", at equal", words$c)),
    c(key, sprintf("Robustness value: %.2g", x$robustness_value), if (!all(reliable)) "UNRELIABLE")
  )
  invisible(x)
}

slope_name <- function(words) {
  outcome <- sub(",$", "", words$outcome)
  if (words$by == words$b) {
    return(paste("Adjusted mean of", outcome))
  }
  if (length(words$levels) == 0L) {
    return(paste("Change in", outcome, "per", words$step, "of", words$b))
  }
  sprintf(
    "Gap in %s (where %s is %s, less where it is %s)",
    outcome, words$b, words$levels[2L], words$levels[1L]
  )
}

# Ratios share no axis with the other measures.
draw_ratios <- function(x, words) {
  figures <- lapply(x[c("estimate", "low", "high", "reliable")], `[`, are_ratios(x))
  name <- if (length(words$levels) == 0L) {
    paste("For each", words$step, "more of", words$b)
  } else {
    paste0(words$b, ": ", words$levels[2L], " against ", words$levels[1L])
  }
  draw_intervals(sub("_", " ", names(figures$estimate)), figures, name, null = 1)
}

# The slope has an axis of its own, with the same 0 as the correlations.
draw_measures <- function(x, words) {
  figures <- x[c("estimate", "low", "high", "reliable")]
  is_slope <- names(x$estimate) == "slope"
  reach <- pmax(-x$low, x$high, .Machine$double.xmin)
  unit <- ifelse(is_slope, reach / max(reach[!is_slope]), 1)
  labels <- sub("_", " ", names(x$estimate))
  name <- if ("correlation" %in% labels) "Correlation" else "Size of the dependence"
  draw_intervals(labels, figures, name, unit = unit, top = if (any(is_slope)) 4 else 1)
  if (any(is_slope)) {
    ticks <- pretty(graphics::par("usr")[1:2] * unit[is_slope])
    graphics::axis(3L, ticks / unit[is_slope], ticks)
    draw_fitted_text(slope_name(words), 3L, 2.5)
    graphics::abline(h = length(labels) - 0.5, col = "grey70")
  }
}

draw_local <- function(x, words, reliable) {
  local <- x$local
  if (is.character(local$by) && !is_dose(x)) local <- local[order(-local$estimate), ]
  labels <- paste0(words$by, ": ", format(local$by, trim = TRUE, justify = "none"))
  null <- if (!is_dose(x)) 0
  draw_intervals(labels, cbind(local, reliable = reliable), slope_name(words), null = null)
  if (!is_dose(x)) graphics::abline(v = x$estimate[["slope"]], col = orange, lty = 2L)
}

draw_curve <- function(x, words, reliable) {
  local <- x$local
  lines <- if (!is_dose(x)) c(0, x$estimate[["slope"]])
  limits <- range(lines, local$low, local$high)
  graphics::par(mar = c(4.5, 5.5, 1, 1))
  ylab <- sub(" (where", "\n(where", shortened(slope_name(words), 120L), fixed = TRUE)
  size <- min(1, 0.8 * graphics::par("din")[2L] / graphics::strwidth(ylab, "inches"))
  # A band that flares in one place must not flatten the rest of the curve.
  reach <- range(lines, local$estimate) + c(-3, 3) * stats::median(local$high - local$low)
  ylim <- c(max(limits[1L], reach[1L]), min(limits[2L], reach[2L]))
  graphics::plot(local$by, local$estimate, type = "n", ylim = ylim, xlab = words$by, ylab = "")
  graphics::mtext(ylab, 2L, 2.7, cex = size)
  band <- if (reliable) "#cce3f0" else "grey90"
  outline <- as.numeric(c(local$by, rev(local$by)))
  graphics::polygon(outline, c(local$low, rev(local$high)), col = band, border = NA)
  graphics::abline(h = lines, col = c("black", orange), lty = 1:2)
  graphics::lines(local$by, local$estimate, col = if (reliable) blue else "grey50", lwd = 2)
}
