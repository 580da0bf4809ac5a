fitted_by <- function(...) trusting(ci_effect(..., regression = "linear", rng = 1))

test_that("crossed clusters and coordinates may be given in each of R's ways", {
  set.seed(2)
  panel <- expand.grid(firm = 1:24, year = 1:20)
  panel[c("x", "y", "z")] <- matrix(rnorm(3 * 480), 480)
  test <- function(...) quick(x ~ y | ., panel, ...)$statistic
  both <- panel[c("firm", "year")]
  crossed <- quick(panel$x, panel$y, panel$z, groups = both)$statistic
  expect_false(crossed == quick(x ~ y | z, panel, groups = firm)$statistic)
  expect_identical(test(groups = ~ firm + year), crossed)
  expect_identical(test(groups = c("firm", "year")), crossed)
  expect_identical(test(groups = list(firm, year)), crossed)
  expect_refusal(test(groups = c("firm", "yeer")), "Did you mean 'year'?")
  expect_refusal(test(groups = ~ firm:year), "cannot hold")
  near <- quick(x ~ y | ., panel, firm > 2, space = cbind(firm, year))
  kept <- panel[panel$firm > 2, ]
  expect_length(near$diagnostics$spatial_range, 1L)
  options <- list(statistic = "gcm", regression = "linear", rng = 1, space = ~ firm + year)
  expect_equal(do.call(ci_test_many, c(list(kept, list(x ~ y | .)), options))$p.value, near$p.value)
})

test_that("a survey design gives svyglm's slope and interval", {
  skip_if_not_installed("survey")
  api <- new.env()
  utils::data("api", package = "survey", envir = api)
  relative_width <- function(design) {
    theirs <- survey::svyglm(api00 ~ ell + meals, design)
    ours <- fitted_by(api00 ~ ell | meals, design = design)
    expect_equal(coef(ours)[["slope"]], coef(theirs)[["ell"]])
    unname(diff(confint(ours)["slope", ]) / diff(confint(theirs)["ell", ]))
  }
  set.seed(1)
  even <- data.frame(dnum = rep(1:200, each = 5), meals = rnorm(1000), pw = runif(1000, 1, 4))
  even$ell <- even$meals + rnorm(200)[even$dnum] + rnorm(1000)
  even$api00 <- even$ell * even$pw + rnorm(200)[even$dnum] + rnorm(1000)
  even <- survey::svydesign(~dnum, weights = ~pw, data = even)
  expect_equal(relative_width(even), 1, tolerance = 0.03)
  stratified <- survey::svydesign(~1, NULL, ~stype, fpc = ~fpc, data = api$apistrat)
  expect_equal(relative_width(stratified), 1, tolerance = 0.08)
  # Unlike svyglm, the interval allows for a few units holding most of the weight.
  clustered <- survey::svydesign(~dnum, weights = ~pw, data = api$apiclus2)
  expect_gt(relative_width(clustered), 1)
  expected <- quick(api00 ~ ell | meals, api$apiclus2, weights = pw, groups = dnum)
  expect_equal(quick(api00 ~ ell | meals, clustered)$p.value, expected$p.value)
  expect_equal(quick("api00", "ell", "meals", data = clustered)$p.value, expected$p.value)
  expect_refusal(quick(api00 ~ ell, clustered, weights = pw), "holds its own weights")
  expect_refusal(quick(api00 ~ ell, survey::as.svrepdesign(clustered)), "replicate weights")
  by_size <- survey::svydesign(~1, fpc = ~ I(1 / pw), data = api$apistrat, pps = "brewer")
  expect_refusal(quick(api00 ~ ell, by_size), "(pps)")
})

test_that("a design's strata and domains are noted", {
  skip_if_not_installed("survey")
  d$unit <- d$id %% 15
  d$stratum <- d$id > 15
  design <- survey::svydesign(~unit, strata = ~stratum, weights = ~z, data = d, nest = TRUE)
  totals <- data.frame(g = levels(d$g), Freq = c(100, 200, 300))
  domain <- subset(survey::postStratify(design, ~g, totals), w > -1)
  result <- quick(x ~ y | z, domain)
  inside <- cbind(d, weight = weights(domain))[d$w > -1, ]
  expect_equal(result$p.value, quick(x ~ y | z, inside, weights = weight, groups = id)$p.value)
  expect_match(result$diagnostics$input_notes, "no credit for .* strata or calibration")
  expect_match(result$diagnostics$input_notes, paste("left out:", sum(d$w <= -1)))
})

test_that("an effect takes a design's strata, unless a subpopulation loses sampling units", {
  skip_if_not_installed("survey")
  utils::data("nhanes", package = "survey", envir = environment())
  people <- na.omit(nhanes)[c(TRUE, FALSE, FALSE, FALSE), ]
  design <- survey::svydesign(
    ~SDMVPSU,
    strata = ~SDMVSTRA, weights = ~WTMEC2YR, data = people, nest = TRUE
  )
  theirs <- survey::svyglm(HI_CHOL ~ RIAGENDR + agecat, design)
  ours <- fitted_by(HI_CHOL ~ RIAGENDR | agecat, design)
  expect_equal(ours$standard_error[["slope"]], survey::SE(theirs)[["RIAGENDR"]], tolerance = 0.1)
  expect_equal(ours$diagnostics$n_strata, 15)
  by_hand <- fitted_by(
    HI_CHOL ~ RIAGENDR | agecat, people,
    weights = WTMEC2YR, groups = SDMVPSU, strata = SDMVSTRA
  )
  expect_equal(by_hand$low, ours$low)

  fewer <- list(
    fitted_by(HI_CHOL ~ RIAGENDR | agecat, design, SDMVSTRA > 75 | SDMVPSU == 1),
    fitted_by(HI_CHOL ~ RIAGENDR | agecat, subset(design, SDMVSTRA > 75 | SDMVPSU == 1))
  )
  for (size in fewer) expect_match(size$diagnostics$input_notes, "no credit for .* strata")
  expect_equal(fewer[[1L]]$low, fewer[[2L]]$low)
})

test_that("a Surv gives the hazard ratios of coxph, with their covariance", {
  skip_if_not_installed("survival")
  lung <- na.omit(survival::lung[c("time", "status", "sex", "age", "ph.ecog")])
  theirs <- survival::coxph(survival::Surv(time, status) ~ sex + age, lung)
  size <- fitted_by(survival::Surv(time, status) ~ sex | age, lung)
  expect_equal(coef(size), c(hazard_ratio = exp(coef(theirs)[["sex"]])), tolerance = 1e-5)
  expect_identical(fitted_by(time ~ sex | age, lung, event = status == 2)$low, size$low)
  lung$grade <- factor(pmin(lung$ph.ecog, 2))
  theirs <- survival::coxph(survival::Surv(time, status) ~ grade + age, lung, robust = TRUE)
  gaps <- fitted_by(survival::Surv(time, status) ~ grade | age, lung)
  expect_equal(coef(gaps), exp(coef(theirs))[1:2], tolerance = 1e-5)
  expect_equal(vcov(gaps) / outer(coef(gaps), coef(gaps)), vcov(theirs)[1:2, 1:2], tolerance = 0.15)
  expect_output(print(summary(gaps)), "grade2 .*logarithm")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (x in list(size, gaps)) expect_identical(plot(x), x)
})

test_that("a Surv is a time with its events, so drop-out alone is no dependence", {
  skip_if_not_installed("survival")
  set.seed(3)
  trial <- data.frame(z = rnorm(400), arm = rbinom(400, 1, 0.5), dose = rnorm(400))
  death <- rexp(400, exp(0.7 * trial$z + 0.6 * trial$dose))
  dropout <- rexp(400, ifelse(trial$arm == 1, 2, 0.2))
  trial$days <- pmin(death, dropout)
  trial$status <- 1 + (death <= dropout) # survival's own coding, with 2 for a death
  Surv <- survival::Surv # nolint: object_name_linter.
  expected <- quick(days ~ arm | z, trial, event = status == 2)
  expect_gt(expected$p.value, 0.01)
  expect_output(print(expected), paste(sum(death <= dropout), "events"))
  expect_lt(quick(days ~ arm | z, trial)$p.value, 1e-4)
  outcome <- with(trial, Surv(days, status))
  expect_identical(quick(outcome, trial$arm, trial$z)$p.value, expected$p.value)
  expect_identical(quick(Surv(days, status) ~ arm | . - dose, trial)$p.value, expected$p.value)
  queries <- list(Surv(days, status) ~ arm | z, Surv(days, status) ~ dose | z)
  both <- ci_test_many(trial, queries, statistic = "gcm", regression = "linear", rng = 1)
  expect_identical(both$p.value[1L], expected$p.value)
  expect_lt(both$p.value[2L], 1e-4)

  trial$entry <- trial$days * runif(400)
  expect_identical(
    quick(Surv(entry, days, status) ~ arm | z, trial)$p.value,
    quick(entry + days ~ arm | z, trial, event = status == 2)$p.value
  )
  expect_refusal(quick(arm ~ outcome | z, trial), "only be the whole of A")
  expect_refusal(quick(outcome + dose ~ arm, trial), "only be the whole of A")
  expect_refusal(ci_test_many(trial, c(queries, dose ~ arm)), "A in all of them")
  expect_refusal(quick(outcome ~ arm, trial, event = status), "holds its own events")
  expect_refusal(quick(Surv(days, status, type = "left") ~ arm, trial), "left censoring")
  expect_refusal(quick(Surv(days, factor(status)) ~ arm, trial), "several kinds of event")
})

test_that("a mids gives the pooled answer of mice", {
  skip_if_not_installed("mice")
  gappy <- d[c("x", "y", "z")]
  gappy$x[1:40] <- NA
  imputed <- mice::mice(gappy, m = 8, maxit = 1, method = "norm", seed = 1, printFlag = FALSE)
  stacked <- mice::complete(imputed, "long")
  expected <- quick(y ~ x | z, stacked, imputation = .imp)
  expect_identical(quick(y ~ x | ., imputed)$p.value, expected$p.value)
  expect_output(print(expected), "8 imputed copies.*issing information")
  pooled <- mice::pool(with(imputed, lm(y ~ x + z)))$pooled
  size <- fitted_by(y ~ x | z, imputed)
  expect_equal(coef(size)[["slope"]], pooled$estimate[2L])
  expect_equal(size$diagnostics$missing_information[["slope"]], pooled$fmi[2L], tolerance = 0.25)
})

test_that("terms, options and subset are evaluated within each imputed copy", {
  skip_if_not_installed("mice")
  gappy <- d[c("x", "y", "z", "id")]
  gappy$x[seq(1, 120, by = 3)] <- NA
  imputed <- mice::mice(gappy, m = 3, maxit = 1, method = "norm", seed = 1, printFlag = FALSE)
  outside <- d$w
  pooled <- mice::pool(with(imputed, lm(y ~ ave(x, id) + z + outside)))$pooled$estimate[2L]
  expect_equal(coef(fitted_by(y ~ ave(x, id) | z + outside, imputed))[["slope"]], pooled)

  expect_refusal(quick(y ~ x | z, imputed, x > 6), "keeps other rows in each")

  stacked <- mice::complete(imputed, "long")
  stacked$place <- ave(stacked$x, stacked$.imp, FUN = rank)
  shuffled <- stacked[order(stacked$.id), ]
  expected <- quick(y ~ place | z, stacked, .id %in% 1:90, weights = place, imputation = .imp)
  expect_equal(quick(y ~ rank(x) | z, imputed, 1:90, weights = rank(x))$p.value, expected$p.value)
  expect_equal(
    quick(y ~ rank(x) | z, shuffled, rank(id) <= 100.5, imputation = .imp)$p.value,
    quick(y ~ place | z, shuffled, id <= 25, imputation = .imp)$p.value
  )
  expect_equal(
    quick(survival::Surv(rank(x), z > 1.3) ~ y | poly(z, 2), imputed)$p.value,
    quick(place ~ y | z + I(z^2), stacked, event = z > 1.3, imputation = .imp)$p.value
  )
})
