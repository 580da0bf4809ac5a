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
#'   \item{`risk_ratio`, `odds_ratio`}{For a yes-or-no A and a B of two labels, standardised over
#'     C. The slope is then the risk difference.}
#'   \item{`explained`}{Where A or B has several columns, the share of the other's remaining
#'     variance that they predict on held-out rows.}
#'   \item{`hazard_ratio`}{For a [survival::Surv()] or `event`, in place of all the others. The gaps
#'     are then hazard ratios too.}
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
#'   and `progress`, as for [ci_test()]. Its other options are refused. `n_splits` is how often the
#'   cross-fitting is repeated: by default up to 20 times, where rows are few.
#' @param strata The strata of a survey, in which the rows or `groups` were drawn. It is given as
#'   `groups` is, and a survey design holds its own. It is not the formula's `strata()`.
#' @param by A column of C along which to follow the slope: its name, with or without quotes, or,
#'   without `data` and a formula, its number. B's own name gives a dose-response curve.
#' @param reference The label of B that the others are compared with. By default a factor's first
#'   level. For text it is the first of two labels, or the commonest of more.
#' @param margin Tests whether the slope, or every gap, is smaller in size than this.
#' @param confidence_level That of each interval, and of the gaps or the band as a whole.
#' @return A list of class `cikit_effect`:
#' \describe{
#'   \item{`estimate`, `low`, `high`, `standard_error`, `pvalue`, `reliable`}{Vectors, named by
#'     measure. A ratio's standard error is that of its logarithm.}
#'   \item{`gaps`, `reference`}{A data frame of `label`, `estimate`, `low`, `high`,
#'     `standard_error`, `pvalue`, `rows`, `reliable` and `doubts`, and the label that it compares
#'     with. Each p-value stands alone, unlike the intervals.}
#'   \item{`local`}{With `by`, a data frame of `by`, `estimate`, `low` and `high`.}
#'   \item{`pvalue_by`}{With `by`: small where the slope is not the same everywhere.}
#'   \item{`robustness_value`}{An omitted variable that explains this share of what C leaves of both
#'     A and B is enough to remove the slope. One that explains less of both is not.}
#'   \item{`pvalue_equivalence`}{With `margin`: small where the effect is within it.}
#'   \item{`confidence_level`, `n_rows`, `n_dropped`}{As their names say.}
#'   \item{`seed`}{The `rng` that repeats the call.}
#'   \item{`summary`}{The lines that `print()` shows.}
#'   \item{`diagnostics`, `settings`}{The other variables and the attributes of Python's result.}
#' }
#' What does not apply is `NULL`.
#' @seealso [print.cikit_effect()] for `summary()`, `confint()` and tables; [rows_needed()].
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
                              counts = NULL, space = NULL, weights = NULL, imputation = NULL,
                              event = NULL, strata = NULL) {
  if (missing(a) || missing(b) || inherits(b, "formula")) {
    refuse("Give both 'a' and 'b', or a formula first, as in ci_effect(y ~ x | z, data = d).")
  }
  check_default_call(match.call(), parent.frame())
  rows <- mget(intersect(row_arguments, names(formals())), environment())
  read <- read_data(data, append(list(...), rows))
  names_of <- function(x) if (!is.null(read$data)) x else if (is.list(x)) names(x) else colnames(x)
  columns <- Filter(nzchar, append(as.character(names_of(c)), as.character(names_of(b))))
  is_dose <- is.null(read$data) && identical(substitute(by), substitute(b)) && is.null(names_of(b))
  by <- if (is_dose) "b" else read_by(substitute(by), by, lapply(columns, as.name))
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
                              space = NULL, weights = NULL, imputation = NULL,
                              event = NULL, strata = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  by <- read_by(substitute(by), by, c(read$terms$c, read$terms$b))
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
    refuse("'by' must be a column of C, or an effect's B. '", short_label(expression), "' is not.")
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
  if (!is.null(options$.survey)) options$.survey$may_stratify <- TRUE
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
  main <- c("estimate", "low", "high", "standard_error", "pvalue", "reliable")
  counts <- c("confidence_level", "n_rows", "n_dropped")
  optional <- c("reference", "robustness_value", "pvalue_equivalence", "pvalue_by")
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
        list(wording = packed$wording),
        if (!is.null(gaps)) list(gap_covariance = packed$gap_covariance)
      ),
      settings = packed$attributes,
      gaps = gaps
    ),
    scalars[intersect(optional, names(scalars))]
  )
  structure(with_words(effect, packed$words, "cikit_effect"), dataset = packed$dataset)
}
