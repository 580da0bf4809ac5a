#' Test conditional independence
#'
#' Tests the null hypothesis that A and B are independent given C. The default test, SplitKCI,
#' detects nonlinear dependence and needs no tuning.
#'
#' Columns may be numbers, logicals, factors, ordered factors, characters, dates, times or
#' durations, and a matrix may be sparse. A time in C brings the calendar of its own zone. Whatever
#' [is.na()] counts is missing, such as SPSS's declared codes. A class of unknown meaning is
#' refused, as is a [dist()] object. No row is dropped unless `na.action` or `nan_policy` asks for
#' it, whatever `options("na.action")` says.
#'
#' Every test rests on regressions on C. When they are too poor for the p-value to be believed,
#' the result's `reliable` is `FALSE`, and a warning says why and what to try.
#'
#' # The formula
#'
#' In `y ~ x | z1 + z2`, each of the three parts is one or more variables joined by `+`, so
#' `y1 + y2` is two columns and `I(y1 + y2)` is their sum. A variable may be any expression, such
#' as `log(x)` or `factor(z)`. One `.` stands for the other columns of `data`, and `. - id` leaves
#' one out. Without `|` the test is unconditional. An interaction such as `x:g` is refused: C needs
#' none, and `by` of [ci_effect()] asks whether an effect varies.
#'
#' On either side of the bar, `strata(site)` joins C as a factor, and `cluster(id)`, `frailty(id)`
#' and `(1 | id)` give `groups`. No random effect is fitted.
#'
#' # Describing the rows
#'
#' `groups`, `time`, `space`, `counts`, `weights`, `event` and `imputation` each take values, names
#' of columns, or a formula of columns such as `~ firm + year`. The formula method also looks them
#' up in `data`, as in `weights = w` or `space = cbind(x, y)`.
#'
#' A survey design gives `weights`, and its first-stage sampling units as `groups`. [ci_effect()]
#' also takes its `strata`, unless a subpopulation leaves out whole units. The variance takes no
#' credit for unused strata, finite population corrections or calibration, so the answer tends to be
#' conservative, and a note says so. Replicate weights, two phases and `pps` are refused.
#'
#' A `Surv` may be the whole of A: `Surv(time, event) ~ x | z`, or `Surv(entry, exit, event)` for
#' left truncation, with `groups` if a person has several rows. Other censoring is refused.
#'
#' A `mids` gives one p-value from all its copies. Terms, `subset` and the options above are
#' evaluated within each copy. An imputation model that leaves out a dependence hides it.
#'
#' # Exact tests
#'
#' Where B was randomised, give `blocks` or `assignment`, in the ways that `groups` is given. The
#' p-value is then exact at any size, however A depends on C. With `groups`, whole clusters were
#' assigned. The second of two values is `TRUE`, the larger number or the later level.
#'
#' A function in `assignment` gets C: a data frame of the rows in `subset`, or `c` as it was given
#' where there is no `data` or formula. It draws with R's generator, which `rng` seeds, and returns
#' a B of the same kind.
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
#' For `weights` or a survey design, the function needs an argument of that name:
#' `function(data, weights = NULL) lm(y ~ ., data, weights = weights)`.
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
#' @param data A data frame, or a list or matrix with column names. Also a [table()] of counts, a
#'   [survey::svydesign()] (which may be given as `design`) or a `mids` from [mice::mice()].
#' @param statistic A name from [ci_backends()] or a [ci_backend()]. A vector or list of them runs
#'   several tests.
#' @param regression A name, a [ci_backend()], an R function (see below), or `list(a = , b = )` of
#'   those. With reticulate, a scikit-learn estimator will do too.
#' @param pvalue The name of a p-value method. `NULL` is the statistic's own.
#' @param split `"auto"` for the statistic's recommended split; the number or the fraction of rows
#'   to test on; `NULL` for no split; or `list(train = , test = )` of row numbers or logical
#'   vectors. Rows count from 1, before any are left out by `subset` or for missing values.
#' @param n_splits `"auto"` has `"splitkci"` test every row by cross-fitting, and gives other
#'   statistics one split. A number, up to 1,000, combines so many random splits in one p-value.
#' @param kernel_a,kernel_b,kernel_c A [ci_kernel()], or a function of two numeric matrices that
#'   returns their kernel matrix. `NULL` adapts a kernel to the data.
#' @param aux_ac,aux_bc Extra rows for the regression of A, or of B, on C. With `data` or a formula,
#'   a data frame with the same variables; otherwise `list(a, c)` or `list(b, c)`.
#' @param groups A cluster label for each row. Two columns are crossed clusters, such as firms by
#'   years. See "Describing the rows".
#' @param time Each row's time or position, where rows near in time may be dependent. With `groups`,
#'   each cluster is a series of its own.
#' @param space Each row's coordinates, where rows near each other may be dependent: one to three
#'   columns in one unit. Convert longitude and latitude to points on the sphere first.
#' @param counts How many identical rows each row stands for. Survey weights go in `weights`.
#' @param weights Sampling weights, on any scale. The null hypothesis is then about the population.
#' @param event `TRUE` where the time in A was observed, and `FALSE` where it was censored. A
#'   [survival::Surv()] as A holds its own.
#' @param imputation Which completed copy of the table each row belongs to.
#' @param blocks The block within which each row's B was shuffled, or `TRUE` if it was shuffled
#'   among all rows. See "Exact tests".
#' @param assignment The known law of B: each row's chance of the second of its two values, a matrix
#'   with a column of chances for each label, or a function of C that draws a new B.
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
#'     widths, ridges, regression errors, the `procedure` in words, and `pvalue_nominal`, the
#'     p-value before the bias correction. One that does not apply is left out.}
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
#' ci_test(yield ~ N | block, data = npk, blocks = block)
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
                            time = NULL, counts = NULL, n_splits = "auto", space = NULL,
                            weights = NULL, event = NULL, imputation = NULL, blocks = NULL,
                            assignment = NULL) {
  if (missing(a) || missing(b) || inherits(b, "formula")) {
    refuse("Give both 'a' and 'b', or a formula first, as in ci_test(y ~ x | z, data = d).")
  }
  check_default_call(match.call(), parent.frame())
  parts <- list(a = a, b = b, c = c)
  # Python sees only the options that were given, and applies its own defaults.
  given <- intersect(names(match.call()), names(formals()))
  given <- setdiff(given, append(names(parts), "data"))
  options <- append(mget(given, environment()), list(...))
  read <- read_data(data, options)
  labels <- if (is.null(read$data)) {
    lapply(list(substitute(a), substitute(b), substitute(c))[lengths(parts) > 0L], short_label)
  } else {
    parts
  }
  run_test(parts, read$data, read$options, labels)
}

#' @rdname ci_test
#' @export
ci_test.formula <- function(formula, data = NULL, subset = NULL,
                            na.action = NULL, # nolint: object_name_linter. R's name for it.
                            ..., groups = NULL, time = NULL, counts = NULL, space = NULL,
                            weights = NULL, event = NULL, imputation = NULL, blocks = NULL,
                            assignment = NULL) {
  read <- read_formula_call(environment(), match.call(), parent.frame())
  run_test(read$labels, read$values, read$options, read$labels)
}

#' @rdname ci_test
#' @export
ci_test.table <- function(a, ...) {
  # With one dimension it is a vector of values like any other.
  if (length(dim(a)) < 2L) {
    return(NextMethod())
  }
  dimensions <- names(as.data.frame(a))[seq_along(dim(a))]
  ci_test.default(dimensions[1L], dimensions[2L], dimensions[-(1:2)], ..., data = a)
}

run_test <- function(parts, data, options, labels) {
  results <- ask_python(function(held) c(list(do = "test"), pack_call(parts, data, options, held)))
  as_tests(results, describe_data(labels))
}

short_label <- function(expression) {
  # do.call() passes values where expressions are expected, and those may be long.
  text <- deparse(expression, width.cutoff = 60L, nlines = 2L)
  if (length(text) > 1L) paste0(substr(text[1L], 1L, 40L), "...") else text
}

describe_data <- function(labels) {
  joined <- escape_controls(vapply(labels, paste, "", collapse = ", "))
  given <- if (length(joined) == 3L && nzchar(joined[3L])) paste(" given", joined[3L])
  paste0(joined[1L], " and ", joined[2L], given)
}
