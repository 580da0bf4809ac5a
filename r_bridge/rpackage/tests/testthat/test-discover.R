set.seed(4)
world <- data.frame(x = rnorm(300), y = rnorm(300), alone = rnorm(300))
world$z <- world$x^2 + world$y + rnorm(300)
world$w <- factor(world$z + rnorm(300) > 1)
search <- function(data = world, ...) ci_discover(data, ..., n_subsamples = 3, rng = 1)
arrows <- function(found) paste0(found$source, ifelse(found$directed, ">", "-"), found$target)
found <- search()

test_that("a collider is found, printed, tidied and drawn", {
  expect_setequal(arrows(found), c("x>z", "y>z", "z>w"))
  expect_output(print(found), "Without an edge: alone")
  expect_output(print(found[1L, ]), "source +target")
  expect_match(ci_methods(found), "no hidden common cause")
  expect_match(attr(found, "graph")$dot, "\"x\" -> \"z\"")
  expect_s3_class(tidy.cikit_discovery(found), "data.frame", exact = TRUE)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(found), found)
  expect_refusal(plot(found[1:2]), "all its columns")
  empty <- search(world[c("x", "alone")])
  expect_equal(nrow(plot(empty)), 0L)
  expect_output(print(empty), "no edges")
})

test_that("knowledge directs edges, in each of its forms", {
  pair <- world[c("y", "z")]
  expect_identical(arrows(search(pair)), "y-z")
  expect_identical(arrows(search(pair, tiers = list(first = "z", "y"))), "z>y")
  expect_identical(arrows(search(pair, forbidden = c("y", "z"))), "z>y")
  expect_identical(arrows(search(pair, required = data.frame(to = "z", from = "y"))), "y>z")
  expect_refusal(search(pair, tiers = c("y", "z")), "'tiers' must be a list")
  expect_refusal(search(pair, required = list(c("y", "zz"))), "zz")
})

test_that("columns that describe the rows are no nodes", {
  skip_if_not_installed("survey")
  pair <- cbind(world[c("y", "z")], id = rep(1:60, 5))
  expect_identical(attr(search(pair, groups = ~id), "graph")$nodes$node, c("y", "z"))
  design <- survey::svydesign(~1, strata = pair$id > 30, weights = pair$id, data = pair[1:2])
  surveyed <- search(design)
  expect_identical(attr(surveyed, "graph")$nodes$node, c("y", "z"))
  expect_output(print(surveyed), "no credit for")
})

test_that("ci_test_graph() takes a result, or some of its edges", {
  check <- function(graph) trusting(ci_test_graph(graph, world, statistic = "gcm", rng = 1))$query
  expect_setequal(check(found), check("dag { alone; x -> z <- y; z -> w }"))
  expect_setequal(check(found[found$target == "z", ]), check("dag { alone; w; x -> z <- y }"))
  chain <- ci_test_graph(search(world[c("y", "z", "w")]), world, statistic = "gcm", rng = 1)
  expect_match(chain$query, "[|] z")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(chain), chain)
})
