#' Screen many columns against an outcome
#'
#' Tests each predictor against the outcome given the controls alone, and selects with the false
#' discovery rate controlled. It finds curves as well as slopes. One regression serves all the
#' columns, so thousands take seconds. To condition on the other predictors too, use
#' [ci_importance()].
#'
#' Each column of a matrix is a predictor, so `y ~ genes | age` screens the columns of `genes`. A
#' sparse matrix is made dense. A column that is constant or cannot be read has `failed` set, and
#' does not stop the others.
#'
#' `plot()` draws the smallest p-values by rank or, with `by`, a map of the correlations. `tidy()`,
#' from broom or generics, gives a plain data frame with broom's names.
#'
#' @inheritParams ci_test
#' @param formula `y ~ . | z`, or `y ~ x1 + x2 | z1 + z2`. The controls follow the bar.
#' @param y,c The outcome and the controls, given as `a` and `c` are to [ci_test()].
#' @param x A data frame, list or matrix of predictors. With `data`, their names. For the methods, a
#'   result of `ci_screen()`.
#' @param ... `regression`, `alpha`, `nan_policy`, `approximation`, `rng`, `progress` and `n_jobs`,
#'   as for [ci_test_many()]. For `plot()`, graphical parameters.
#' @param by One of the controls: its name, with or without quotes, or, without `data` and a
#'   formula, its number. Each predictor is tested within each of its labels, or of its quartiles.
#' @param correction As for [ci_test_many()], over all predictors and subgroups together. `alpha` is
#'   the level of the selection.
#' @return A data frame of class `cikit_screen`, ranked, with the columns `predictor`, `by` (if it
#'   was given), the partial `correlation`, `p.value`, `p.adjusted`, `selected` and `reliable`, and
#'   the counts and messages of [ci_test_many()]. It prints as a summary.
#' @examples
#' hits <- ci_screen(Fertility ~ . | Agriculture, data = swiss, rng = 1)
#' hits
#' plot(hits)
#'
#' plot(ci_screen(Sepal.Length ~ . | Species, data = iris, by = Species, rng = 1))
#' @export
ci_screen <- function(y, ...) UseMethod("ci_screen")

#' @rdname ci_screen
#' @export
ci_screen.default <- function(y, x, c = NULL, ..., data = NULL, by = NULL, correction = "bh") {
  read <- read_predictors_call(environment(), match.call(), parent.frame())
  controls <- as.character(read$labels[["c"]])
  by <- read_by(substitute(by), by, lapply(controls, as.name))
  if (is.numeric(by)) by <- controls[column_position(by, if (is.null(data)) t(controls)) + 1L]
  run_screen(read, if (!is.null(data) && is.character(x)) x, by, correction)
}

#' @rdname ci_screen
#' @export
ci_screen.formula <- function(formula, data = NULL, subset = NULL,
                              na.action = NULL, # nolint: object_name_linter. R's name for it.
                              ..., by = NULL, correction = "bh", groups = NULL, time = NULL,
                              counts = NULL, space = NULL, weights = NULL, event = NULL,
                              imputation = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  by <- read_by(substitute(by), by, read$terms$c)
  if (is.numeric(by)) by <- column_position(by, NULL)
  run_screen(read, term_labels(Filter(is.name, read$terms$b)), by, correction)
}

# Where one of the `variables` is a matrix, each of its columns becomes a predictor.
run_screen <- function(read, variables, by, correction) {
  data <- as.list(read$values)
  for (name in names(Filter(function(x) length(dim(x)) == 2L, data[names(data) %in% variables]))) {
    columns <- flat_column(data[[name]], name)
    data <- c(data[names(data) != name], columns)
    read$labels$b <- c(setdiff(read$labels$b, name), names(columns))
  }
  options <- c(read$options, list(by = by, correction = correction))
  call <- name_groups(list(parts = read$labels, data = data, options = options), "by")
  packed <- ask_about_predictors("screen", call$parts, call$data, call$options)
  first <- c("predictor", "by", "correlation", "p.value", "p.adjusted", "selected", "reliable")
  structure(
    as_rows(packed, "cikit_screen", first),
    outcome = packed$columns$outcome[1L], by = by, subgroups = packed$subgroups
  )
}

#' @rdname ci_screen
#' @export
print.cikit_screen <- function(x, ...) print_table(x, ...)

#' @rdname ci_screen
#' @exportS3Method generics::tidy
tidy.cikit_screen <- function(x, ...) { # nolint: object_name_linter. A method of generics::tidy.
  check_no_level(...)
  check_columns_kept(x, "ci_screen()", fewest = 0L)
  kept <- intersect(c("by", "p.value", "p.adjusted", "selected", "reliable"), names(x))
  data.frame(term = x$predictor, estimate = x$correlation, c(x)[kept])
}
