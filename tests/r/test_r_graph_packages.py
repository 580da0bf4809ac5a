"""The R package with bnlearn and dagitty."""

from rscript import require_r, run_r

COLLIDER = """
options(warn = 2)  # any warning fails the test
set.seed(1)
d <- data.frame(x = rnorm(300), y = rnorm(300))
d$z <- d$x + d$y + rnorm(300) / 2
d$w <- d$z + rnorm(300) / 2
quickly <- list(statistic = "gcm", regression = "linear")
check <- function(graph) do.call(ci_test_graph, c(list(graph, d, rng = 1), quickly))
"""


def test_bnlearn_finds_a_collider_without_a_warning() -> None:
    require_r("bnlearn")
    searches = """
for (search in list(bnlearn::pc.stable, bnlearn::iamb)) {
  found <- search(d, test = "custom-test", fun = ci_bnlearn, args = quickly, alpha = 0.01)
  writeLines(bnlearn::modelstring(found))
}
"""
    assert run_r(COLLIDER + searches).split() == ["[x][y][z|x:y][w|z]"] * 2


def test_graphs_of_bnlearn_and_dagitty_are_read() -> None:
    require_r("bnlearn", "dagitty")
    run_r(
        COLLIDER
        + """
library(testthat)
invisible(loadNamespace("dagitty"))  # before Python, which may load an OpenSSL too old for its curl
expected <- check("dag { x -> z <- y; z -> w }")
network <- bnlearn::model2network("[x][y][z|x:y][w|z]")
drawn <- dagitty::graphLayout(dagitty::dagitty("dag { x [exposure] w [outcome] {x y} -> z -> w }"))
for (graph in list(network, bnlearn::bn.fit(network, d), bnlearn::modelstring(network), drawn)) {
  expect_identical(c(check(graph)), c(expected))
}
for (i in seq_len(nrow(expected))) {
  given <- if (grepl("|", expected$query[i], fixed = TRUE)) sub(".*[|] ", "", expected$query[i])
  expect_true(dagitty::dseparated(drawn, expected$node_a[i], expected$node_b[i], c(given, list())))
}
expect_equal(nrow(expected), length(dagitty::impliedConditionalIndependencies(drawn)))
expect_equal(nrow(check(bnlearn::model2network("[x][y][z|x][w|z]"))), 4)  # y has no arc
chain <- check("dag { x -> z -> w }")$p.value
expect_equal(check(bnlearn::cpdag(bnlearn::model2network("[x][z|x][w|z]")))$p.value, chain)
expect_equal(check(dagitty::dagitty("pdag { x -- z -- w }"))$p.value, chain)
found <- ci_discover(d, rng = 1)
expect_setequal(dagitty::parents(dagitty::dagitty(attr(found, "graph")$dagitty), "z"), c("x", "y"))
"""
    )
