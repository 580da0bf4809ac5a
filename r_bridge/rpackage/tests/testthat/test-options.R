test_that("the arguments and their defaults are Python's", {
  ci_backends()
  inspect <- reticulate::import("inspect")
  python <- reticulate::import_builtins()$dict(
    inspect$signature(reticulate::import("cikit")$test)$parameters
  )
  ours <- formals(getS3method("ci_test", "default"))
  options <- setdiff(names(python), c("a", "b", "unknown"))
  expect_setequal(options, setdiff(names(ours), c("a", "b", "...")))
  for (name in options) expect_equal(ours[[name]], python[[name]]$default, label = name)
})

test_that("set.seed() and the recorded seed repeat a test", {
  set.seed(5)
  first <- kci(rng = NULL)
  second <- kci(rng = NULL)
  set.seed(5)
  expect_identical(kci(rng = NULL), first)
  expect_false(identical(second$null_distribution, first$null_distribution))
  expect_identical(kci(rng = first$seed), first)
  expect_identical(kci(rng = 2^40)$seed, 2^40)
  expect_identical(kci(rng = "123456789012345678901")$seed, "123456789012345678901")
})

test_that("a given seed leaves R's random numbers alone", {
  set.seed(5)
  before <- .Random.seed
  kci(regression = function(data) lm(y ~ ., data[sample(nrow(data), 50), ]))
  expect_identical(.Random.seed, before)
})

test_that("split is a count, a fraction, rows or nothing", {
  expect_equal(kci(split = 100)$parameter, c(n_train = 20, n_test = 100))
  expect_equal(kci(split = 0.25)$parameter, c(n_train = 90, n_test = 30))
  expect_equal(quick(x ~ y | z, d, split = NULL)$parameter, c(n_train = 120, n_test = 120))
  expect_equal(kci(split = NULL)$parameter, c(n_train = 120, n_test = 120))
  expected <- kci(split = list(1:80, 81:120))
  expect_identical(kci(split = list(test = 1:120 > 80, train = 1:120 <= 80)), expected)
  expect_refusal(kci(split = list(0:79, 80:119)), "from 1 to 120")
  expect_refusal(kci(split = list(1:80, 80:120)), "row 80 appears twice")
  expect_refusal(kci(split = list(1:80)), "list(train = rows, test = rows)")
  expect_refusal(kci(split = 118), "too few rows")
})

test_that("backends and kernels take their options", {
  fixed <- ci_backend("krr", kernel = ci_kernel("gaussian", sigma2 = 2), ridge = 0.01)
  result <- kci(regression = list(a = fixed, b = "linear"), n_resamples = 200)
  expect_identical(result$diagnostics$ridge_a, 0.01)
  expect_identical(result$diagnostics$regression_b, "linear")
  expect_length(result$null_distribution, 200)
  expect_identical(kci(regression = c(b = "linear"))$diagnostics$regression_a, "krr")
  expect_identical(kci(pvalue = "gamma")$diagnostics$pvalue_method, "gamma")
  multiquadric <- kci(kernel_c = ci_kernel("inverse_multiquadric", sigma2 = 3))
  expect_match(multiquadric$settings$option_kernel_c, "InverseMultiquadric(sigma2=3", fixed = TRUE)
})

test_that("a Python estimator can be the regression", {
  expect_equal(
    kci(regression = sklearn_lm())$statistic,
    kci(regression = function(data) lm(y ~ ., data))$statistic
  )
})

test_that("wrong options are refused in R's words", {
  expect_refusal(kci(n_resample = 10), "Did you mean 'n_resamples'?")
  expect_refusal(ci_test(d$x, d$y, statistic = "kcii"), "Did you mean 'kci'?")
  expect_refusal(quick(d$x, d$y, d$z, pvalue = "gamma"), "or NULL for its own")
  expect_refusal(kci(alpha = NA), "'alpha' holds NA")
  expect_refusal(kci(regression = 3), "ci_backend(...), an R function")
  expect_refusal(kci(regression = lm(x ~ z, d)), "cannot be an object of class lm")
  expect_refusal(kci(kernel_a = "gaussian"), 'ci_kernel("gaussian")')
  expect_refusal(kci(kernel_a = ci_kernel("gauss")), "no kernel 'gauss'")
  expect_refusal(kci(kernel_a = ci_kernel("gaussian", sigma = 1)), "It takes sigma2")
  expect_refusal(kci(regression = ci_backend("krr", rige = 1)), "Did you mean 'ridge'?")
  expect_refusal(ci_test(d$x, d$y, na.action = na.omit), "use nan_policy")
  expect_refusal(ci_test(d$x, d$y, d$z, "kci"), "by name")
})

test_that("ci_backends() lists what is registered", {
  backends <- ci_backends()
  expect_named(backends, c("kind", "name", "plugin", "version"))
  expect_true("splitkci" %in% backends$name[backends$kind == "statistic"])
})

test_that("another release on the other side is refused, not misread", {
  from_the_future <- replace(wire_encode(list(do = "backends")), 1L, as.raw(99))
  reply <- reticulate_transport(from_the_future, identity, list())
  expect_error(relay(wire_decode(reply)), "another release")
  expect_error(wire_decode(from_the_future), "Install both from the same source")
})

test_that("n_splits reaches the test and is reported", {
  result <- ci_test(mpg ~ hp | wt, data = mtcars, regression = "linear", n_splits = 3, rng = 1)
  expect_equal(result$parameter[["n_splits"]], 3)
})

test_that("a reticulate too old for today's Python is named", {
  expect_error(check_reticulate("1.28"), "1.46 or later, .* 1.28", class = "cikit_setup_error")
  expect_no_error(check_reticulate("1.46.0"))
})
