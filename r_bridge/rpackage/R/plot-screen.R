#' @rdname ci_screen
#' @export
plot.cikit_screen <- function(x, ...) {
  check_columns_kept(x, "ci_screen()")
  names <- utils::head(unique(x$predictor), most_drawn)
  shown <- as.data.frame(x)[x$predictor %in% names, ]
  shown$row <- length(names) + 1L - match(shown$predictor, names)
  local_titled_plot(...)
  labels <- shortened(names, 28L)
  line <- graphics::par("csi")
  cex <- max(0.3, min(0.9, 1.1 * (graphics::par("fin")[2L] / line - 5.5) / length(names)))
  left <- max(graphics::strwidth(labels, "inches", cex)) + 1.5 * line
  graphics::par(mai = c(4.5 * line, min(left, 0.4 * graphics::par("fin")[1L]), line, line))
  graphics::plot.new()
  is_map <- !is.null(attr(x, "by"))
  if (is_map) draw_map(shown, attr(x, "subgroups"), attr(x, "by"), cex) else draw_ranks(shown, cex)
  graphics::mtext(labels, 2L, 0.5, at = rev(seq_along(names)), las = 1L, cex = cex)
  remarks <- selection_remarks(x, if (is_map) "Stars" else "Orange")
  draw_title(paste("What depends on", attr(x, "outcome")), remarks)
  invisible(x)
}

draw_ranks <- function(shown, cex) {
  sizes <- -log10(pmax(shown$p.value, .Machine$double.xmin))
  graphics::plot.window(c(0, 1.25 * max(sizes, 1)), c(0.5, nrow(shown) + 0.5))
  colours <- ifelse(shown$selected, orange, ifelse(shown$reliable, blue, "grey50"))
  graphics::rect(0, shown$row - 0.4, sizes, shown$row + 0.4, col = colours, border = NA)
  notes <- ifelse(shown$reliable, sprintf("r = %.2f", shown$correlation), "UNRELIABLE")
  graphics::text(sizes, shown$row, replace(notes, shown$failed, "FAILED"), pos = 4L, cex = cex)
  graphics::axis(1L)
  draw_fitted_text("-log10(p-value)", 1L, 2.7)
}

draw_map <- function(shown, subgroups, by, cex) {
  column <- match(shown$by, subgroups)
  graphics::plot.window(c(0.5, length(subgroups) + 0.5), c(0.5, max(shown$row) + 0.5), xaxs = "i")
  # The palest two thirds of the scale, on which the numbers can be read.
  shade <- shown$correlation / max(abs(shown$correlation[shown$reliable]), 0.05) / 1.5
  palette <- grDevices::hcl.colors(101L, "RdBu", rev = TRUE)
  colours <- palette[51L + round(50 * ifelse(shown$reliable, shade, 0))]
  graphics::rect(
    column - 0.5, shown$row - 0.5, column + 0.5, shown$row + 0.5,
    col = colours, border = "white"
  )
  numbers <- paste0(sprintf("%.2f", shown$correlation), ifelse(shown$selected, "*", ""))
  cex <- min(cex, 0.9 / graphics::strwidth("-0.00*"))
  graphics::text(column, shown$row, ifelse(shown$reliable, numbers, "?"), cex = cex)
  labels <- shortened(subgroups, 28L)
  size <- min(0.9, 0.95 / graphics::strwidth(labels))
  graphics::mtext(labels, 1L, 0.5, at = seq_along(labels), cex = size)
  draw_fitted_text(paste("Partial correlation, within", escape_controls(by)), 1L, 2.7)
}
