#' Learn a causal graph from a table
#'
#' A score proposes the graph, and a conditional independence test confirms each edge. Columns may
#' be numbers or labels, and their relations need not be linear. An edge is directed only if it
#' points the same way in every graph that has the same independences and fits your knowledge.
#'
#' The search assumes that there is no hidden common cause and no cycle. The p-values come from the
#' rows that chose the graph, so they are too small. Give the result to [ci_test_graph()] to check
#' it on fresh rows.
#'
#' `plot()` draws causes on the left, with a wider line for a stronger edge and a dashed one for an
#' edge in doubt. `tidy()`, from broom or generics, gives the plain data frame.
#'
#' @param data A data frame, a list or matrix with column names, a [table()] of counts or a
#'   [survey::svydesign()]. Each column is a node, but for those that `groups` and the like name.
#' @param ... Options of [ci_test_many()], such as `groups`, `weights`, `na.action` and `rng`, but
#'   not `event` or `imputation`. For `plot()`, graphical parameters.
#' @param tiers A list of vectors of names, the earliest first. No column causes one of an earlier
#'   tier. Columns may be left out.
#' @param forbidden,required Edges that the graph must not have, or must have whatever their tests
#'   say: a list of pairs `c(cause, effect)`, or a matrix or data frame with those two columns.
#' @param alpha An edge whose p-value is larger is dropped.
#' @param n_subsamples The number of random halves of the rows, or of the clusters, behind
#'   `stability`.
#' @param n_jobs As for [ci_test_many()].
#' @param x A result of `ci_discover()`.
#' @return A data frame of class `cikit_discovery`, with a row for each edge, the strongest first.
#'   Its columns are `source`, `target`, `directed`, `p.value`, `reliable`, `strength`, `stability`,
#'   `required`, `given` and `doubts`. It prints as a summary. Its attribute `graph` is a list of
#'   `nodes`, a data frame with their tiers and places, and the texts `dagitty` and `dot`.
#' @examples
#' found <- ci_discover(trees, tiers = list(c("Girth", "Height"), "Volume"), rng = 1)
#' found
#' plot(found)
#' cat(attr(found, "graph")$dagitty)
#' @export
ci_discover <- function(data, ..., tiers = NULL, forbidden = NULL, required = NULL, alpha = 0.01,
                        n_subsamples = 20, n_jobs = NULL) {
  check_extracted(match.call(), parent.frame())
  knowledge <- list(
    tiers = as_tiers(tiers),
    forbidden = as_known_edges(forbidden, "forbidden"),
    required = as_known_edges(required, "required")
  )
  asked <- list(alpha = alpha, n_subsamples = n_subsamples, n_jobs = n_jobs)
  read <- read_data(data, c(list(...), knowledge, asked))
  data <- as_table(read$data)
  check_same_rows(c(list(data = data), row_options(read$options)))
  columns <- as.list(data)[names(data) != ".strata"] # a survey's, which only an effect uses
  packed <- ask_python(function(held) {
    list(
      do = "discover", data = pack_named(columns, names(columns)),
      options = pack_options(read$options, count_rows(data), held, names(columns))
    )
  })
  first <- c(
    "source", "target", "directed", "p.value", "reliable", "strength", "stability", "required",
    "given"
  )
  graph <- replace(packed$graph, "nodes", list(list2DF(packed$graph$nodes)))
  structure(as_rows(packed, "cikit_discovery", first), graph = graph, alpha = alpha)
}

as_tiers <- function(tiers) {
  if (is.null(tiers)) {
    return(NULL)
  }
  if (!is_plain_list(tiers) || !all(vapply(tiers, is.character, NA))) {
    refuse("'tiers' must be a list of names, earliest first: list(c(\"age\", \"sex\"), \"pay\").")
  }
  lapply(unname(tiers), function(names) as.list(unname(names)))
}

as_known_edges <- function(edges, argument) {
  if (is.null(edges)) {
    return(NULL)
  }
  as_pairs(if (is_edge(edges) && !is.matrix(edges)) list(edges) else edges, argument)
}

#' @rdname ci_discover
#' @export
print.cikit_discovery <- function(x, ...) print_table(x, ...)

#' @rdname ci_discover
#' @exportS3Method generics::tidy
tidy.cikit_discovery <- function(x, ...) { # nolint: object_name_linter. Of generics::tidy.
  tidy.cikit_graph_test(x, ...)
}

check_discovery <- function(x) check_columns_kept(x, "ci_discover()", fewest = 0L)
