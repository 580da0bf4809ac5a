test_that("each query gets the answer of ci_test(), and p.adjust()'s correction", {
  queries <- list(x ~ y | z + w, list("x", "g", "z"), list(b = "w", c = "z", a = "y"))
  result <- many(queries, correction = "bh")
  expect_identical(result$query, c("x ~ y | z + w", "x ~ g | z", "y ~ w | z"))
  expect_identical(result$p.value[1], quick(x ~ y | z + w, d)$p.value)
  expect_equal(result$p.adjusted, p.adjust(result$p.value, "BH"))
  expect_identical(attr(result, "seed"), 1)
})

test_that("several statistics give a row each", {
  queries <- list(first = x ~ y | z, second = x ~ w | z)
  result <- ci_test_many(d, queries, statistic = c("gcm", "kci"), rng = 1)
  expect_identical(result$query, rep(names(queries), each = 2))
  expect_identical(result$method, rep(c("gcm", "kci"), 2))
  expect_identical(result$p.value[3], ci_test(x ~ w | z, d, statistic = "gcm", rng = 1)$p.value)
})

test_that("a failing query is named, and loses no other", {
  expect_warning(result <- many(list(x ~ y | z, x ~ yy | z)), "x ~ yy | z", fixed = TRUE)
  expect_identical(result$failed, c(FALSE, TRUE))
  expect_match(result$error[2], "Did you mean 'y'")
})

test_that("worker processes give the same answers", {
  queries <- list(x ~ y | z, x ~ w | z)
  expect_identical(many(queries, n_jobs = 2), many(queries))
  model <- function(data) lm(y ~ ., data)
  expect_refusal(ci_test_many(d, queries, regression = model, n_jobs = 2), "cannot run in a worker")
})

test_that("malformed queries are refused", {
  expect_refusal(many(x ~ y | z), "must be a list")
  expect_refusal(many(list("x", "y", "z")), "must be a list")
  expect_refusal(many(list(x ~ log(y) | z)), "not 'log(y)'")
  expect_refusal(many(list(one = x ~ y, x ~ w)), "If one query has a name")
})
