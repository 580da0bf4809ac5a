#' Estimate how large a conditional dependence is, and where it lies
#'
#' Estimates how strongly A and B depend on each other at equal C, with intervals that allow for
#' regression error. The measures describe an association: they are causal only if C holds every
#' common cause.
#'
#' \describe{
#'   \item{`slope`}{The change in A, in its units, for one unit of B. For a B of two labels it is a
#'     gap: the later level less the earlier.}
#'   \item{`correlation`}{That of the residuals of A and B.}
#'   \item{`kernel_correlation`}{From 0 to 1, for dependence of any shape.}
#' }
#' The first two are left out if A or B has several columns, or more than two unordered labels.
#'
#' @inheritParams ci_test
#' @param formula `a ~ b | c`, as in [ci_test()].
#' @param ... `regression`, `nan_policy`, `kernel_a`, `kernel_b`, `kernel_c`, `approximation`, `rng`
#'   and `progress`, as for [ci_test()]. Its other options are refused.
#' @param by A column of C along which to follow the slope: its name or, without `data` and a
#'   formula, its number.
#' @param confidence_level That of each interval, and of the band along `by` as a whole.
#' @return A list of class `cikit_effect`:
#' \describe{
#'   \item{`estimate`, `low`, `high`, `reliable`}{Vectors, named by measure.}
#'   \item{`local`}{With `by`, a data frame of `by`, `estimate`, `low` and `high`; else `NULL`.}
#'   \item{`confidence_level`, `n_rows`, `n_dropped`}{As their names say.}
#'   \item{`seed`}{The `rng` that repeats the call.}
#'   \item{`summary`}{The lines that `print()` shows.}
#'   \item{`diagnostics`, `settings`}{The other variables and the attributes of Python's result.}
#' }
#' @seealso [print.cikit_effect()], [ci_test()].
#' @examples
#' size <- ci_effect(stations ~ mag | depth + lat, data = quakes, by = "depth", rng = 1)
#' size
#' plot(size)
#' @export
ci_effect <- function(a, ...) UseMethod("ci_effect")

#' @rdname ci_effect
#' @export
ci_effect.default <- function(a, b, c = NULL, ..., data = NULL, by = NULL,
                              confidence_level = 0.95, groups = NULL, time = NULL,
                              counts = NULL, space = NULL, weights = NULL, imputation = NULL) {
  if (missing(a) || missing(b) || inherits(b, "formula")) {
    refuse("Give both 'a' and 'b', or a formula first, as in ci_effect(y ~ x | z, data = d).")
  }
  if ("na.action" %in% ...names()) {
    refuse("'na.action' needs a formula. Without one, use nan_policy = \"omit\".")
  }
  check_extracted(match.call(), parent.frame())
  if (is.numeric(by)) by <- column_position(by, if (is.null(data)) c)
  rows <- mget(intersect(row_arguments, names(formals())), environment())
  read <- read_data(data, append(list(...), rows))
  run_effect(list(a = a, b = b, c = c), read$data, read$options, by, confidence_level)
}

#' @rdname ci_effect
#' @export
ci_effect.formula <- function(formula, data = NULL, subset = NULL,
                              na.action = NULL, # nolint: object_name_linter. R's name for it.
                              ..., by = NULL, confidence_level = 0.95, groups = NULL,
                              time = NULL, counts = NULL, space = NULL, weights = NULL,
                              imputation = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  if (is.numeric(by)) by <- column_position(by, NULL)
  run_effect(read$labels, read$values, read$options, by, confidence_level)
}

# Python counts from 0.
column_position <- function(by, columns) {
  if (is.null(columns) || length(by) != 1L || !by %in% seq_len(NCOL(columns))) {
    refuse("'by' must be the name of one column of C or, where 'c' holds values, its number.")
  }
  as.integer(by) - 1L
}

run_effect <- function(parts, data, options, by, confidence_level) {
  options <- append(options, list(by = by, confidence_level = confidence_level))
  call <- name_groups(list(parts = parts, data = data, options = options))
  packed <- ask_python(function(held) {
    c(list(do = "effect"), pack_call(call$parts, call$data, call$options, held))
  })
  measures <- lapply(packed$measures[-1L], stats::setNames, packed$measures$measure)
  local <- if (!is.null(packed$local)) as.data.frame(packed$local)
  if (isTRUE(packed$are_times)) local$by <- as.POSIXct(local$by, "UTC", origin = "1970-01-01")
  main <- c("estimate", "low", "high", "reliable")
  counts <- c("confidence_level", "n_rows", "n_dropped")
  effect <- c(
    measures[main],
    list(local = local),
    packed$scalars[counts],
    list(
      seed = as_seed(packed$scalars$seed),
      summary = unlist(packed$summary),
      diagnostics = c(
        measures[setdiff(names(measures), main)],
        packed$scalars[setdiff(names(packed$scalars), c(counts, "seed"))],
        list(wording = packed$wording)
      ),
      settings = packed$attributes
    )
  )
  structure(effect, class = "cikit_effect")
}
