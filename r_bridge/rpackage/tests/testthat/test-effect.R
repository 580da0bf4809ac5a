linear_effect <- function(...) trusting(ci_effect(..., regression = "linear", rng = 1))

test_that("the slope is lm's, in every form of the call", {
  size <- linear_effect(y ~ x | z + w, d)
  expect_equal(size$estimate[["slope"]], coef(lm(y ~ x + z + w, d))[["x"]])
  expect_named(size$low, c("slope", "correlation", "kernel_correlation"))
  expect_equal(linear_effect("y", "x", c("z", "w"), data = d)$high, size$high)
  expect_equal(linear_effect(d$y, d$x, d[c("z", "w")])$high, size$high)
})

test_that("a gap is the later level less the earlier, as in lm", {
  for (levels in list(c("no", "yes"), c("yes", "no"))) {
    d$high <- factor(ifelse(d$w > 0.5, "yes", "no"), levels)
    gap <- linear_effect(y ~ high | z, d)$estimate[["slope"]]
    expect_equal(gap, coef(lm(y ~ high + z, d))[[2L]])
  }
})

test_that("text has lm's sign too, whatever the locale makes of capitals", {
  # testthat collates in C, where R and Python agree.
  skip_if_not(capabilities("ICU"))
  icuSetCollate(locale = "en_US")
  on.exit(icuSetCollate(locale = "ASCII"))
  d$arm <- ifelse(d$w > 0.5, "Treated", "control")
  slope <- function(...) linear_effect(...)$estimate[["slope"]]
  expected <- coef(lm(y ~ arm + z, d))[["armTreated"]]
  as_a <- coef(lm(I(arm == "Treated") ~ y + z, d))[["y"]]
  third <- rbind(d, transform(d[1L, ], arm = "other", z = NA))
  found <- c(
    slope(y ~ arm | z, d), slope(d$y, d$arm, d$z), slope(d["y"], d["arm"], d$z),
    slope(y ~ arm | z, third, na.action = na.omit), slope(arm ~ y | z, d)
  )
  expect_equal(found, c(rep(expected, 4L), as_a))
})

test_that("value labels name the groups", {
  skip_if_not_installed("haven")
  d$sex <- haven::labelled(1 + (d$w > 0), c(male = 1, female = 2))
  d$band <- haven::labelled(as.integer(d$g), c(low = 1L, mid = 2L, high = 3L))
  size <- linear_effect(y ~ sex | z + band, d, subset = -1, by = "band")
  expect_equal(size$estimate[["slope"]], coef(lm(y ~ I(w > 0) + z + g, d[-1, ]))[[2L]])
  expect_output(print(size), "female")
  expect_identical(size$local$by, levels(d$g))
  expect_output(print(linear_effect(y ~ band | z, d)), "codes count as numbers")
  for (reference in list("mid", 2)) {
    gaps <- linear_effect(y ~ band | z, d, reference = reference)$gaps
    expect_identical(gaps$label, c("low", "high"))
  }
})

test_that("subset, groups, na.action and the level reach Python", {
  d$y[1L] <- NA
  size <- linear_effect(y ~ x | z, d, id <= 20, na.omit, groups = id, confidence_level = 0.8)
  expect_equal(c(size$n_rows, size$n_dropped, size$diagnostics$n_groups), c(79, 1, 20))
  expect_output(print(size), "80% interval")
})

test_that("by gives a table in the column's own terms, and plots", {
  d$day <- as.Date("2020-01-01") + seq_len(nrow(d))
  sizes <- lapply(list("g", "z", "day", NULL), function(by) {
    linear_effect(y ~ x | z + g + day, d, by = by)
  })
  expect_equal(sizes[[1L]]$local$by, levels(d$g))
  expect_true(all(sizes[[2L]]$local$by %in% d$z))
  expect_true(all(as.Date(sizes[[3L]]$local$by) %in% d$day))
  expect_null(sizes[[4L]]$local)
  expect_true(all(linear_effect(d$y, d$x, cbind(d$w, d$z), by = 2)$local$by %in% d$z))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (size in sizes) expect_identical(plot(size), size)
})

test_that("by needs no quotes", {
  expected <- linear_effect(y ~ x | z + g, d, by = "g")$local
  z <- "g" # a variable that holds a name still serves
  expect_identical(linear_effect(y ~ x | z + g, d, by = z)$local, expected)
  expect_identical(linear_effect(y ~ x | z + g, d, by = g)$local, expected)
  expect_identical(linear_effect(y ~ x | z + factor(g), d, by = g)$local, expected)
  expect_identical(linear_effect(d$y, d$x, d[c("z", "g")], by = g)$local, expected)
  expect_refusal(linear_effect(y ~ x | z + g, d, by = w), "'w' is not")
})

test_that("coef, confint and the tables hold the measures and the rows along by", {
  skip_if_not_installed("generics")
  size <- linear_effect(y ~ x | z + g, d, by = g, margin = 0.5, confidence_level = 0.9)
  expect_identical(coef(size), size$estimate)
  expect_identical(confint(size), cbind("5 %" = size$low, "95 %" = size$high))
  expect_identical(rownames(confint(size, "slope", level = 0.9)), "slope")
  table <- generics::tidy(size, conf.level = 0.9)
  expect_identical(table, as.data.frame(size))
  expect_identical(table$by, c(NA, NA, NA, levels(d$g)))
  expect_identical(table$conf.low, c(unname(size$low), size$local$low))
  expect_identical(table$pvalue_equivalence[1:2], c(size$pvalue_equivalence, NA))
  expect_lt(size$pvalue_equivalence, 0.01)
  expect_null(generics::tidy(size, conf.int = FALSE)$conf.low)
  expect_refusal(confint(size, level = 0.95), "confidence_level = 0.95")
  expect_refusal(generics::tidy(size, conf.level = 0.95), "'conf.level' must be 0.9")
})

test_that("the robustness value is that of lm's t statistic", {
  size <- linear_effect(I(y + x / 3) ~ x | z, d)
  fit <- summary(lm(I(y + x / 3) ~ x + z, d))
  f <- abs(coef(fit)["x", "t value"]) / sqrt(fit$df[2L])
  expect_equal(size$robustness_value, (sqrt(f^4 + 4 * f^2) - f^2) / 2)
  expect_identical(as.data.frame(size)$robustness_value, c(size$robustness_value, NA, NA))
})

test_that("the gaps are lm's coefficients, against any reference", {
  expect_equal(coef(linear_effect(y ~ g | z, d))[1:2], coef(lm(y ~ g + z, d))[2:3])
  size <- linear_effect(y ~ g | z, d, reference = "mid", margin = 1)
  expected <- coef(lm(y ~ g + z, transform(d, g = relevel(g, "mid"))))[2:3]
  expect_equal(coef(size)[1:2], expected)
  expect_identical(as.data.frame(size)$label, c(NA, "low", "high"))
  expect_identical(size$reference, "mid")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(size), size)
})

test_that("summary() and vcov() are near lm's, for the terms of coef()", {
  size <- linear_effect(y ~ g | z, d)
  theirs <- lm(y ~ g + z, d)
  expect_equal(vcov(size)[1:2, 1:2], vcov(theirs)[2:3, 2:3], tolerance = 0.2)
  expect_identical(rownames(vcov(size)), names(coef(size)))
  table <- coef(summary(size))
  expect_equal(table[, "Std. Error"], sqrt(diag(vcov(size))))
  expect_equal(table[1:2, "Pr(>|t|)"], coef(summary(theirs))[2:3, 4L], tolerance = 0.2)
  expect_output(print(summary(size)), "Coefficients:.*ghigh")
  expect_identical(as.data.frame(size)$p.value, unname(c(size$pvalue, size$gaps$pvalue)))
})

test_that("a yes-or-no outcome has ratios, and B has a dose-response curve", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  risks <- trusting(ci_effect(I(y > 11) ~ I(x > 6), d, rng = 1))
  shares <- tapply(d$y > 11, d$x > 6, mean)
  expect_equal(coef(risks)[["risk_ratio"]], shares[[2L]] / shares[[1L]], tolerance = 0.02)
  expect_identical(plot(risks), risks)
  dose <- linear_effect(y ~ z | w, d, by = z)
  expect_equal(dose$local$estimate, 5 + 3 * dose$local$by, tolerance = 0.05)
  expect_lt(dose$pvalue_by, 0.001)
  expect_true("adjusted_mean" %in% as.data.frame(dose)$term)
  expect_equal(linear_effect(d$y, d$z, d$w, by = d$z)$local, dose$local)
  means <- linear_effect(y ~ factor(w > 0) | z, d, by = w)
  for (x in list(dose, means)) expect_identical(plot(x), x)
})

test_that("rows_needed() plans from a saved pilot, as power.t.test() does", {
  file <- tempfile()
  saveRDS(linear_effect(y ~ I(w > 0) | z, d), file)
  spread <- summary(lm(y ~ I(w > 0) + z, d))$sigma
  expected <- 2 * power.t.test(delta = 0.2, sd = spread, power = 0.9)$n
  expect_equal(rows_needed(readRDS(file), 0.2, power = 0.9), expected, tolerance = 0.1)
  expect_refusal(rows_needed(readRDS(file), 0), "slope must be one number")
  expect_refusal(rows_needed(quick(x ~ y, d), 1), "ci_effect()")
})

test_that("an R model serves as the regression", {
  size <- trusting(ci_effect(y ~ x | z, d, regression = function(data) lm(y ~ x1, data), rng = 1))
  expect_lt(abs(size$estimate[["slope"]] - coef(lm(y ~ x + z, d))[["x"]]), 0.05)
})

test_that("options of a test, and a by outside C, are refused", {
  expect_refusal(ci_effect(y ~ x | z, d, statistic = "gcm"), "means nothing to an effect")
  expect_refusal(ci_effect(y ~ x | z, d, by = "w"), "by must be a column of c")
  expect_refusal(ci_effect(y ~ x | z, d, by = 1), "'by' must be the name")
})

test_that("time and counts reach Python", {
  d$n <- rep(1:2, 60)
  counted <- linear_effect(y ~ x | z, d, counts = n)
  expect_equal(counted$estimate[["slope"]], coef(lm(y ~ x + z, d, weights = n))[["x"]])
  expect_output(print(linear_effect(d$y, d$x, d$z, time = 1:120)), "blocks of time")
})
