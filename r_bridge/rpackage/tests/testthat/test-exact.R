exact <- function(...) ci_test(..., statistic = "gcm", regression = "linear", rng = 1)
set.seed(6)
trial <- d[1:40, c("z", "y")]
trial$treated <- runif(40) < trial$z / 4
trial$y <- trial$y + trial$treated

test_that("blocks give the p-value of a full enumeration", {
  plain <- function(...) trusting(ci_test(..., statistic = "gcm", rng = 1))
  tiny <- data.frame(y = c(1, 2, 3, 4, 11, 12, 13, 14), arm = rep(0:1, each = 4))
  expect_equal(plain(y ~ arm, tiny, blocks = TRUE)$p.value, 2 / choose(8, 4))
  tiny$pair <- rep(1:4, 2)
  paired <- plain(y ~ arm, tiny, blocks = pair)
  expect_equal(paired$p.value, 2 / 2^4)
  expect_identical(plain(tiny$y, tiny$arm, blocks = tiny$pair)$p.value, paired$p.value)
  expect_output(print(paired), "[Ee]xact")
  expect_refusal(ci_effect(y ~ arm, tiny, blocks = pair), "only of ci_test()")
})

test_that("chances may be a vector or a matrix, and follow the subset", {
  expected <- exact(y ~ treated | z, trial[-1L, ], assignment = z / 4)
  expect_identical(exact(y ~ treated | ., trial, -1, assignment = z / 4)$p.value, expected$p.value)
  by_label <- exact(y ~ treated | z, trial, -1, assignment = cbind(1 - z / 4, z / 4))
  expect_equal(by_label$p.value, expected$p.value)
  expect_refusal(exact(y ~ treated | z, trial, assignment = 50), "outside 0 to 1")
})

test_that("a chance is that of the later label in R's order", {
  skip_if_not(capabilities("ICU"))
  icuSetCollate(locale = "en_US")
  on.exit(icuSetCollate(locale = "ASCII"))
  trial$arm <- ifelse(trial$treated, "Treated", "control")
  expected <- exact(y ~ treated | z, trial, assignment = z / 4)$p.value
  by_formula <- exact(y ~ arm | z, trial, assignment = z / 4)$p.value
  by_values <- with(trial, exact(y, arm, z, assignment = z / 4))$p.value
  expect_equal(c(by_formula, by_values), c(expected, expected))
})

test_that("an R function draws B from C, repeatably, and leaves the user's stream alone", {
  seen <- NULL
  law <- function(c) {
    seen <<- c
    runif(nrow(c)) < c$z / 4
  }
  test <- function(...) exact(..., n_resamples = 200)$p.value
  before <- .Random.seed
  drawn <- test(y ~ treated | z, trial, -1, assignment = law)
  expect_identical(.Random.seed, before)
  expect_identical(seen, data.frame(z = trial$z[-1L]))
  expect_identical(test(trial$y[-1], trial$treated[-1], seen, assignment = law), drawn)
  expect_lt(abs(drawn - test(y ~ treated | z, trial, -1, assignment = z / 4)), 0.1)
  expect_error(test(y ~ treated | z, trial, assignment = function(c) stop("no coin")), "no coin")
  expect_refusal(test(y ~ treated | z, trial, assignment = function() 1:3), "returned 3 rows")
  expect_refusal(ci_test_many(trial, list(y ~ treated), assignment = law, n_jobs = 2), "worker")
})
