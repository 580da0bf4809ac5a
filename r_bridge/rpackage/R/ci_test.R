#' Test conditional independence
#'
#' Tests the null hypothesis that A and B are independent given C. The default test, SplitKCI,
#' detects nonlinear dependence and needs no tuning.
#'
#' Columns may be numbers, logicals, factors, ordered factors, characters, dates, times or
#' durations. No row is dropped unless `na.action` or `nan_policy` asks for it, whatever
#' `options("na.action")` says.
#'
#' Every test rests on regressions on C. When they are too poor for the p-value to be believed,
#' the result's `reliable` is `FALSE`, and a warning says why and what to try.
#'
#' # The formula
#'
#' In `y ~ x | z1 + z2`, each of the three parts is one or more variables joined by `+`, so
#' `y1 + y2` is two columns and `I(y1 + y2)` is their sum. A variable may be any expression, such
#' as `log(x)` or `factor(z)`. One `.` stands for the other columns of `data`, and `. - id` leaves
#' one out. Without `|` the test is unconditional.
#'
#' # An R model as the regression
#'
#' Give `regression` a function of one data frame, which has the response `y` and the predictors
#' `x1`, `x2` and so on. It returns a model with a [stats::predict()] method, or a function from
#' such a data frame (without `y`) to a vector of means.
#'
#' The predictors are C as numbers: numeric columns are centred and scaled, a factor of two levels
#' is one 0/1 column, and a factor of more levels is one 0/1 column for each. The `rbpt2`
#' statistics also regress on B and C together. Use every predictor: the test does not adjust for
#' one that the model leaves out. `y` is a numeric feature of A or B, and a kernel test fits many.
#'
#' # Conditions
#'
#' Errors have class `cikit_error`, and most also `cikit_input_error`, `cikit_backend_error` or
#' `cikit_setup_error`. Warnings have class `cikit_warning`; the one about an unreliable p-value
#' also has `cikit_unreliable_warning`.
#'
#' @param a,b,c Vectors, matrices or data frames with one row for each observation. With `data`,
#'   column names. Leave `c` out for an unconditional test. For a table of counts as `a`, its first
#'   dimension is tested against its second, given the others.
#' @param ... For the formula method, any argument of the default method from `statistic` on.
#' @param data A data frame, or a list or matrix with column names. With a formula, also a [table()]
#'   or [xtabs()] of counts.
#' @param statistic A name from [ci_backends()] or a [ci_backend()]. A vector or list of them runs
#'   several tests.
#' @param regression A name, a [ci_backend()], an R function (see below), or `list(a = , b = )` of
#'   those. With reticulate, a scikit-learn estimator will do too.
#' @param pvalue The name of a p-value method. `NULL` is the statistic's own.
#' @param split `"auto"` for the statistic's recommended split; the number or the fraction of rows
#'   to test on; `NULL` for no split; or `list(train = , test = )` of row numbers or logical
#'   vectors. Rows count from 1, before any are left out by `subset` or for missing values.
#' @param n_splits Combine so many random splits in one p-value, which then has more power and
#'   varies less with `rng`. For statistics that hold rows out; 10 is a good choice.
#' @param kernel_a,kernel_b,kernel_c A [ci_kernel()], or a function of two numeric matrices that
#'   returns their kernel matrix. `NULL` adapts a kernel to the data.
#' @param aux_ac,aux_bc Extra rows for the regression of A, or of B, on C. With `data` or a formula,
#'   a data frame with the same variables; otherwise `list(a, c)` or `list(b, c)`.
#' @param groups A cluster label for each row, or the name of a column of `data`. The formula
#'   method looks it up in `data`, like a variable.
#' @param time Each row's time or position, given as `groups` is, where rows near in time may be
#'   dependent. With `groups`, each cluster is a series of its own.
#' @param counts How many identical rows each row stands for, given as `groups` is. Not survey
#'   weights.
#' @param approximation `"exact"`, `"low_rank"`, or `"auto"` to choose by the number of rows.
#' @param n_resamples The number of bootstrap replicates.
#' @param alpha The level at which the result is judged.
#' @param nan_policy `"raise"` refuses missing values, and `"omit"` drops incomplete rows.
#' @param rng A seed, which gives the same result as in Python. `NULL` draws one from R's
#'   generator, so that [set.seed()] makes the test repeatable.
#' @param progress Whether to show a progress bar. `NULL` shows one for long work on a terminal.
#' @param formula `a ~ b | c`; see below.
#' @param subset The rows to use, as a logical vector or row numbers. Looked up in `data`.
#' @param na.action `na.omit` or `na.exclude` to drop incomplete rows; `na.fail` or `na.pass` to
#'   refuse them, which is the default.
#'
#' @return A list of class `c("cikit_test", "htest")`, made of plain R values:
#' \describe{
#'   \item{`statistic`, `p.value`, `method`, `data.name`, `alternative`}{As in any `htest`.}
#'   \item{`parameter`}{The numbers of training and test rows, and of splits if several.}
#'   \item{`reliable`}{Whether the p-value can be believed.}
#'   \item{`null_distribution`}{The bootstrap replicates, or `NULL`.}
#'   \item{`n_dropped`}{The number of incomplete rows that were dropped.}
#'   \item{`seed`}{The `rng` that repeats the test.}
#'   \item{`diagnostics`}{The other variables of Python's result, under the same names: kernel
#'     widths, ridges, regression errors, the trace of the search for a split, and
#'     `pvalue_nominal`, the p-value before the allowance for regression error.}
#'   \item{`settings`}{The backends, the version and the other options.}
#' }
#' Several statistics give a named list of these, of class `cikit_tests`.
#'
#' @references Pogodin, Schrab, Li, Sutherland and Gretton (2024). Practical Kernel Tests of
#'   Conditional Independence. arXiv:2402.13196.
#' @seealso [cikit-package] to connect R to Python, [print.cikit_test()], [ci_test_many()].
#' @examples
#' ci_test(Ozone ~ Wind | Temp, data = airquality, na.action = na.omit, rng = 1)
#'
#' with(iris, ci_test(Sepal.Width, Petal.Width, Species, statistic = "gcm"))
#'
#' ci_test(Survived ~ Sex | Class + Age, data = Titanic, statistic = "gcm")
#'
#' cubic <- function(data) lm(y ~ poly(x1, 3), data)
#' ci_test(mag ~ log(stations) | depth, data = quakes, statistic = "gcm", regression = cubic)
#' @export
ci_test <- function(a, ...) UseMethod("ci_test")

#' @rdname ci_test
#' @export
ci_test.default <- function(a, b, c = NULL, ..., data = NULL, statistic = "splitkci",
                            regression = "krr", pvalue = NULL, split = "auto", kernel_a = NULL,
                            kernel_b = NULL, kernel_c = NULL, aux_ac = NULL, aux_bc = NULL,
                            groups = NULL, approximation = "auto", n_resamples = 1000,
                            alpha = 0.05, nan_policy = "raise", rng = NULL, progress = NULL,
                            time = NULL, counts = NULL, n_splits = 1) {
  if (missing(a) || missing(b) || inherits(b, "formula")) {
    refuse("Give both 'a' and 'b', or a formula first, as in ci_test(y ~ x | z, data = d).")
  }
  if ("na.action" %in% ...names()) {
    refuse("'na.action' needs a formula. Without one, use nan_policy = \"omit\".")
  }
  check_extracted(match.call(), parent.frame())
  parts <- list(a = a, b = b, c = c)
  # Python sees only the options that were given, and applies its own defaults.
  given <- intersect(names(match.call()), names(formals()))
  given <- setdiff(given, append(names(parts), "data"))
  options <- append(mget(given, environment()), list(...))
  labels <- if (is.null(data)) {
    lapply(list(substitute(a), substitute(b), substitute(c))[lengths(parts) > 0L], short_label)
  } else {
    parts
  }
  run_test(parts, data, options, labels)
}

#' @rdname ci_test
#' @export
ci_test.formula <- function(formula, data = NULL, subset = NULL,
                            na.action = NULL, # nolint: object_name_linter. R's name for it.
                            ..., groups = NULL, time = NULL, counts = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  run_test(read$labels, read$values, read$options, read$labels)
}

# `frame` is a formula method's own, so that `subset`, `groups` and the like are still unevaluated.
read_formula_call <- function(frame, call, caller) {
  formula <- frame$formula
  data <- frame$data
  if (is.table(data)) {
    if ("counts" %in% names(call)) refuse("A table holds its own counts. Leave 'counts' out.")
    data <- as.data.frame(data, responseName = ".counts")
    frame$counts <- ".counts"
  }
  if (!is.null(data)) data <- as_table(data)
  env <- environment(formula)
  check_extracted(call, caller)
  # An argument that names no column is an ordinary one, and may have come through a wrapper.
  look_up <- function(expression, value) {
    if (any(all.vars(expression) %in% names(data))) eval(expression, data, caller) else value
  }
  options <- eval(quote(list(...)), frame)
  if (!eval(quote(missing(na.action)), frame)) {
    options <- c(options, nan_policy = nan_policy_for(frame$na.action))
  }

  asked <- as.list(substitute(list(groups = groups, time = time, counts = counts), frame))[-1L]
  described <- Filter(Negate(is.null), list(
    groups = look_up(asked$groups, frame$groups),
    time = look_up(asked$time, frame$time),
    counts = look_up(asked$counts, frame$counts)
  ))
  named <- Filter(is_name, described)
  check_columns(unlist(named), names(data))
  described[names(named)] <- lapply(named, function(name) data[[name]])
  asked[names(named)] <- lapply(named, as.name)
  terms <- formula_parts(formula, names(data), reserved = unlist(lapply(asked, all.vars)))
  values <- evaluate_terms(unique(unlist(terms, use.names = FALSE)), data, env)
  everything <- c(values, described)
  check_same_length(everything)
  check_same_rows(c(list(data = data), everything))

  for (side in c("a", "b")) {
    name <- paste0("aux_", side, "c")
    if (is.null(options[[name]])) next
    used <- unique(c(terms[[side]], terms$c))
    options[[name]] <- auxiliary_frame(options[[name]], name, used, values, data, env)
  }

  n_rows <- NROW(values[[1L]])
  rows <- subset_rows(look_up(substitute(subset, frame), frame$subset), n_rows)
  options <- c(options, lapply(described, take_rows, rows))
  if (is.list(options[["split"]])) {
    within_subset <- function(set) order(match(rows, set), na.last = NA)
    options$split <- lapply(split_positions(options$split, n_rows), within_subset)
  }
  list(
    labels = lapply(terms, term_labels), values = lapply(values, take_rows, rows), options = options
  )
}

#' @rdname ci_test
#' @export
ci_test.table <- function(a, ...) {
  # With one dimension it is a vector of values like any other.
  if (length(dim(a)) < 2L) {
    return(NextMethod())
  }
  cells <- as.data.frame(a, responseName = ".counts")
  dimensions <- setdiff(names(cells), ".counts")
  ci_test.default(
    dimensions[1L], dimensions[2L], dimensions[-(1:2)], ...,
    data = cells, counts = ".counts"
  )
}

run_test <- function(parts, data, options, labels) {
  results <- ask_python(function(held) c(list(do = "test"), pack_call(parts, data, options, held)))
  as_tests(results, describe_data(labels))
}

# `parts` holds the values of A, B and C or, with `data`, their names.
pack_call <- function(parts, data, options, held) {
  if (is.null(data)) {
    pack_values_call(parts, options, held)
  } else {
    pack_names_call(list(parts), data, options, held)
  }
}

pack_values_call <- function(parts, options, held) {
  check_same_rows(c(parts, row_options(options)))
  packed <- Map(pack_data, parts, names(parts))
  n_rows <- count_rows(parts$a)
  # Python knows one object given twice by its identity, which does not survive the crossing.
  first_alike <- vapply(packed, function(x) Position(function(y) identical(x, y), packed), 0L)
  options <- pack_options(options, n_rows, held)
  list(parts = unname(packed), first_alike = first_alike, options = options)
}

# `queries` is a list of `list(a, b, c)`, each of them names of columns.
pack_names_call <- function(queries, data, options, held) {
  data <- as_table(data)
  check_same_rows(c(list(data = data), row_options(options)))
  expand <- function(query) unname(Map(expand_names, query, list(data), c("a", "b", "c")))
  expanded <- lapply(unname(queries), expand)
  wanted <- unique(unlist(lapply(queries, lapply, as.character)))
  list(
    queries = expanded,
    data = pack_named(data, c(wanted, row_columns(options))),
    options = pack_options(options, count_rows(data), held, wanted)
  )
}

short_label <- function(expression) {
  # do.call() passes values where expressions are expected, and those may be long.
  text <- deparse(expression, width.cutoff = 60L, nlines = 2L)
  if (length(text) > 1L) paste0(substr(text[1L], 1L, 40L), "...") else text
}

describe_data <- function(labels) {
  joined <- vapply(labels, paste, "", collapse = ", ")
  given <- if (length(joined) == 3L && nzchar(joined[3L])) paste(" given", joined[3L])
  paste0(joined[1L], " and ", joined[2L], given)
}
