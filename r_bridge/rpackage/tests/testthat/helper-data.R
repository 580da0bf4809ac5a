set.seed(1)
d <- data.frame(z = runif(120, 1, 3), w = rnorm(120), id = rep(1:30, each = 4))
d$x <- 3 * d$z + rnorm(120)
d$y <- 5 + 3 * d$z + rnorm(120)
d$g <- factor(sample(c("low", "mid", "high"), 120, replace = TRUE), c("low", "mid", "high"))

trusting <- function(code) suppressWarnings(code, classes = "cikit_unreliable_warning")

# The quickest test whose statistic moves with every digit of the data.
quick <- function(...) trusting(ci_test(..., statistic = "gcm", regression = "linear", rng = 1))

stat_given <- function(c, ...) quick(d$x, d$y, c, ...)$statistic

expect_refusal <- function(object, text) {
  testthat::expect_error(object, text, fixed = TRUE, class = "cikit_input_error")
}

with_model <- function(regression, statistic = "gcm", formula = x ~ y | z, ...) {
  trusting(ci_test(formula, d, statistic = statistic, regression = regression, rng = 1, ...))
}

sklearn_lm <- function() reticulate::import("sklearn.linear_model")$LinearRegression()

many <- function(queries, ...) {
  ci_test_many(d, queries, statistic = "gcm", regression = "linear", rng = 1, ...)
}

kci <- function(..., regression = "linear", rng = 1) {
  trusting(ci_test(x ~ y | z, d, statistic = "kci", regression = regression, rng = rng, ...))
}
