test_that("a table of counts gives the answer of its rows", {
  third <- ceiling(Titanic / 3) # beyond 1,000 rows, gcm takes its degrees of freedom from a sample
  cells <- as.data.frame(third)
  set.seed(1)
  people <- cells[sample(rep(seq_len(nrow(cells)), cells$Freq)), 1:4]
  rownames(people) <- NULL
  ask <- function(...) ci_test(..., statistic = "gcm", regression = "linear", rng = 1)$statistic
  expected <- ask(Survived ~ Sex | Class + Age, data = people)
  expect_equal(ask(Survived ~ Sex | ., data = third), expected)
  expect_equal(ask(Survived ~ Sex | ., data = cells, counts = Freq), expected)
  expect_equal(ask(xtabs(Freq ~ Survived + Sex + Class + Age, cells)), expected)
  expect_error(ask(Survived ~ Sex, data = cells, counts = Freq / 2), "Survey weights")
  expect_warning(ask(Survived ~ Sex | Class, data = cells), "counts=")
})

test_that("time takes dates, by name or as values", {
  set.seed(1)
  days <- data.frame(day = as.Date("2020-01-01") + 1:300, x = rnorm(300), y = rnorm(300))
  named <- ci_test(y ~ x, data = days, time = day, statistic = "gcm")
  expect_gte(named$diagnostics$block_length, 1)
  expect_equal(ci_test(days$y, days$x, time = days$day, statistic = "gcm")$p.value, named$p.value)
  many <- ci_test_many(days, list(y ~ .), time = "day", statistic = "gcm")
  expect_equal(many$p.value, named$p.value)
})

test_that("a formula names the cause of a misread file", {
  expect_error(ci_test(y ~ x, data = read.csv(text = "x;y\n1;2")), "separator")
  expect_error(ci_test(y ~ x, data = read.csv(text = "Title,,\nx,y,z\n1,2,3")), "skip = 1")
})
