#' Print, plot and tidy a test
#'
#' `print()` shows the summary that Python gives: the question, the verdict, the p-value, the rows,
#' the fits and any reason for doubt. `plot()` draws the null distribution with the observed value,
#' and the search for a split where there was one; for several tests it compares their p-values.
#' `tidy()`, from broom or generics, gives one row for each test.
#'
#' @param x A result of [ci_test()].
#' @param ... Passed on to the drawing function. With `digits`, `print()` uses the layout of an
#'   `htest`. `tidy()` takes none.
#' @return `print()` and `plot()` return `x`, invisibly. `tidy()` returns a data frame with the
#'   columns `statistic`, `p.value`, `reliable`, `n_train`, `n_test`, `n_dropped`, `method` and
#'   `alternative`.
#' @examples
#' result <- ci_test(Ozone ~ Wind | Temp, data = na.omit(airquality), rng = 1)
#' result
#' plot(result)
#' if (requireNamespace("generics")) generics::tidy(result)
#' @export
print.cikit_test <- function(x, ...) {
  if (is_whole(x) && !"digits" %in% ...names()) {
    print_summary(x, x$data.name)
  } else {
    NextMethod()
    doubts <- unlist(strsplit(as.character(x$diagnostics[["doubts"]]), "\n"))
    writeLines(sprintf("UNRELIABLE: %s", doubts))
  }
  invisible(x)
}

#' @rdname print.cikit_test
#' @export
print.cikit_tests <- function(x, ...) {
  if (is_whole(x) && all(vapply(x, is_whole, NA)) && !"digits" %in% ...names()) {
    print_summary(x, unique(vapply(x, `[[`, "", "data.name")))
  } else {
    print(c(x), ...)
  }
  invisible(x)
}

# Python calls values that have no name a, b and c. An htest's line of data says what they were.
print_summary <- function(x, data_name) {
  data <- if (length(data_name) == 1L) paste0("data:  ", data_name)
  writeLines(c(data, attr(x, "summary")$text))
}

pvalue_phrase <- function(pvalue, digits) {
  text <- format.pval(pvalue, digits = digits)
  if (startsWith(text, "<")) text else paste("=", text)
}

#' @rdname print.cikit_test
#' @exportS3Method generics::tidy
tidy.cikit_test <- function(x, ...) { # nolint: object_name_linter. A method of generics::tidy.
  check_no_level(...)
  data.frame(
    statistic = unname(x$statistic),
    p.value = x$p.value,
    reliable = x$reliable,
    n_train = x$parameter[["n_train"]],
    n_test = x$parameter[["n_test"]],
    n_dropped = x$n_dropped,
    method = x$method,
    alternative = x$alternative
  )
}

#' @rdname print.cikit_test
#' @exportS3Method generics::tidy
tidy.cikit_tests <- function(x, ...) { # nolint: object_name_linter. A method of generics::tidy.
  do.call(rbind, unname(lapply(x, tidy.cikit_test, ...)))
}

check_no_level <- function(...) {
  if ("conf.level" %in% ...names()) {
    refuse("'conf.level' does not apply, because a test has no interval. ci_effect() gives one.")
  }
}
