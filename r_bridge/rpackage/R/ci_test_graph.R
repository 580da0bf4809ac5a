#' Test whether a causal graph fits a table
#'
#' Each pair of observed nodes without an edge gets one test, given a smallest set of observed nodes
#' that d-separates it. `print()` ranks the violations and lists the pairs that cannot be tested.
#' `plot()` draws the graph with both. `tidy()`, from broom or generics, gives the plain data frame.
#'
#' @param graph A directed acyclic graph: a dagitty object or its text, which may have `[latent]`
#'   nodes and `<->` edges; a bnlearn network or model string; a list of pairs `c(cause, effect)`;
#'   a matrix or data frame with those two columns; or a networkx or pgmpy graph made with
#'   reticulate. Also a result of [ci_discover()], or another partly directed graph that stands for
#'   a class of equivalent graphs.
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
#'   two-column matrices `edges`, `undirected` (some of the edges), `bidirected` and `untestable`.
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
  pairs <- c("edges", "undirected", "bidirected", "untestable")
  diagram <- lapply(packed$graph, as.character)
  diagram[pairs] <- lapply(lapply(diagram[pairs], as.character), matrix, ncol = 2L, byrow = TRUE)
  structure(as_rows(packed, "cikit_graph_test"), graph = diagram, alpha = packed$columns$alpha[1L])
}

# Return one text, a list of pairs or a Python object.
as_graph <- function(graph) {
  if (inherits(graph, "python.builtin.object")) {
    return(graph)
  }
  if (inherits(graph, c("bn", "bn.fit"))) graph <- bnlearn_text(graph)
  if (inherits(graph, "cikit_discovery")) {
    check_discovery(graph)
    nodes <- attr(graph, "graph")$nodes$node
    graph <- dagitty_text(nodes, graph$source, graph$target, graph$directed)
  }
  if (is.character(graph) && !is.matrix(graph)) {
    return(paste(unclass(graph), collapse = "\n"))
  }
  as_pairs(graph, "graph", "a result of ci_discover(), a dagitty or bnlearn object or its text, ")
}

as_pairs <- function(edges, argument, other_forms = "") {
  if (setequal(colnames(edges), c("from", "to"))) edges <- edges[, c("from", "to"), drop = FALSE]
  if (is.matrix(edges) || is.data.frame(edges)) edges <- asplit(as.matrix(edges), 1L)
  if (!is.list(edges) || !all(vapply(edges, is_edge, NA))) {
    refuse(
      "'", argument, "' must be ", other_forms, "a list of pairs c(cause, effect) of names, or a ",
      "matrix or data frame with those two columns."
    )
  }
  unname(lapply(edges, as.character))
}

# dagitty's text, since bnlearn's own cannot hold every name.
bnlearn_text <- function(network) {
  nodes <- if (inherits(network, "bn")) network$nodes else unclass(network)
  # An arc without a direction joins two neighbours of which neither is the other's parent.
  sources <- lapply(nodes, function(node) union(node$parents, setdiff(node$nbr, node$children)))
  directed <- unlist(Map(function(node, from) from %in% node$parents, nodes, sources))
  from <- as.character(unlist(sources))
  to <- rep(names(nodes), lengths(sources))
  is_first <- directed | match(from, names(nodes)) < match(to, names(nodes))
  dagitty_text(names(nodes), from[is_first], to[is_first], directed[is_first])
}

dagitty_text <- function(nodes, from, to, directed) {
  quoted <- function(names) sprintf("\"%s\"", gsub("\"", "\\\"", names, fixed = TRUE))
  edges <- sprintf("%s %s %s", quoted(from), ifelse(directed, "->", "--"), quoted(to))
  c(if (all(directed)) "dag {" else "pdag {", quoted(nodes), edges, "}")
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
print.cikit_graph_test <- function(x, ...) print_table(x, ...)

#' @rdname ci_test_graph
#' @exportS3Method generics::tidy
tidy.cikit_graph_test <- function(x, ...) { # nolint: object_name_linter. Of generics::tidy.
  check_no_level(...)
  list2DF(c(x))
}
