test_that("a formula, column names and values give one answer", {
  expected <- stat_given(d[c("z", "w")])
  expect_identical(quick(x ~ y | z + w, data = d)$statistic, expected)
  expect_identical(quick(x ~ y | z + w, d)$statistic, expected)
  expect_identical(quick("x", "y", c("z", "w"), data = d)$statistic, expected)
  expect_identical(quick(x ~ y | cbind(z, w), data = d)$statistic, expected)
  expect_identical(quick(x ~ y | . - id - g, data = d)$statistic, expected)
  expect_identical(quick(x ~ y | ., data = as.matrix(d[c("z", "w", "x", "y")]))$statistic, expected)
  expect_identical(quick(x ~ (y | z + w), data = d)$statistic, expected)
  expect_identical(with(d, quick(x ~ y | z + w))$statistic, expected)
})

test_that("terms are evaluated, and each part may have several", {
  power <- 2
  result <- quick(x + w ~ log(y) | I(z^power), data = d)
  expect_identical(result$statistic, quick(d[c("x", "w")], log(d$y), d$z^2)$statistic)
  expect_identical(result$data.name, "x, w and log(y) given I(z^power)")
  spaced <- stats::setNames(d[c("x", "y", "z")], c("an x", "\u00e9t\u00e9", "z"))
  expect_identical(quick(`an x` ~ . | z, data = spaced)$statistic, stat_given(d$z))
})

test_that("without C the test is unconditional", {
  unconditional <- function(...) ci_test(..., statistic = "gcm", rng = 1)
  result <- unconditional(x ~ w, data = d)
  expect_identical(result$alternative, "dependent")
  expect_identical(unconditional(x ~ w | 1, data = d)$statistic, result$statistic)
  for (nothing in list(NULL, list(), numeric(), d[0], matrix(0, 120, 0))) {
    expect_identical(unconditional(d$x, d$w, nothing)$statistic, result$statistic)
  }
})

test_that("subset selects rows", {
  expected <- quick(x ~ y | z, data = d[d$w > -1, ])$statistic
  expect_identical(quick(x ~ y | z, data = d, subset = w > -1)$statistic, expected)
  expect_identical(quick(x ~ y | z, data = d, subset = -which(w <= -1))$statistic, expected)
  expect_refusal(quick(x ~ y | z, data = d, subset = c(TRUE, FALSE)), "for each row")
  expect_refusal(quick(x ~ y | z, data = d, subset = 1:121), "up to 120")
})

test_that("incomplete rows are dropped only on request, and counted", {
  d$x[1:3] <- NA
  d$w[4] <- NA
  expect_refusal(quick(x ~ y | z, data = d), "3 in column 'x'")
  expect_refusal(quick(x ~ y | z, data = d, na.action = na.fail), "na.action=na.omit")
  result <- quick(x ~ y | z, data = d, na.action = na.omit)
  expect_identical(result$statistic, quick(x ~ y | z, data = d[-(1:3), ])$statistic)
  expect_equal(result$n_dropped, 3)
  expect_output(print(result), "3 incomplete")
  expect_refusal(quick(x ~ y | z, data = d, na.action = identity), "must be na.omit")
  expect_refusal(quick(x ~ y | z, d, na.action = na.omit, nan_policy = "raise"), "given twice")
})

test_that("the rows of a split are those of the data, whatever is left out", {
  d$x[5] <- NA
  split <- list(1:60, 61:120)
  result <- quick(x ~ y | z, data = d, subset = -(1:4), na.action = na.omit, split = split)
  expected <- quick(x ~ y | z, data = d[-(1:5), ], split = list(1:55, 56:115))
  expect_identical(result$statistic, expected$statistic)
})

test_that("groups are found in the data, and follow the subset", {
  kept <- d[d$id > 2, ]
  expected <- quick(kept$x, kept$y, kept$z, groups = kept$id)
  expect_equal(expected$diagnostics$n_groups, 28)
  expect_identical(quick(x ~ y | z, d, id > 2, groups = id)$statistic, expected$statistic)
  expect_identical(quick(x ~ y | z, d, id > 2, groups = "id")$statistic, expected$statistic)
  expect_identical(quick("x", "y", "z", data = kept, groups = "id")$statistic, expected$statistic)
  expect_identical(quick(x ~ y | . - w - g, kept, groups = id)$statistic, expected$statistic)
})

test_that("groups that a wrapper passes on are the wrapper's own", {
  label <- rep(1:12, 10)
  wrapper <- function(...) {
    label <- 1:120
    ci_test(x ~ y | z, d, statistic = "gcm", regression = "linear", ...)
  }
  expect_equal(wrapper(groups = label)$diagnostics$n_groups, 12)
  expect_equal(wrapper(subset = label > 2)$diagnostics$n_rows, 100)
})

test_that("auxiliary rows get the main rows' transformations", {
  main <- d[1:60, ]
  extra <- d[61:120, ]
  kci <- function(...) {
    trusting(ci_test(..., statistic = "kci", regression = "linear", rng = 1))$statistic
  }
  expected <- kci(main$x, log(main$y), main$z, aux_bc = list(log(extra$y), extra$z))
  expect_equal(kci(x ~ log(y) | scale(z), data = main, aux_bc = extra), expected)
  expect_equal(
    kci("x", "y", "z", data = transform(main, y = log(y)), aux_bc = transform(extra, y = log(y))),
    expected
  )
  expect_refusal(kci(x ~ y | rank(z), data = main, aux_bc = extra), "depends on the other rows")
  z <- main$z
  expect_refusal(kci(x ~ y | z, data = main, aux_bc = extra["y"]), "no column 'z' in 'aux_bc'")
})

test_that("strata() joins C, wherever it stands and whether or not survival is attached", {
  expected <- stat_given(d[c("z", "g")])
  d$site <- as.integer(d$g)
  for (formula in c(x ~ y + strata(site) | z, x ~ y | z + survival::strata(site))) {
    expect_equal(quick(formula, d)$statistic, expected)
  }
  both <- quick(x ~ y + strata(site, w > 0, shortlabel = TRUE), d)
  expect_equal(both$statistic, stat_given(paste(d$g, d$w > 0)))
  expect_refusal(quick(x + strata(site) ~ y, d), "belongs on the right")
  expect_refusal(quick(x ~ strata(site), d), "a variable on each side")
})

test_that("cluster(), frailty() and (1 | id) give groups", {
  expected <- quick(x ~ y | z, d, id > 2, groups = id)$p.value
  formulas <- c(
    x ~ y + cluster(id) | z, x ~ y | z + survival::cluster(id), x ~ y | z + frailty(id, df = 2),
    x ~ y + (1 | id) | z, x ~ y | . - w - g + (1 | id)
  )
  for (formula in formulas) expect_equal(quick(formula, d, id > 2)$p.value, expected)
  expect_match(quick(x ~ y + (1 | id), d)$diagnostics$input_notes, "No random effect is fitted")
  d$wave <- rep(1:24, 5)
  expect_equal(
    quick(x ~ y | z + (1 | id) + (1 | wave), d)$p.value,
    quick(x ~ y | z, d, groups = ~ id + wave)$p.value
  )
  expect_refusal(quick(x ~ y + cluster(id), d, groups = g), "Give them once")
  expect_refusal(many(list(x ~ y | z + cluster(id))), "Give 'groups'")
  for (formula in c(x ~ y + (w | id), x ~ y + (1 | g / id), x ~ y + Error(id))) {
    expect_refusal(quick(formula, d), "add cluster(id)")
  }
  for (formula in c(x ~ y + tt(z), x ~ y | survival::pspline(z), x ~ y + stats::offset(z))) {
    expect_refusal(quick(formula, d), "Write the variable itself")
  }
})

test_that("the error for an interaction points to by, and not to I()", {
  for (formula in c(x ~ y:g | z, x ~ y * g | z)) {
    expect_refusal(quick(formula, d), "by = g")
    expect_no_match(tryCatch(quick(formula, d), error = conditionMessage), "I()", fixed = TRUE)
  }
})

test_that("a formula that would mislead is refused", {
  for (formula in c(x ~ y | z * w, x ~ y | z:w, x - w ~ y, x ~ y^2, x ~ y | z | w, x ~ y | 0)) {
    expect_refusal(quick(formula, data = d), "The formula cannot hold")
  }
  expect_refusal(quick(~ y | z, data = d), "left-hand side")
  expect_refusal(quick(x ~ 1 | z, data = d), "a variable on each side")
  expect_refusal(quick(x ~ . | ., data = d), "only one '.'")
  expect_refusal(quick(x ~ y | zz, data = d), "Did you mean 'z'?")
  expect_refusal(quick(x ~ y | z, data = d, groups = idd), "Did you mean 'id'?")
  expect_refusal(quick(x ~ y | . - idd, data = d), "Did you mean 'id'?")
  expect_refusal(quick(x ~ y | x, data = d), "same column 'x'")
  expect_refusal(quick(x ~ y | z[-1], data = d), "'z[-1]' has 119")
  expect_refusal(quick(x ~ y | z, data = cbind(d, z = d$w)), "several columns called 'z'")
  expect_refusal(quick(d, x ~ y | z), "a formula first")
})
