#' Describe what was run, for a paper's methods section
#'
#' The paragraph is built from what really ran. It says which parts are published and which are
#' cikit's own, and ends with its references. `citation("cikit")` gives the package's.
#'
#' @param x The result of any of cikit's calls, such as [ci_test()] or [ci_effect()]. Rows selected
#'   from a table of results keep the paragraph of the whole call.
#' @param ... Passed on to [strwrap()].
#' @return One string, of class `cikit_methods`, which prints wrapped to the console's width.
#' @examples
#' ci_methods(ci_test(Ozone ~ Wind | Temp, data = na.omit(airquality), rng = 1))
#' @export
ci_methods <- function(x) {
  text <- attr(x, "summary")$methods
  if (is.null(text)) {
    refuse(
      "'x' must be a result of this version's ci_test(), ci_effect() or the like, with all its ",
      "columns."
    )
  }
  structure(text, class = "cikit_methods")
}

#' @rdname ci_methods
#' @export
print.cikit_methods <- function(x, ...) {
  writeLines(strwrap(strsplit(x, "\n", fixed = TRUE)[[1L]], ...))
  invisible(x)
}

# A result keeps Python's words about it, and the contents that those words describe.
with_words <- function(x, words, class = oldClass(x)) {
  summary <- list(text = unlist(words$summary), methods = words$methods, of = described(x))
  structure(x, summary = summary, class = class)
}

described <- function(x) {
  if (is.data.frame(x)) c(x) else if (is.null(x[["p.value"]])) names(x) else x[["p.value"]]
}

# Selecting from a result, or changing it, keeps its class. The summary holds for the whole only.
is_whole <- function(x) identical(described(x), attr(x, "summary")$of)

print_table <- function(x, ...) {
  if (is_whole(x)) writeLines(attr(x, "summary")$text) else print.data.frame(x, ...)
  invisible(x)
}

check_columns_kept <- function(x, call, fewest = 1L) {
  if (nrow(x) < fewest || !identical(names(x), names(attr(x, "summary")$of))) {
    rows <- if (fewest > 0L) ", and at least one row"
    refuse("This needs a result of ", call, " with all its columns", rows, ".")
  }
}
