rank_by <- function(...) trusting(ci_importance(..., regression = "linear", rng = 1))
ranked <- rank_by(y ~ . - id, d)

test_that("the predictors are ranked, and adjusted as by p.adjust()", {
  expect_setequal(ranked$predictor, c("z", "w", "x", "g"))
  expect_identical(ranked$predictor[ranked$selected], "z")
  expect_identical(ranked$predictor[1L], "z")
  expect_equal(ranked$p.adjusted, p.adjust(ranked$p.value, "BH"))
  expect_output(print(ranked), "1\\sof\\s4")
  expect_output(print(ranked[1:2, 1:2]), "predictor +importance")
})

test_that("a formula, names and values give one answer, with sets and controls", {
  expected <- rank_by(y ~ z + cbind(w, x) | g, d)$p.value
  expect_length(expected, 2L)
  named <- rank_by("y", list("z", both = c("w", "x")), "g", data = d)
  expect_identical(named$predictor, c("z", "both"))
  expect_equal(named$p.value, expected)
  expect_equal(rank_by(d$y, list(z = d$z, c = d[c("w", "x")]), d$g)$p.value, expected)
  expect_equal(rank_by(d$y, cbind(d$z, d$w))$p.value, rank_by(y ~ z + w, d)$p.value)
  expect_refusal(rank_by(y ~ z + ww, d), "Did you mean 'w'?")
})

test_that("it is tidied and drawn", {
  skip_if_not_installed("generics")
  table <- generics::tidy(ranked)
  expect_identical(table$conf.high, ranked$high)
  expect_refusal(generics::tidy(ranked, conf.level = 0.5), "must be 0.95")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(ranked), ranked)
  expect_identical(plot(ranked[1:2, ]), ranked[1:2, ])
  expect_refusal(plot(ranked[1:2]), "all its columns")
})
