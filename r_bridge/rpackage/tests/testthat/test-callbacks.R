test_that("an R model gives the statistic of the same model in scikit-learn", {
  least_squares <- function(data) {
    coefficients <- coef(lm(y ~ ., data))
    function(newdata) cbind(1, as.matrix(newdata)) %*% replace(coefficients, is.na(coefficients), 0)
  }
  result <- with_model(least_squares, formula = x ~ y | z + g)
  expect_equal(result$statistic, with_model(sklearn_lm(), formula = x ~ y | z + g)$statistic)
})

test_that("an R model gives the statistic that its residuals imply", {
  errors <- d[c("x", "y")] - predict(lm(cbind(x, y) ~ z, d[1:60, ]), d)
  product <- (errors$x * errors$y)[61:120]
  expected <- sqrt(60) * abs(mean(product)) / sqrt(mean(product^2) - mean(product)^2)
  result <- trusting(ci_test(
    x ~ y | z, d,
    statistic = "gcm", regression = function(data) lm(y ~ ., data), split = list(1:60, 61:120)
  ))
  expect_equal(unname(result$statistic), expected)
})

test_that("gam and ranger work inside SplitKCI and GCM", {
  skip_if_not_installed("mgcv")
  skip_if_not_installed("ranger")
  gam <- function(data) mgcv::gam(y ~ s(x1, k = 5), data = data)
  forest <- function(data) ranger::ranger(y ~ ., data, num.trees = 30, num.threads = 1)
  for (model in list(gam, forest)) {
    both <- function(formula) with_model(model, c("splitkci", "gcm"), formula)
    independent <- both(x ~ w | z)
    dependent <- both(I(x + 3 * w) ~ w | z)
    for (name in c("splitkci", "gcm")) {
      expect_gt(independent[[name]]$p.value, 0.01)
      expect_lt(dependent[[name]]$p.value, 0.01)
    }
  }
  expect_identical(with_model(forest), with_model(forest))
})

test_that("a model that takes weights is given them, and another is refused", {
  weighted <- function(regression) with_model(regression, weights = d$id)
  model <- function(data, weights = NULL) lm(y ~ ., data, weights = weights)
  expect_equal(weighted(model)$statistic, weighted(sklearn_lm())$statistic)
  expect_equal(with_model(model)$statistic, with_model(sklearn_lm())$statistic)
  expect_refusal(weighted(function(data) lm(y ~ ., data)), "function(data, weights = NULL)")
})

test_that("a glm predicts on the scale of the response", {
  model <- function(data) glm(y ~ ., gaussian("log"), transform(data, y = y - min(y) + 1))
  by_hand <- function(data) {
    fitted <- model(data)
    function(newdata) exp(predict(fitted, newdata))
  }
  expect_equal(with_model(model)$statistic, with_model(by_hand)$statistic)
})

test_that("an R function can be a kernel", {
  with_kernel <- function(kernel) {
    trusting(ci_test(x ~ y | z, d, statistic = "kci", kernel_c = kernel, rng = 1))
  }
  gaussian <- function(x, y) exp(-outer(x[, 1], y[, 1], "-")^2 / 2)
  expected <- with_kernel(ci_kernel("gaussian", sigma2 = 2))$statistic
  expect_equal(with_kernel(gaussian)$statistic, expected)
  expect_refusal(with_kernel(function(x, y) stop("no width")), "no width")
})

test_that("a model's failure names the model and the cause", {
  expect_failure_of <- function(model, text) {
    expect_error(with_model(model), text, class = "cikit_backend_error")
  }
  expect_failure_of(function(data) lm(y ~ age, data), "'age' not found.*columns y and x1")
  expect_failure_of(function(data) function(newdata) newdata$x1 * NA, "R function returned NaN")
  expect_failure_of(function(data) function(newdata) 1:3, "R function returned shape")
  expect_failure_of(function(data) function(newdata) factor(newdata$x1), "class factor")
})

test_that("a model's warning is given once", {
  noisy <- function(data) {
    warning("did not converge")
    lm(y ~ ., data)
  }
  expect_identical(capture_warnings(with_model(noisy)), "The R regression warned: did not converge")
})

test_that("a model's messages cannot jump over Python", {
  chatty <- function(data) {
    message("fitting")
    lm(y ~ ., data)
  }
  expect_identical(tryCatch(with_model(chatty), message = conditionMessage), "fitting\n")
  expect_s3_class(suppressMessages(with_model(chatty)), "htest")
})
