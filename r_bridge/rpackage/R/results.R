# From what cikit_r/_results.py packs to objects of class htest.

as_tests <- function(packed, data_name = NULL) {
  tests <- lapply(packed$tests, function(test) as_test(test, packed$attributes, data_name))
  if (is.null(packed$words)) {
    return(tests[[1L]])
  }
  names(tests) <- vapply(packed$tests, `[[`, "", "label")
  with_words(tests, packed$words, "cikit_tests")
}

as_test <- function(packed, settings, data_name) {
  fields <- lapply(packed$fields, function(field) stats::setNames(field$values, field$names))
  if (is.null(data_name)) {
    data_name <- sub(" is independent of ", " and ", fields[["null_hypothesis"]], fixed = TRUE)
  }
  is_conditional <- any(grepl(" given ", fields[["null_hypothesis"]], fixed = TRUE))
  test <- list(
    statistic = stats::setNames(fields[["statistic"]], fields[["method"]]),
    parameter = c(
      n_train = fields[["n_train"]], n_test = fields[["n_test"]],
      n_splits = if (isTRUE(fields[["n_splits"]] > 1)) fields[["n_splits"]]
    ),
    p.value = fields[["pvalue"]],
    method = paste0(
      if (is_conditional) "Conditional independence" else "Independence",
      " test (", fields[["method"]], ")"
    ),
    data.name = data_name,
    alternative = if (is_conditional) "conditionally dependent" else "dependent",
    reliable = fields[["reliable"]],
    null_distribution = fields[["null_distribution"]],
    n_dropped = fields[["n_dropped"]],
    seed = as_seed(fields[["seed"]])
  )
  used <- c(names(test), "pvalue", "n_train", "n_test")
  test$diagnostics <- fields[setdiff(names(fields), used)]
  test$settings <- settings
  with_words(test, packed$words, c("cikit_test", "htest"))
}

# A seed that a double cannot hold stays text, which `rng` accepts too.
as_seed <- function(digits) if (any(nchar(digits) > 15L)) digits else as.double(digits)
