check_graph <- function(graph, ..., data = d) {
  suppressWarnings(
    ci_test_graph(graph, data, statistic = "gcm", rng = 1, ...),
    classes = "cikit_unreliable_warning"
  )
}

test_that("every form of graph gives the tests of ci_test_many()", {
  result <- check_graph("dag { x <- z -> y -> w }")
  queries <- list(y ~ x | z, w ~ z | y, w ~ x | y)
  expected <- trusting(ci_test_many(d, queries, statistic = "gcm", rng = 1, correction = "holm"))
  expect_setequal(result$query, expected$query)
  expect_identical(result$p.adjusted[match(expected$query, result$query)], expected$p.adjusted)

  edges <- rbind(c("z", "x"), c("z", "y"), c("y", "w"))
  object <- structure("dag {\nw\nx [exposure]\ny -> w\nz -> x\nz -> y\n}\n", class = "dagitty")
  pairs <- list(c("z", "x"), c("z", "y"), c("y", "w"))
  table <- as.data.frame(edges, stringsAsFactors = TRUE)
  reversed <- data.frame(to = edges[, 2L], from = edges[, 1L])
  for (graph in list(edges, table, reversed, pairs, object)) {
    expect_identical(check_graph(graph), result)
  }
  texts <- c("[z][x|z][y|z][w|y]", "digraph { node [shape=box]; x -> z [dir=back]; z -> y -> w }")
  for (text in texts) expect_setequal(check_graph(text)$p.adjusted, result$p.adjusted)
})

test_that("violations and untestable pairs are printed and drawn", {
  result <- check_graph(list(c("u", "x"), c("u", "w"), c("z", "y")), unobserved = "u")
  expect_identical(attr(result, "graph")$untestable, cbind("w", "x"))
  expect_output(print(result), "most strongly between z and x")
  expect_output(print(result), "Untestable, as no observed nodes separate them: x ~ w")
  expect_output(print(result[1:2, ]), "p.adjusted")
  table <- tidy.cikit_graph_test(result)
  expect_s3_class(table, "data.frame", exact = TRUE)
  expect_identical(table$p.adjusted, result$p.adjusted)
  expect_refusal(tidy.cikit_graph_test(result, conf.level = 0.9), "a test has no interval")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(result), result)
  expect_refusal(plot(result[1:2, ]), "whole result")
})

test_that("a quoted name finds its column", {
  renamed <- stats::setNames(d[c("x", "y", "z")], c("a \"b\"", "y", "z"))
  result <- check_graph("\"a \\\"b\\\"\" <- z -> y", data = renamed)
  expect_identical(result$p.value, check_graph("x <- z -> y")$p.value)
})

test_that("a bad graph is refused", {
  expect_refusal(check_graph("dag { x -> y -> z -> x }"), "cycle")
  expect_refusal(check_graph("dag { x -> y -> v }"), "'v' of graph is not a column")
  expect_refusal(check_graph(diag(3)), "'graph' must be")
})
