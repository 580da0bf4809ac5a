#' Find the predictors that matter, given the others
#'
#' Tests each predictor against the outcome, given all the others, selects with the false discovery
#' rate controlled, and gives each a size: its kernel correlation, as in [ci_effect()].
#'
#' A term with several columns, such as `cbind(u, v)` or a matrix of embeddings, is one predictor.
#' Predictors that stand in for each other may all go unselected. `masked_by` and a warning name
#' them: give them as one term, or keep one.
#'
#' @inheritParams ci_test
#' @param formula `y ~ x1 + x2` or `y ~ .`. Controls, which are conditioned on and never tested,
#'   follow a bar: `y ~ . | age`.
#' @param y,c The outcome and the controls, given as `a` and `c` are to [ci_test()].
#' @param x A data frame, list or matrix of predictors. With `data`, their names, or a named list of
#'   sets of names. For the methods, a result of `ci_importance()`.
#' @param ... Options of [ci_test_many()]. By default the predictors' tests share their regressions.
#'   With one `statistic`, each gets that test of its own. For `plot()`, graphical parameters.
#' @param correction As for [ci_test_many()]. `alpha` is the level of the selection.
#' @param confidence_level That of each predictor's interval.
#' @param conf.int,conf.level As for [tidy.cikit_effect()].
#' @return A data frame of class `cikit_importance`, ranked, with the columns `predictor`,
#'   `importance`, `low`, `high`, `p.value`, `p.adjusted`, `selected`, `reliable` and `masked_by`,
#'   and the counts and messages of [ci_test_many()]. It prints as a summary.
#' @examples
#' ranked <- ci_importance(Ozone ~ Solar.R + Wind + Temp + Day, na.omit(airquality), rng = 1)
#' ranked
#' plot(ranked)
#' @export
ci_importance <- function(y, ...) UseMethod("ci_importance")

#' @rdname ci_importance
#' @export
ci_importance.default <- function(y, x, c = NULL, ..., data = NULL, correction = "bh",
                                  confidence_level = 0.95) {
  read <- read_predictors_call(environment(), match.call(), parent.frame())
  run_importance(read, correction, confidence_level)
}

#' @rdname ci_importance
#' @export
ci_importance.formula <- function(formula, data = NULL, subset = NULL,
                                  na.action = NULL, # nolint: object_name_linter. R's name for it.
                                  ..., correction = "bh", confidence_level = 0.95, groups = NULL,
                                  time = NULL, counts = NULL, space = NULL, weights = NULL,
                                  event = NULL, imputation = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  run_importance(read, correction, confidence_level)
}

run_importance <- function(read, correction, confidence_level) {
  options <- c(read$options, list(correction = correction, confidence_level = confidence_level))
  packed <- ask_about_predictors("importance", read$labels, read$values, options)
  first <- c(
    "predictor", "importance", "low", "high", "p.value", "p.adjusted", "selected", "reliable",
    "masked_by"
  )
  structure(
    as_rows(packed, "cikit_importance", first),
    outcome = packed$columns$outcome[1L], confidence_level = confidence_level
  )
}

#' @rdname ci_importance
#' @export
print.cikit_importance <- function(x, ...) print_table(x, ...)

#' @rdname ci_importance
#' @export
plot.cikit_importance <- function(x, ...) {
  check_importance(x)
  shown <- utils::head(as.data.frame(x), most_drawn)
  local_titled_plot(...)
  level <- paste0(100 * attr(x, "confidence_level"), "%")
  draw_intervals(
    paste0(shortened(shown$predictor, 19L), ifelse(nzchar(shown$masked_by), " (masked)", "")),
    c(list(estimate = shown$importance), shown),
    paste("Kernel correlation given the rest, with", level, "intervals"),
    col = ifelse(shown$selected, orange, blue)
  )
  title <- paste0("What matters for ", attr(x, "outcome"), ", given all the others")
  draw_title(title, selection_remarks(x, "Orange"))
  invisible(x)
}

# nolint start: object_name_linter. A method of generics::tidy, with broom's names.
#' @rdname ci_importance
#' @exportS3Method generics::tidy
tidy.cikit_importance <- function(x, conf.int = TRUE, conf.level = attr(x, "confidence_level"),
                                  ...) {
  check_importance(x)
  table <- data.frame(
    term = x$predictor, estimate = x$importance, conf.low = x$low, conf.high = x$high,
    c(x)[c("p.value", "p.adjusted", "selected", "reliable", "masked_by")]
  )
  tidy_intervals(table, conf.int, conf.level, attr(x, "confidence_level"), ...)
}
# nolint end

check_importance <- function(x) check_columns_kept(x, "ci_importance()")
