#' Tests for pcalg and bnlearn
#'
#' Functions with the arguments that these causal discovery packages pass to a custom test. They
#' are tested inside bnlearn. For pcalg, only the calling convention of its version 2.7 is tested.
#'
#' Both packages take the test of `x` and `y` for the test of `y` and `x`. So the one that comes
#' first in the data is A, and `rng` is 0 unless you give another.
#'
#' Neither package can see `reliable`: look for warnings after a run. No bootstrap p-value is below
#' `1 / (n_resamples + 1)`, so a search at a lower level would remove every edge: raise
#' `n_resamples`. If you pass the search's level as `alpha`, too few resamples give a warning.
#'
#' @param x,y,S,z Column numbers for pcalg, and column names for bnlearn. `S` and `z` may be empty.
#' @param suffStat A list of `data`, a data frame or matrix, and any options of [ci_test()].
#' @param data A data frame.
#' @param args A list of options of [ci_test()].
#' @return `ci_pcalg()` returns the p-value, and `ci_bnlearn()` the statistic and the p-value.
#' @examples
#' # As in pcalg::pc(list(data = swiss), ci_pcalg, alpha = 0.05, labels = names(swiss))
#' ci_pcalg(1, 4, 2, list(data = swiss, statistic = "gcm"))
#'
#' # As in bnlearn::pc.stable(swiss, test = "custom-test", fun = ci_bnlearn)
#' ci_bnlearn("Fertility", "Education", "Agriculture", swiss, list(statistic = "gcm"))
#' @export
ci_pcalg <- function(x, y, S, suffStat) { # nolint: object_name_linter. pcalg's names.
  data <- if (is.list(suffStat) && !is.data.frame(suffStat)) suffStat[["data"]]
  if (length(dim(data)) != 2L) {
    refuse("'suffStat' must be list(data = a data frame or matrix), with any options of ci_test().")
  }
  data <- as.data.frame(data)
  if (!is.numeric(c(x, y, S)) || !all(c(x, y, S) %in% seq_along(data))) {
    refuse("'x', 'y' and 'S' must be column numbers from 1 to ", ncol(data), ".")
  }
  columns <- names(data)
  options <- suffStat[names(suffStat) != "data"]
  symmetric_test(columns[x], columns[y], columns[S], data, options)$p.value
}

#' @rdname ci_pcalg
#' @export
ci_bnlearn <- function(x, y, z, data, args) {
  test <- symmetric_test(x, y, z, data, as.list(args))
  c(unname(test$statistic), test$p.value)
}

symmetric_test <- function(x, y, given, data, options) {
  if (!is_name(x) || !is_name(y)) refuse("'x' and 'y' must each be one column.")
  statistic <- options[["statistic"]]
  if (!is.null(statistic) && !is_name(statistic) && !inherits(statistic, "cikit_backend")) {
    refuse("Causal discovery needs one p-value, so 'statistic' must be a single statistic.")
  }
  if (is.null(options[["rng"]])) options$rng <- 0L
  in_order <- function(columns) columns[order(match(columns, names(data)))]
  pair <- in_order(c(x, y))
  parts <- list(a = pair[1L], b = pair[2L], c = in_order(given))
  read <- read_data(data, options)
  # Every search begins without C, where the options for the regressions on C are idle.
  drop_idle <- function(warning) {
    if (grepl("had no effect, because there is no C", conditionMessage(warning), fixed = TRUE)) {
      invokeRestart("muffleWarning")
    }
  }
  withCallingHandlers(run_test(parts, read$data, read$options, parts), cikit_warning = drop_idle)
}
