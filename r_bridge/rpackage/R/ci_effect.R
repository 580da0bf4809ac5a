#' Estimate how large a conditional dependence is, and where it lies
#'
#' Estimates how strongly A and B depend on each other at equal C, with intervals that allow for
#' regression error. The measures describe an association: they are causal only if C holds every
#' common cause.
#'
#' \describe{
#'   \item{`slope`}{The change in A, in its units, for one unit of B. For a B of two labels it is a
#'     gap: the later level less the earlier, as in [lm()].}
#'   \item{`correlation`}{That of the residuals of A and B.}
#'   \item{`kernel_correlation`}{From 0 to 1, for dependence of any shape.}
#' }
#' The first two are left out if A or B has several columns, or more than two unordered labels. For
#' such a B there is a gap for each label, against `reference`, with intervals that hold at once.
#'
#' Where haven's value labels name every value, they name the groups of `by`, and of an A or B of
#' two values. A B of more values counts as numbers, as in [lm()], unless you give `reference`.
#'
#' @inheritParams ci_test
#' @param formula `a ~ b | c`, as in [ci_test()].
#' @param ... `regression`, `nan_policy`, `kernel_a`, `kernel_b`, `kernel_c`, `approximation`, `rng`
#'   and `progress`, as for [ci_test()]. Its other options are refused.
#' @param by A column of C along which to follow the slope: its name, with or without quotes, or,
#'   without `data` and a formula, its number.
#' @param reference The label of B that the others are compared with. By default a factor's first
#'   level. For text it is the first of two labels, or the commonest of more.
#' @param margin Tests whether the slope, or every gap, is smaller in size than this.
#' @param confidence_level That of each interval, and of the gaps or the band as a whole.
#' @return A list of class `cikit_effect`:
#' \describe{
#'   \item{`estimate`, `low`, `high`, `reliable`}{Vectors, named by measure.}
#'   \item{`gaps`, `reference`}{A data frame of `label`, `estimate`, `low`, `high`, `reliable` and
#'     `doubts`, and the label that it compares with.}
#'   \item{`local`}{With `by`, a data frame of `by`, `estimate`, `low` and `high`.}
#'   \item{`robustness_value`}{The share of what C leaves of A and of B that an omitted variable
#'     must explain to remove the slope.}
#'   \item{`pvalue_equivalence`}{With `margin`: small where the effect is within it.}
#'   \item{`confidence_level`, `n_rows`, `n_dropped`}{As their names say.}
#'   \item{`seed`}{The `rng` that repeats the call.}
#'   \item{`summary`}{The lines that `print()` shows.}
#'   \item{`diagnostics`, `settings`}{The other variables and the attributes of Python's result.}
#' }
#' What does not apply is `NULL`.
#' @seealso [print.cikit_effect()] for `coef()`, `confint()` and tables; [ci_test()].
#' @examples
#' size <- ci_effect(stations ~ mag | depth + lat, data = quakes, by = depth, rng = 1)
#' size
#' plot(size)
#' @export
ci_effect <- function(a, ...) UseMethod("ci_effect")

#' @rdname ci_effect
#' @export
ci_effect.default <- function(a, b, c = NULL, ..., data = NULL, by = NULL, reference = NULL,
                              margin = NULL, confidence_level = 0.95, groups = NULL, time = NULL,
                              counts = NULL, space = NULL, weights = NULL, imputation = NULL) {
  if (missing(a) || missing(b) || inherits(b, "formula")) {
    refuse("Give both 'a' and 'b', or a formula first, as in ci_effect(y ~ x | z, data = d).")
  }
  check_default_call(match.call(), parent.frame())
  rows <- mget(intersect(row_arguments, names(formals())), environment())
  read <- read_data(data, append(list(...), rows))
  controls <- if (!is.null(read$data)) c else if (is.list(c)) names(c) else colnames(c)
  by <- read_by(substitute(by), by, lapply(Filter(nzchar, as.character(controls)), as.name))
  if (is.numeric(by)) by <- column_position(by, if (is.null(read$data)) c)
  asked <- mget(effect_arguments, environment())
  run_effect(list(a = a, b = b, c = c), read$data, append(read$options, asked))
}

#' @rdname ci_effect
#' @export
ci_effect.formula <- function(formula, data = NULL, subset = NULL,
                              na.action = NULL, # nolint: object_name_linter. R's name for it.
                              ..., by = NULL, reference = NULL, margin = NULL,
                              confidence_level = 0.95, groups = NULL, time = NULL, counts = NULL,
                              space = NULL, weights = NULL, imputation = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  by <- read_by(substitute(by), by, read$terms$c)
  if (is.numeric(by)) by <- column_position(by, NULL)
  run_effect(read$labels, read$values, c(read$options, mget(effect_arguments, environment())))
}

effect_arguments <- c("by", "reference", "margin", "confidence_level")

# `by = race` means the term race of C, or its only term in race, such as factor(race).
read_by <- function(expression, value, terms) {
  labels <- term_labels(terms)
  value <- tryCatch(value, error = identity)
  if (is_name(value) && value %in% labels) {
    return(value) # a variable that holds the name
  }
  if (inherits(value, "formula")) expression <- value[[length(value)]]
  written <- if (is_name(value)) value else term_labels(list(expression))
  uses <- vapply(terms, function(term) identical(all.vars(term), written), NA)
  if (written %in% labels) {
    written
  } else if (sum(uses) == 1L) {
    labels[uses]
  } else if (is.atomic(value) && length(value) <= 1L || is.null(value)) {
    value
  } else {
    refuse("'by' must be the name of one column of C, and '", short_label(expression), "' is not.")
  }
}

# Python counts from 0.
column_position <- function(by, columns) {
  if (is.null(columns) || length(by) != 1L || !by %in% seq_len(NCOL(columns))) {
    refuse("'by' must be the name of one column of C or, where 'c' holds values, its number.")
  }
  as.integer(by) - 1L
}

# Python gives the times of `by` as the clock in the column's own zone shows them.
from_clock <- function(seconds, call) {
  times <- as.POSIXct(seconds, "UTC", origin = "1970-01-01")
  path <- by_path(call)
  column <- if (!is.null(path)) plain_values(call[[path$steps]], path$name)
  if (!inherits(column, "POSIXct") || !time_zone(column) %in% OlsonNames()) {
    return(times)
  }
  clock <- as.POSIXlt(times)
  ISOdatetime(
    clock$year + 1900L, clock$mon + 1L, clock$mday, clock$hour, clock$min, clock$sec,
    tz = time_zone(column)
  )
}

run_effect <- function(parts, data, options) {
  call <- name_groups(list(parts = parts, data = data, options = options))
  packed <- ask_python(function(held) {
    c(list(do = "effect"), pack_call(call$parts, call$data, call$options, held))
  })
  measures <- lapply(packed$measures[-1L], stats::setNames, packed$measures$measure)
  gaps <- if (!is.null(packed$gaps)) list2DF(packed$gaps)
  local <- if (!is.null(packed$local)) list2DF(packed$local)
  if (isTRUE(packed$are_times)) local$by <- from_clock(local$by, call)
  scalars <- packed$scalars
  if (!nzchar(scalars$reference)) scalars$reference <- NULL
  main <- c("estimate", "low", "high", "reliable")
  counts <- c("confidence_level", "n_rows", "n_dropped")
  optional <- c("reference", "robustness_value", "pvalue_equivalence")
  effect <- c(
    measures[main],
    list(local = local),
    scalars[counts],
    list(
      seed = as_seed(scalars$seed),
      summary = unlist(packed$words$summary),
      diagnostics = c(
        measures[setdiff(names(measures), main)],
        scalars[setdiff(names(scalars), c(counts, optional, "seed"))],
        list(wording = packed$wording)
      ),
      settings = packed$attributes,
      gaps = gaps
    ),
    scalars[intersect(optional, names(scalars))]
  )
  with_words(effect, packed$words, "cikit_effect")
}
