#' @rdname ci_discover
#' @export
plot.cikit_discovery <- function(x, ...) {
  check_discovery(x)
  nodes <- attr(x, "graph")$nodes
  where <- stats::setNames(complex(real = nodes$layout_x, imaginary = -nodes$layout_y), nodes$node)
  local_titled_plot(...)
  graphics::par(mar = c(0.5, 0.5, 0.5, 0.5), xpd = NA)
  graphics::plot.new()
  graphics::plot.window(range(Re(where)) + c(-0.4, 0.4), range(Im(where)) + c(-0.5, 0.5))

  labels <- shortened(nodes$node, 18L)
  cex <- min(0.9, 0.6 / graphics::strwidth(labels), 0.3 / graphics::strheight("M"))
  half <- complex(
    real = graphics::strwidth(paste0(labels, "MM"), cex = cex) / 2,
    imaginary = 1.1 * graphics::strheight("M", cex = cex)
  )
  names(half) <- nodes$node
  is_confirmed <- x$reliable & x$p.value <= attr(x, "alpha")
  colours <- ifelse(is_confirmed, ifelse(x$stability < least_stability, "grey50", "black"), orange)
  for (i in seq_len(nrow(x))) {
    path <- edge_path(c(x$source[i], x$target[i]), where, half)
    draw_edge(path, x$directed[i], colours[i], 0.5 + 4 * x$strength[i])
  }
  shades <- c("white", rep_len(c("#b3e2cd", "#fdcdac", "#cbd5e8", "#f4cae4"), max(nodes$tier)))
  graphics::rect(
    Re(where - half), Im(where - half), Re(where + half), Im(where + half),
    col = shades[nodes$tier + 1L], border = "grey50"
  )
  graphics::text(Re(where), Im(where), labels, cex = cex)
  draw_title("A discovered causal graph", c(
    "Width: strength",
    if (any(nodes$tier > 0L)) "Fill: tier",
    if ("grey50" %in% colours) paste("Grey: stability under", least_stability),
    if (orange %in% colours) "Orange: no reliable confirmation"
  ))
  invisible(x)
}

least_stability <- 0.7 # as in Python's summary

# The least bent curve that keeps clear of the other nodes, cut off at the boxes of its own two.
edge_path <- function(ends, where, half) {
  steps <- seq(0, 1, length.out = 200L)
  span <- diff(where[ends])
  curve <- function(bend) where[[ends[1L]]] + span * (steps + 2i * bend * steps * (1 - steps))
  is_inside <- function(path, node, scale) {
    offset <- path - where[[node]]
    abs(Re(offset)) < scale * Re(half[[node]]) & abs(Im(offset)) < scale * Im(half[[node]])
  }
  n_hidden <- function(path) {
    sum(vapply(setdiff(names(where), ends), function(node) sum(is_inside(path, node, 1.5)), 0L))
  }
  paths <- lapply(c(0, 0.15, -0.15, 0.3, -0.3, 0.5, -0.5), curve)
  path <- paths[[which.min(vapply(paths, n_hidden, 0L))]]
  path[!is_inside(path, ends[1L], 1.1) & !is_inside(path, ends[2L], 1.1)]
}

draw_edge <- function(path, directed, col, lwd) {
  graphics::lines(Re(path), Im(path), col = col, lwd = lwd, lty = if (col == "black") 1L else 2L)
  if (directed) {
    tip <- path[pmax(length(path) - c(4L, 0L), 1L)]
    graphics::arrows(
      Re(tip[1L]), Im(tip[1L]), Re(tip[2L]), Im(tip[2L]),
      length = 0.1, angle = 20, col = col, lwd = lwd
    )
  }
}
