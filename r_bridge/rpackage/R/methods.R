#' Print, plot and tidy a test
#'
#' `print()` shows the test like any `htest`, followed by the rows' design, the procedure and any
#' reason to doubt the p-value. `plot()` draws the null distribution with the observed statistic,
#' and the search for a split where there was one; for several tests it compares their p-values.
#' `tidy()`, from broom or generics, gives one row for each test.
#'
#' @param x A result of [ci_test()].
#' @param ... Passed on to the printing or drawing function. `tidy()` takes none.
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
  NextMethod()
  print_remarks(list(x))
  invisible(x)
}

#' @rdname print.cikit_test
#' @export
print.cikit_tests <- function(x, ...) {
  cat("\n\tIndependence tests\n\n")
  data_names <- unique(unlist(lapply(x, `[[`, "data.name")))
  if (length(data_names) == 1L) cat("data:  ", data_names, "\n", sep = "")
  table <- tidy.cikit_tests(x)[c("statistic", "p.value", "reliable", "n_train", "n_test")]
  table$statistic <- formatC(table$statistic, digits = 4L, format = "g")
  table$p.value <- vapply(table$p.value, format.pval, "", digits = 4L)
  rownames(table) <- make.unique(names(x))
  print(table, ...)
  cat("\n")
  print_remarks(x)
  invisible(x)
}

describe_rows <- function(test) {
  titles <- c(
    n_groups = "Clusters", block_length = "Times in a block", spatial_range = "Range in space",
    effective_rows = "Effective rows under the weights", n_events = "Events",
    n_imputations = "Imputed copies", missing_information = "Share of missing information"
  )
  values <- unlist(test$diagnostics[intersect(names(titles), names(test$diagnostics))])
  if ("block_length" %in% names(values)) titles[["n_groups"]] <- "Blocks of time"
  if ("spatial_range" %in% names(values)) titles[["n_groups"]] <- "Cells of space"
  dropped <- if ("effective_rows" %in% names(values)) "Incomplete or weightless" else "Incomplete"
  c(
    sprintf("%s: %s", titles[names(values)], vapply(values, format, "", digits = 3L)),
    if (isTRUE(test$n_dropped > 0)) paste(dropped, "rows dropped:", test$n_dropped)
  )
}

pvalue_phrase <- function(pvalue, digits) {
  text <- format.pval(pvalue, digits = digits)
  if (startsWith(text, "<")) text else paste("=", text)
}

print_remarks <- function(tests) {
  remarks <- function(test) {
    lines <- function(name) unlist(strsplit(as.character(test$diagnostics[[name]]), "\n"))
    whose <- if (length(tests) > 1L) paste0(" (", names(test$statistic), ")") else ""
    c(
      describe_rows(test),
      if (isTRUE(test$diagnostics[["pvalue_nominal"]] < test$p.value)) {
        nominal <- pvalue_phrase(test$diagnostics[["pvalue_nominal"]], 4L)
        paste0("Without the bias correction", whose, ": p-value ", nominal)
      },
      sprintf("Procedure%s: %s", whose, lines("procedure")),
      sprintf("FAILED: %s", lines("error")),
      sprintf("UNRELIABLE%s: %s", whose, lines("doubts")),
      sprintf("Note: %s", c(lines("input_notes"), lines("notes")))
    )
  }
  text <- unique(unlist(lapply(tests, remarks)))
  if (length(text) > 0L) writeLines(c(strwrap(text, exdent = 2L), ""))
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
