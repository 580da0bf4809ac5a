#' Run many tests on one table
#'
#' Queries with the same C share their regressions. Each result equals that of [ci_test()] with the
#' same `rng`, which also gives that query's null distribution and diagnostics.
#'
#' @param data A data frame, or a list or matrix with column names.
#' @param queries A list, whose names label the queries. Each is a formula of column names, such as
#'   `y ~ x | z1 + z2`, or `list(a, b, c)` or `list(a, b)` of character vectors.
#' @param ... Options of [ci_test()], for every query, and `cache_bytes` and `client` as in Python's
#'   `cikit.test_many`.
#' @param correction `"holm"`, `"bh"` or `"by"`, to adjust each statistic's p-values by the method
#'   of Holm, of Benjamini and Hochberg, or of Benjamini and Yekutieli. `pvalue` is then
#'   `"spectral"`, which has no floor, unless it or `n_resamples` is given.
#' @param n_jobs The number of worker processes, or -1 for one on each core. An R function cannot
#'   serve as the regression or a kernel in a worker.
#' @return A data frame with one row for each query and statistic, and the seed as its attribute
#'   `seed`. The columns are `query`, `method`, `statistic`, `p.value`, `p.adjusted` (with a
#'   correction), `reliable`, `failed`, `n_train`, `n_test`, `n_dropped`, and the messages `error`,
#'   `doubts`, `notes` and `input_notes`. `a`, `b` and `c` name each query's variables. A query that
#'   failed has a placeholder p-value of 1.
#' @examples
#' queries <- list(Fertility ~ Education | Agriculture, Fertility ~ Catholic | Agriculture)
#' ci_test_many(swiss, queries, statistic = "gcm", correction = "holm")
#' @export
ci_test_many <- function(data, queries, ..., correction = NULL, n_jobs = NULL) {
  check_extracted(match.call(), parent.frame())
  read <- read_data(data, c(list(...), list(correction = correction, n_jobs = n_jobs)))
  data <- as_table(read$data)
  options <- read$options
  if (!is.list(queries) || length(queries) == 0L) refuse_queries()
  labels <- names(queries)
  if (!is.null(labels)) check_named(queries, "If one query has a name, all")
  for (query in Filter(has_surv_call, queries)) {
    outcome <- term_labels(list(query[[2L]]))
    data[[outcome]] <- evaluate_expression(query[[2L]], read$data, environment(query), read$copies)
  }
  queries <- lapply(queries, query_parts, names(read$data), row_columns(options))
  packed <- ask_python(function(held) {
    request <- pack_names_call(queries, data, options, held)
    c(request, list(do = "test_many", labels = labels))
  })
  as_rows(packed)
}

as_rows <- function(packed, class = NULL, first = NULL) {
  columns <- packed$columns
  names(columns)[names(columns) == "pvalue"] <- "p.value"
  names(columns)[names(columns) == "pvalue_adjusted"] <- "p.adjusted"
  shown <- c(
    "query", "node_a", "node_b", "method", "statistic", "p.value", "p.adjusted", "reliable",
    "failed", "n_train", "n_test", "n_dropped", "error", "doubts", "notes", "input_notes",
    "a", "b", "c"
  )
  rows <- list2DF(columns[intersect(c(first, shown), names(columns))])
  attr(rows, "seed") <- as_seed(packed$seed)
  with_words(rows, packed$words, c(class, "data.frame"))
}

has_surv_call <- function(query) {
  inherits(query, "formula") && length(query) == 3L && function_name(query[[2L]]) == "Surv"
}

query_parts <- function(query, columns, reserved) {
  if (inherits(query, "formula")) {
    terms <- formula_parts(query, columns, reserved)
    plain <- if (has_surv_call(query)) terms[-1L] else terms
    computed <- Filter(Negate(is.name), unlist(plain, use.names = FALSE))
    if (length(computed) > 0L) {
      refuse(
        "A query can hold only column names, not '", deparse1(computed[[1L]]), "'. ",
        if (is_cluster(computed[[1L]])) "Give 'groups'." else "Add it to 'data' as a column."
      )
    }
    return(lapply(terms[c("a", "b", "c")], term_labels))
  }
  roles <- c("a", "b", "c")[seq_along(query)]
  if (!is.list(query) || !length(query) %in% 2:3) refuse_queries()
  if (!is.null(names(query))) {
    if (!setequal(names(query), roles)) refuse_queries()
    query <- query[roles]
  }
  c(query, list(NULL))[1:3]
}

refuse_queries <- function() {
  refuse(
    "'queries' must be a list of one or more queries, each a formula or a list of column names, ",
    "as in list(y ~ x | z, list(\"y\", \"w\", c(\"z1\", \"z2\")))."
  )
}
