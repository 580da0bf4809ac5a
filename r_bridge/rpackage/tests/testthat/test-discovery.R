numbers <- d[c("x", "y", "z", "w")]
options <- list(statistic = "circe", regression = "linear")
expected <- do.call(ci_test, c(list(x ~ y | z + w, numbers, rng = 0), options))

test_that("ci_pcalg() follows pcalg's convention, with one answer for both orders", {
  expect_named(formals(ci_pcalg), c("x", "y", "S", "suffStat"))
  sufficient <- c(list(data = unname(as.matrix(numbers))), options)
  expect_identical(ci_pcalg(1L, 2L, 3:4, sufficient), expected$p.value)
  expect_identical(ci_pcalg(2L, 1L, 4:3, sufficient), expected$p.value)
  expect_lt(ci_pcalg(1, 2, integer(), list(data = numbers)), 0.01)
  expect_refusal(ci_pcalg(0, 1, NULL, sufficient), "from 1 to 4")
  expect_refusal(ci_pcalg(1, 2, NULL, numbers), "list(data = ")
})

test_that("a search is not told that its marginal tests need no regression", {
  expect_no_warning(ci_bnlearn("x", "y", NULL, numbers, options))
  expect_no_warning(ci_pcalg(1, 2, integer(), c(list(data = numbers), options)))
  expect_warning(ci_bnlearn("x", "y", NULL, transform(numbers, x = 1), options), "constant")
})

test_that("ci_bnlearn() follows bnlearn's convention, with one answer for both orders", {
  expect_named(formals(ci_bnlearn), c("x", "y", "z", "data", "args"))
  answer <- c(unname(expected$statistic), expected$p.value)
  expect_identical(ci_bnlearn("x", "y", c("z", "w"), numbers, options), answer)
  expect_identical(ci_bnlearn("y", "x", c("w", "z"), numbers, options), answer)
  expect_lt(ci_bnlearn("x", "y", NULL, numbers, list())[2], 0.01)
  expect_refusal(ci_bnlearn("x", "y", NULL, numbers, list(statistic = c("gcm", "kci"))), "single")
})
