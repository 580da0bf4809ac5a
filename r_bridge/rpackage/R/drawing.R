# The parts that the plots share.

blue <- "#0072b2"
orange <- "#d55e00"

# The caller's arguments win over the defaults.
draw <- function(drawing, defaults, ...) do.call(drawing, utils::modifyList(defaults, list(...)))

# A forest plot of `estimate`, `low` and `high`, each row in its `unit`. An unreliable row is grey.
draw_intervals <- function(labels, figures, xlab, col = blue, unit = 1, margin = NULL, top = 1,
                           null = 0) {
  rows <- rev(seq_along(labels))
  labels <- shortened(labels, 28L)
  number <- function(x) vapply(x, format, "", digits = 3L)
  values <- sprintf(
    "%s (%s to %s)", number(figures$estimate), number(figures$low), number(figures$high)
  )
  values[!figures$reliable] <- "UNRELIABLE"
  line <- graphics::par("csi")
  cex <- min(0.9, 1.1 * (graphics::par("fin")[2L] / line - 4.5 - top) / length(rows))
  cex <- max(cex, 0.3)
  width <- function(text) max(graphics::strwidth(text, "inches", cex)) + 1.5 * line
  sides <- pmin(c(width(labels), width(values)), 0.4 * graphics::par("fin")[1L])
  graphics::par(mai = c(4.5 * line, sides[1L], top * line, sides[2L]))

  low <- figures$low / unit
  high <- figures$high / unit
  limits <- range(null, low, high, margin, -1 * margin, finite = TRUE)
  graphics::plot.new()
  graphics::plot.window(limits, c(0.5, length(rows) + 0.5))
  if (!is.null(margin)) {
    graphics::rect(-margin, -length(rows), margin, 2 * length(rows), col = "grey92", border = NA)
  }
  graphics::abline(v = null)
  col <- ifelse(figures$reliable, col, "grey50")
  graphics::segments(low, rows, high, col = col, lwd = 2, lty = ifelse(figures$reliable, 1L, 3L))
  graphics::points(figures$estimate / unit, rows, col = col, pch = ifelse(figures$reliable, 19, 4))
  graphics::box()
  graphics::axis(1L)
  graphics::mtext(labels, 2L, 0.5, at = rows, las = 1L, cex = cex)
  graphics::mtext(values, 4L, 0.5, at = rows, las = 1L, cex = cex)
  draw_fitted_text(xlab, 1L, 2.7)
}

# Makes room for draw_title(), and restores the graphical parameters when its caller returns.
local_titled_plot <- function(...) {
  restore <- bquote(graphics::par(.(graphics::par(no.readonly = TRUE))))
  do.call(on.exit, list(restore, add = TRUE), envir = parent.frame())
  graphics::par(oma = c(0, 0, 3.5, 0), ...)
}

draw_title <- function(title, remarks) {
  draw_fitted_text(shortened(title, 120L), 3L, 1.7, outer = TRUE, font = 2L)
  draw_fitted_text(paste(remarks, collapse = ". "), 3L, 0.4, outer = TRUE, largest = 0.9)
}

# Text in a margin, made small enough to be whole.
draw_fitted_text <- function(text, side, line, outer = FALSE, font = 1L, largest = 1, ...) {
  centre <- if (outer) 0.5 else mean(graphics::par("plt")[1:2])
  room <- 1.9 * min(centre, 1 - centre) * graphics::par(if (outer) "din" else "fin")[1L]
  cex <- min(largest, room / graphics::strwidth(text, "inches", font = font))
  graphics::mtext(text, side, line, outer = outer, font = font, cex = cex, ...)
}

shortened <- function(text, most) {
  text <- escape_controls(text)
  ifelse(nchar(text) > most, paste0(substr(text, 1L, most - 3L), "..."), text)
}
