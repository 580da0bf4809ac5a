#' Plan the size of the next study
#'
#' Scales a pilot's standard error to the size at which an interval would exclude no effect with the
#' stated power. The next study is taken to have the pilot's design, controls and noise.
#'
#' @param x The pilot's result of [ci_effect()]. Its `confidence_level` sets the level.
#' @param slope The smallest slope or gap that matters, in the units of A. For a survival time, the
#'   hazard ratio. Do not use the pilot's own estimate, which is too noisy.
#' @param power The chance of detecting it.
#' @return The number of rows or, where the pilot had `groups`, of clusters.
#' @examples
#' pilot <- ci_effect(mpg ~ qsec | wt, data = mtcars, rng = 1)
#' rows_needed(pilot, slope = 0.3)
#' @export
rows_needed <- function(x, slope, power = 0.8) {
  if (!inherits(x, "cikit_effect") || is.null(attr(x, "dataset")) || missing(slope)) {
    refuse("Give a result of this version's ci_effect(), and the smallest 'slope' that matters.")
  }
  ask_python(function(held) {
    options <- pack_items(list(slope = slope, power = power), "options", held)
    list(do = "rows_needed", dataset = attr(x, "dataset"), options = options)
  })
}
