#' Test whether a causal graph fits a table
#'
#' Each pair of observed nodes without an edge gets one test, given a smallest set of observed nodes
#' that d-separates it. `print()` ranks the violations and lists the pairs that cannot be tested.
#' `plot()` draws the graph with both. `tidy()`, from broom or generics, gives the plain data frame.
#'
#' @param graph A directed acyclic graph: a dagitty object or its text, which may have `[latent]`
#'   nodes and `<->` edges; a bnlearn network or model string; a list of pairs `c(cause, effect)`;
#'   a matrix or data frame with those two columns; or a networkx or pgmpy graph made with
#'   reticulate.
#' @param data A data frame, or a list or matrix with column names. It has each observed node.
#' @param ... Options of [ci_test_many()]. `pvalue` is `"spectral"` unless it is given, or does not
#'   fit one of the statistics. `print()` and `plot()` pass theirs on.
#' @param unobserved The names of nodes that were not measured, beside those that `graph` marks.
#'   They are neither tested nor conditioned on.
#' @param correction,n_jobs As for [ci_test_many()]. With Holm's correction, `alpha` is the level
#'   for the graph as a whole.
#' @param x A result of `ci_test_graph()`.
#' @return The data frame of [ci_test_many()], of class `cikit_graph_test`, with each query's nodes
#'   in `node_a` and `node_b`. Its attribute `graph` is a list of `nodes`, `unobserved`, and the
#'   two-column matrices `edges`, `bidirected` and `untestable`.
#' @examples
#' check <- ci_test_graph("dag { cyl -> disp -> wt -> mpg }", mtcars, statistic = "gcm")
#' check
#' plot(check)
#' @export
ci_test_graph <- function(graph, data, ..., unobserved = NULL, correction = "holm", n_jobs = NULL) {
  check_extracted(match.call(), parent.frame())
  graph <- as_graph(graph)
  options <- c(list(...), list(unobserved = unobserved, correction = correction, n_jobs = n_jobs))
  read <- read_data(data, options)
  data <- as_table(read$data)
  options <- read$options
  check_same_rows(c(list(data = data), row_options(options)))
  wanted <- possible_nodes(graph, names(data))
  packed <- ask_python(function(held) {
    list(
      do = "test_graph",
      graph = pack_value(graph, "graph", held),
      data = pack_named(data, c(wanted, row_columns(options))),
      options = pack_options(options, count_rows(data), held, wanted)
    )
  })
  pairs <- c("edges", "bidirected", "untestable")
  diagram <- lapply(packed$graph, as.character)
  diagram[pairs] <- lapply(diagram[pairs], matrix, ncol = 2L, byrow = TRUE)
  structure(as_rows(packed, "cikit_graph_test"), graph = diagram, alpha = packed$columns$alpha[1L])
}

# Return one text, a list of pairs or a Python object.
as_graph <- function(graph) {
  if (inherits(graph, "python.builtin.object")) {
    return(graph)
  }
  if (inherits(graph, c("bn", "bn.fit"))) graph <- bnlearn_text(graph)
  if (is.character(graph) && !is.matrix(graph)) {
    return(paste(unclass(graph), collapse = "\n"))
  }
  if (setequal(colnames(graph), c("from", "to"))) graph <- graph[, c("from", "to"), drop = FALSE]
  if (is.matrix(graph) || is.data.frame(graph)) graph <- asplit(as.matrix(graph), 1L)
  if (!is.list(graph) || !all(vapply(graph, is_edge, NA))) {
    refuse(
      "'graph' must be a dagitty or bnlearn object or its text, a list of pairs ",
      "c(cause, effect) of names, or a matrix or data frame with those two columns."
    )
  }
  unname(lapply(graph, as.character))
}

# dagitty's text, since bnlearn's own cannot hold every name.
bnlearn_text <- function(network) {
  nodes <- if (inherits(network, "bn")) network$nodes else unclass(network)
  quoted <- function(names) sprintf("\"%s\"", gsub("\"", "\\\"", names, fixed = TRUE))
  statements <- function(node, name) {
    if (length(undirected <- setdiff(node$nbr, c(node$parents, node$children))) > 0L) {
      refuse(
        "The arc between '", name, "' and '", undirected[1L], "' has no direction. Direct every ",
        "arc, as with bnlearn::cextend(): equivalent graphs imply the same tests."
      )
    }
    c(quoted(name), sprintf("%s -> %s", quoted(node$parents), quoted(name)))
  }
  paste(c("dag {", unlist(Map(statements, nodes, names(nodes))), "}"), collapse = "\n")
}

is_edge <- function(x) is.character(x) && length(x) == 2L

# Only these columns travel to Python, which is where a text is read.
possible_nodes <- function(graph, columns) {
  if (inherits(graph, "python.builtin.object")) {
    return(columns)
  }
  if (is.list(graph)) {
    return(intersect(columns, unlist(graph)))
  }
  text <- gsub("\\\"", "\"", graph, fixed = TRUE)
  Filter(function(name) grepl(name, text, fixed = TRUE), columns)
}

#' @rdname ci_test_graph
#' @export
print.cikit_graph_test <- function(x, ...) {
  if (is_whole(x)) writeLines(attr(x, "summary")$text) else NextMethod()
  invisible(x)
}

#' @rdname ci_test_graph
#' @exportS3Method generics::tidy
tidy.cikit_graph_test <- function(x, ...) { # nolint: object_name_linter. Of generics::tidy.
  check_no_level(...)
  list2DF(c(x))
}
