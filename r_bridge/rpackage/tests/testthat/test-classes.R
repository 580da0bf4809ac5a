codes <- as.double(as.integer(d$g))
refused <- seq(3, 120, by = 12)
complete <- quick(d$x[-refused], d$y[-refused], codes[-refused])$statistic

test_that("codes that SPSS declares missing are missing, wherever they are used", {
  skip_if_not_installed("haven")
  coded <- replace(codes, refused, 99)
  tagged <- replace(codes, refused, haven::tagged_na("a"))
  items <- list(
    haven::labelled_spss(coded, c(refused = 99), na_values = 99),
    haven::labelled_spss(coded, na_range = c(90, Inf)),
    haven::labelled(tagged, c(refused = haven::tagged_na("a")))
  )
  for (item in items) {
    d$item <- item
    expect_refusal(stat_given(item), "missing values (NA or NaN): 10 in c")
    expect_equal(quick(x ~ y | item, d, na.action = na.omit)$statistic, complete)
    expect_equal(quick(x ~ y | I(2 * as.numeric(item)), d, na.action = na.omit)$statistic, complete)
  }
  text <- haven::labelled_spss(replace(letters[codes], refused, "?"), na_values = "?")
  expect_equal(quick(d$x, d$y, text, nan_policy = "omit")$n_dropped, 10)
  d$id <- haven::labelled_spss(d$id, na_values = 30L)
  expect_equal(quick(x ~ y | z, d, groups = id, na.action = na.omit)$n_dropped, 4)
})

test_that("SPSS's missing codes are missing in event, weights and subset", {
  skip_if_not_installed("haven")
  coded <- function(x, code) haven::labelled_spss(replace(x, refused, code), na_values = code)
  d$status <- coded(as.double(d$w > -1), 9)
  d$size <- coded(d$z, 999)
  outside <- d$size
  n_rows <- function(...) quick(y ~ x, d, na.action = na.omit, ...)$diagnostics$n_rows
  expect_equal(n_rows(event = status == 1), 110)
  expect_refusal(n_rows(weights = size / 100), "missing weights: 10")
  expect_equal(quick(y ~ x, d, subset = size > 1.5)$diagnostics$n_rows, sum(d$z[-refused] > 1.5))
  expect_equal(quick(y ~ x, d, subset = outside > 0)$diagnostics$n_rows, 110)
  expect_equal(quick(d$y ~ d$x, subset = d$size > 0)$diagnostics$n_rows, 110)
  expect_refusal(quick(y ~ x, d, event = status == 1), "missing values")
})

test_that("a class's own conversion and is.na() are heeded", {
  .S3method("as.double", "logged", function(x, ...) exp(unclass(x)))
  .S3method("is.na", "logged", function(x) unclass(x) == -1)
  d$logged <- structure(replace(log(codes), refused, -1), class = "logged")
  expect_equal(stat_given(d$logged, nan_policy = "omit"), complete)
  expect_equal(quick(x ~ y | logged, d, subset = id > 0, na.action = na.omit)$statistic, complete)
})

test_that("a class of unknown meaning is refused, and one that calls itself numeric is not", {
  expect_refusal(stat_given(structure(d$z, class = "angle")), "'c' is of class angle")
  expect_refusal(quick(x ~ y | structure(cbind(z, w), class = "pair"), d), "of class pair")
  expect_equal(stat_given(structure(d$z, class = c("pseries", "numeric"))), stat_given(d$z))
  expect_equal(quick(x ~ y | poly(z, 2), d)$statistic, stat_given(cbind(d$z, d$z^2)))
})

test_that("distances are refused with the reason", {
  apart <- dist(d$x[1:16])
  expect_refusal(ci_test(apart, dist(d$y[1:16])), "pairs that share a row")
  expect_refusal(ci_test(apart ~ y, d), "'apart' is a dist object")
  expect_refusal(ci_effect(y ~ log(apart), d), "is a dist object")
})

test_that("a sparse matrix gives the answer of a dense one", {
  skip_if_not_installed("Matrix")
  dense <- cbind(z = d$z, w = pmax(d$w, 0))
  sparse <- Matrix::Matrix(dense, sparse = TRUE)
  expect_identical(stat_given(sparse), stat_given(dense))
  expect_identical(quick(x ~ y | sparse, d, -1)$statistic, quick(x ~ y | dense, d, -1)$statistic)
  table <- cbind(sparse, x = d$x, y = d$y)
  expect_identical(quick(x ~ y | ., table)$statistic, stat_given(dense))
  expect_refusal(stat_given(Matrix::sparseMatrix(1, 1, dims = c(1e5, 1e5))), "the limit is")
})
