#' @rdname print.cikit_test
#' @export
plot.cikit_test <- function(x, ...) {
  searched <- length(x$diagnostics[["search_score"]]) > 1L
  if (searched) {
    before <- graphics::par(mfrow = c(1L, 2L))
    on.exit(graphics::par(before))
  }
  if (is.null(x$null_distribution)) plot_tail(x, ...) else plot_null(x, ...)
  if (searched) plot_search(x$diagnostics)
  invisible(x)
}

#' @rdname print.cikit_test
#' @export
plot.cikit_tests <- function(x, ...) {
  plot_pvalues(x, ...)
  invisible(x)
}

plot_null <- function(test, ...) {
  bias <- test$diagnostics[["allowance"]]
  left <- if (isTRUE(bias > 0)) test$statistic - bias
  draw(plot, list(
    x = graphics::hist(test$null_distribution, breaks = 30L, plot = FALSE),
    xlim = range(test$null_distribution, test$statistic, left),
    col = "grey80", border = "grey60", main = "Null distribution",
    xlab = paste(names(test$statistic), "statistic"), ylab = "Replicates"
  ), ...)
  nominal <- test$diagnostics[["pvalue_nominal"]]
  key <- if (!is.null(left)) paste("bias-corrected; uncorrected p", pvalue_phrase(nominal, 3L))
  mark_observed(test, test$statistic, left, key)
}

# Without replicates, the p-value is shown as the tail of a normal score.
plot_tail <- function(test, ...) {
  alpha <- test$diagnostics[["alpha"]]
  scores <- -stats::qnorm(pmax(c(test$p.value, alpha), 1e-300) / 2)
  grid <- seq(0, max(4, 1.1 * scores), length.out = 400L)
  density <- 2 * stats::dnorm(grid)
  draw(plot, list(
    x = grid, y = density, type = "n", main = "Null distribution", ylab = "Density",
    xlab = paste(names(test$statistic), "p-value, as an absolute normal score")
  ), ...)
  graphics::polygon(c(0, grid), c(0, density), col = "grey80", border = "grey60")
  mark_observed(test, scores[1L], scores[2L], paste("level", alpha))
}

mark_observed <- function(test, observed, dashed, key) {
  graphics::abline(v = c(observed, dashed), col = "firebrick", lwd = 2:1, lty = 1:2)
  verdict <- paste0(
    "observed, p ", pvalue_phrase(test$p.value, 3L), if (!test$reliable) " (UNRELIABLE)",
    if (!is.null(key)) paste0("; dashed: ", key)
  )
  draw_fitted_text(verdict, 3L, 0.3, largest = 0.9, col = "firebrick")
}

plot_search <- function(search) {
  sizes <- search$search_n_test
  scores <- search$search_score
  plot(
    sizes, scores,
    type = "b", xlim = rev(range(sizes)), ylim = range(0, scores, search$search_limit),
    main = "Split search", xlab = "Test rows", ylab = search$search_measure, xaxt = "n"
  )
  graphics::axis(1L, at = sizes)
  graphics::abline(h = search$search_limit, lty = 2L)
  graphics::points(sizes[length(sizes)], scores[length(scores)], pch = 19L, col = "firebrick")
  graphics::mtext("dashed: limit; filled: used", line = 0.3)
}

plot_pvalues <- function(tests, ...) {
  table <- tidy.cikit_tests(tests)
  alpha <- tests[[1L]]$diagnostics[["alpha"]]
  backwards <- rev(seq_along(tests))
  sizes <- -log10(pmax(table$p.value, .Machine$double.xmin))
  labels <- paste0(shortened(names(tests), 28L), "\np = ", signif(table$p.value, 2L))
  margins <- replace(graphics::par("mai"), 2L, max(graphics::strwidth(labels, "inches")) + 0.4)
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  draw(graphics::barplot, list(
    height = sizes[backwards], names.arg = labels[backwards], horiz = TRUE, las = 1L,
    xlim = c(0, 1.05 * max(sizes, -log10(alpha))), ylim = c(0, 1.2 * length(tests) + 0.2),
    col = ifelse(table$reliable, blue, "grey80")[backwards], main = "P-values", xlab = "-log10(p)"
  ), ...)
  graphics::abline(v = -log10(alpha), lty = 2L)
  key <- paste0("dashed: p = ", alpha, if (!all(table$reliable)) "; grey: UNRELIABLE")
  graphics::mtext(key, line = 0.3)
}
