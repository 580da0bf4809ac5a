result <- ci_test(x ~ y | z, data = d, rng = 1)
several <- ci_test(x ~ y | z, data = d, statistic = c("splitkci", "gcm"), rng = 1)

test_that("a result is an htest of plain values", {
  expect_s3_class(result, c("cikit_test", "htest"), exact = TRUE)
  expect_equal(result$p.value, (1 + sum(result$null_distribution >= result$statistic)) / 1001)
  expect_named(result$diagnostics$sigma2_a, "z")
  expect_true(all(rapply(unclass(result), is.atomic)))
  file <- tempfile()
  saveRDS(result, file)
  expect_identical(readRDS(file), result)
  expect_output(print(result), "data:  x and y given z")
})

test_that("every result has a paragraph for a methods section, which outlives Python", {
  file <- tempfile()
  saveRDS(result, file)
  expect_match(ci_methods(readRDS(file)), "SplitKCI.*References")
  expect_no_match(ci_methods(several$gcm), "SplitKCI")
  expect_match(ci_methods(several), "Shah and Peters")
  expect_match(ci_methods(many(list(x ~ y | z))), "Shah and Peters")
  expect_lte(max(nchar(capture.output(print(ci_methods(result), width = 50)))), 50)
  expect_refusal(ci_methods(t.test(d$x)), "must be a result")
})

test_that("a changed result prints its own p-value, and not the old summary", {
  expect_output(print(result), "seed 1")
  result$p.value <- 0.4242
  expect_output(print(result), "p-value = 0.4242")
  several$gcm$p.value <- 0.4242
  expect_output(print(several), "p-value = 0.4242")
})

test_that("several statistics give what each gives alone", {
  expect_named(several, c("splitkci", "gcm"))
  expect_identical(several$splitkci$null_distribution, result$null_distribution)
  expect_null(several$gcm$null_distribution)
  expect_null(several$gcm$diagnostics$search_score)
  expect_output(print(several), "splitkci .*\ngcm ")
})

test_that("an unreliable p-value warns and prints as such", {
  expect_warning(
    poor <- ci_test(x ~ y | z, d[1:48, ], statistic = "kci", groups = id, rng = 1),
    class = "cikit_unreliable_warning"
  )
  expect_false(poor$reliable)
  expect_output(print(poor), "UNRELIABLE.*Only 6 clusters")
  expect_output(print(poor, digits = 3), "UNRELIABLE: Only 6 clusters")
})

test_that("tidy() gives a row for each test", {
  skip_if_not_installed("broom")
  expect_identical(broom::tidy(result)$reliable, result$reliable)
  expect_identical(broom::tidy(several)$p.value, c(result$p.value, several$gcm$p.value))
})

test_that("plot() shows the observed value, and restores the layout", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(result, main = "Mine"), result)
  expect_identical(par("mfrow"), c(1L, 1L))
  far_out <- ci_test(x ~ y, data = d, statistic = "kci", rng = 1)
  plot(far_out)
  expect_gt(par("usr")[2], far_out$statistic)
  plot(several)
  expect_gt(par("usr")[2], -log10(0.05))
  expect_identical(plot(several$gcm), several$gcm)
})
