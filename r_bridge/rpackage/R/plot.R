#' @rdname print.cikit_test
#' @export
plot.cikit_test <- function(x, ...) {
  searched <- !is.null(x$diagnostics[["search_score"]])
  if (searched) {
    before <- graphics::par(mfrow = c(1L, 2L))
    on.exit(graphics::par(before))
  }
  if (is.null(x$null_distribution)) {
    plot_pvalues(stats::setNames(list(x), names(x$statistic)), ...)
  } else {
    plot_null(x, ...)
  }
  if (searched) plot_search(x$diagnostics)
  invisible(x)
}

#' @rdname print.cikit_test
#' @export
plot.cikit_tests <- function(x, ...) {
  plot_pvalues(x, ...)
  invisible(x)
}

# The caller's arguments win over the defaults.
draw <- function(drawing, defaults, ...) do.call(drawing, utils::modifyList(defaults, list(...)))

plot_null <- function(test, ...) {
  bias <- test$diagnostics[["allowance"]]
  left <- if (isTRUE(bias > 0)) test$statistic - bias
  draw(plot, list(
    x = graphics::hist(test$null_distribution, breaks = 30L, plot = FALSE),
    xlim = range(test$null_distribution, test$statistic, left),
    col = "grey80", border = "grey60", main = "Null distribution",
    xlab = paste(names(test$statistic), "statistic"), ylab = "Replicates"
  ), ...)
  graphics::abline(v = test$statistic, col = "firebrick", lwd = 2)
  verdict <- paste0("observed, p = ", signif(test$p.value, 3L), if (!test$reliable) " (unreliable)")
  if (!is.null(left)) {
    graphics::abline(v = left, col = "firebrick", lty = 2L)
    nominal <- signif(test$diagnostics[["pvalue_nominal"]], 3L)
    verdict <- paste0(verdict, "\ndashed: bias-corrected; uncorrected p = ", nominal)
  }
  graphics::mtext(verdict, col = "firebrick", line = 0, cex = 0.8)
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
  draw(graphics::dotchart, list(
    x = -log10(table$p.value)[backwards], labels = names(tests)[backwards],
    xlim = range(0, -log10(c(table$p.value, alpha))),
    pch = ifelse(table$reliable, 19L, 4L)[backwards], main = "P-values", xlab = "-log10(p)"
  ), ...)
  graphics::abline(v = -log10(alpha), lty = 2L)
  key <- paste0("dashed: p = ", alpha, if (!all(table$reliable)) "; cross: unreliable")
  graphics::mtext(key, line = 0.3)
}
