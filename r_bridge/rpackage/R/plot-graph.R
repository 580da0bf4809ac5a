#' @rdname ci_test_graph
#' @export
plot.cikit_graph_test <- function(x, ...) {
  if (!is_whole(x)) refuse("Only a whole result of ci_test_graph() can be plotted.")
  graph <- attr(x, "graph")
  # Round a circle, no edge passes through a node.
  turns <- seq_along(graph$nodes) - 1L
  where <- stats::setNames(-exp(-2i * pi * turns / length(turns)), graph$nodes)
  pvalues <- if (is.null(x$p.adjusted)) x$p.value else x$p.adjusted
  found <- which(x$reliable & pvalues <= attr(x, "alpha"))
  violated <- unique(cbind(x$node_b, x$node_a)[found[order(x$p.value[found])], , drop = FALSE])
  is_first <- seq_len(nrow(violated)) == 1L
  ends <- function(pairs) paste(pairs[, 1L], pairs[, 2L], sep = "\n")
  is_undirected <- ends(graph$edges) %in% ends(graph$undirected)
  kinds <- list(
    "edge" = list(graph$edges[!is_undirected, , drop = FALSE], "black", 1L, 1, 2L),
    "undirected edge" = list(graph$undirected, "black", 1L, 1, 0L),
    "unobserved common cause" = list(graph$bidirected, "steelblue", 1L, 1, 3L),
    "untestable" = list(graph$untestable, "grey40", 3L, 1, 0L),
    "strongest violation" = list(violated[is_first, , drop = FALSE], "firebrick", 1L, 4, 0L),
    "other violation" = list(violated[!is_first, , drop = FALSE], "firebrick", 2L, 1.5, 0L)
  )
  kinds <- lapply(kinds, stats::setNames, c("pairs", "col", "lty", "lwd", "code"))
  kinds <- Filter(function(kind) nrow(kind$pairs) > 0L, kinds)

  before <- graphics::par(mar = c(1, 1, 5, 1), xpd = NA)
  on.exit(graphics::par(before))
  draw(plot, list(
    x = Re(where), y = Im(where), pch = ifelse(graph$nodes %in% graph$unobserved, 1L, 19L),
    cex = 1.5, xlim = c(-1.4, 1.4), ylim = c(-1.5, 1.1), asp = 1, axes = FALSE, xlab = "",
    ylab = "", main = "Test of a causal graph"
  ), ...)
  conclusion <- grep("^Conclusion: ", attr(x, "summary")$text, value = TRUE)[1L]
  doubted <- if (!all(x$reliable)) sprintf("(UNRELIABLE: %d of %d)", sum(!x$reliable), nrow(x))
  remarks <- paste(strwrap(paste(conclusion, doubted), 90L), collapse = "\n")
  draw_fitted_text(remarks, 3L, 0, largest = 0.8)
  sides <- ifelse(abs(Re(where)) < 0.3, ifelse(Im(where) < 0, 1L, 3L), 3L + sign(Re(where)))
  graphics::text(Re(where), Im(where), graph$nodes, pos = sides, offset = 0.7)
  for (kind in kinds) draw_links(where, kind)
  if (length(kinds) > 0L) {
    style <- function(name) unlist(lapply(kinds, `[[`, name))
    graphics::legend(
      "bottom", names(kinds),
      col = style("col"), lty = style("lty"), lwd = style("lwd"), ncol = 2L, bty = "n", cex = 0.8
    )
  }
  invisible(x)
}

draw_links <- function(where, kind) {
  from <- where[kind$pairs[, 1L]]
  to <- where[kind$pairs[, 2L]]
  gap <- 0.06 * (to - from) / Mod(to - from)
  aside <- if (kind$code == 3L) -0.5i * gap else 0 # clear of a directed edge on the same pair
  from <- from + gap + aside
  to <- to - gap + aside
  graphics::arrows(
    Re(from), Im(from), Re(to), Im(to),
    length = 0.1, angle = 20, code = kind$code, col = kind$col, lty = kind$lty, lwd = kind$lwd
  )
}
