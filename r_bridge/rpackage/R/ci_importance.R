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
#' @param ... Options of [ci_test_many()], with one `statistic`: `"debiased_kci"` unless you give
#'   another. For `plot()`, graphical parameters.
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
  if (missing(y) || missing(x) || inherits(x, "formula")) {
    refuse("Give both 'y' and 'x', or a formula first, as in ci_importance(y ~ ., data = d).")
  }
  check_default_call(match.call(), parent.frame())
  read <- read_data(data, list(...))
  options <- append(read$options, mget(importance_arguments, environment()))
  if (!is.null(read$data)) {
    return(run_importance(list(a = y, b = x, c = c), read$data, options))
  }
  if (length(columns <- row_columns(options)) > 0L) check_columns(columns, NULL)
  check_same_rows(list(y = y, x = x, c = c))
  values <- list(
    a = stats::setNames(list(y), short_label(substitute(y))),
    b = if (is.data.frame(x) || is_plain_list(x)) numbered(as.list(x), "x") else flat_matrix(x),
    c = if (length(c) > 0L) list(c = c)
  )
  table <- do.call(base::c, unname(values))
  # A predictor keeps its name where the outcome or the controls share it.
  role <- rep(names(values), lengths(values))
  first <- order(role != "b")
  names(table)[first] <- make.unique(names(table)[first])
  run_importance(split(names(table), role), table, options)
}

#' @rdname ci_importance
#' @export
ci_importance.formula <- function(formula, data = NULL, subset = NULL,
                                  na.action = NULL, # nolint: object_name_linter. R's name for it.
                                  ..., correction = "bh", confidence_level = 0.95, groups = NULL,
                                  time = NULL, counts = NULL, space = NULL, weights = NULL,
                                  event = NULL, imputation = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  options <- c(read$options, mget(importance_arguments, environment()))
  run_importance(read$labels, read$values, options)
}

importance_arguments <- c("correction", "confidence_level")

flat_matrix <- function(x) {
  x <- plain_values(x, "x")
  if (is.matrix(x) && !inherits(x, "Surv")) flat_columns(x, "x") else list(x = x)
}

run_importance <- function(parts, data, options) {
  sets <- as.list(parts$b)
  labels <- if (is.null(names(sets))) character(length(sets)) else names(sets)
  labels[!nzchar(labels)] <- vapply(sets[!nzchar(labels)], paste, "", collapse = " + ")
  if (length(sets) == 0L || anyDuplicated(labels)) {
    refuse("'x' must hold one or more predictors, each with a name of its own.")
  }
  queries <- lapply(sets, function(set) list(parts$a, set, parts[["c"]]))
  packed <- ask_python(function(held) {
    request <- pack_names_call(queries, data, options, held)
    request$sets <- lapply(request$queries, `[[`, 2L)
    request$queries <- request$queries[1L]
    c(request, list(do = "importance", labels = labels))
  })
  first <- c(
    "predictor", "importance", "low", "high", "p.value", "p.adjusted", "selected", "reliable",
    "masked_by"
  )
  structure(
    as_rows(packed, "cikit_importance", first),
    outcome = packed$columns$outcome[1L], confidence_level = options$confidence_level
  )
}

#' @rdname ci_importance
#' @export
print.cikit_importance <- function(x, ...) print_table(x, ...)

#' @rdname ci_importance
#' @export
plot.cikit_importance <- function(x, ...) {
  check_importance(x)
  shown <- utils::head(as.data.frame(x), 40L)
  before <- graphics::par(no.readonly = TRUE)
  on.exit(graphics::par(before))
  graphics::par(oma = c(0, 0, 3.5, 0), ...)
  level <- paste0(100 * attr(x, "confidence_level"), "%")
  draw_intervals(
    paste0(shortened(shown$predictor, 19L), ifelse(nzchar(shown$masked_by), " (masked)", "")),
    c(list(estimate = shown$importance), shown),
    paste("Kernel correlation given the rest, with", level, "intervals"),
    col = ifelse(shown$selected, orange, blue)
  )
  draw_title(paste0("What matters for ", attr(x, "outcome"), ", given all the others"), c(
    paste("Orange:", sum(x$selected), "selected of", nrow(x)),
    if (nrow(shown) < nrow(x)) paste("The first", nrow(shown), "are shown"),
    if (!all(x$reliable)) paste("UNRELIABLE:", sum(!x$reliable))
  ))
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
