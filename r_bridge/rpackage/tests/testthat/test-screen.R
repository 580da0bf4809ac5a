screen <- function(...) trusting(ci_screen(..., regression = "linear", rng = 1))
set.seed(5)
genes <- matrix(rnorm(120 * 50), 120, dimnames = list(NULL, paste0("g", 1:50))) + d$z
d$y <- d$y + genes[, "g7"]
hits <- screen(y ~ . | z, cbind(d[c("y", "z")], genes))

test_that("the column that matters is found, with lm's partial correlation", {
  expect_identical(hits$predictor[1L], "g7")
  expect_true(hits$selected[1L])
  expect_lte(sum(hits$selected), 2L)
  expect_equal(hits$p.adjusted, p.adjust(hits$p.value, "BH"))
  left <- residuals(lm(cbind(d$y, genes[, "g7"]) ~ d$z))
  expect_equal(hits$correlation[1L], cor(left)[1L, 2L], tolerance = 0.05)
  expect_output(print(hits), "of\\s50\\spredictors")
  expect_match(ci_methods(hits), "50 predictors")
  expect_identical(tidy.cikit_screen(hits)$estimate, hits$correlation)
})

test_that("each column of a matrix is a predictor, in every form of the call", {
  expect_equal(screen(d$y, genes, d$z)$p.value, hits$p.value)
  expect_equal(screen(y ~ genes | z, d)$p.value, hits$p.value)
  d$genes <- genes
  named <- screen("y", "genes", "z", data = d)
  expect_equal(named$p.value, hits$p.value)
  expect_identical(named$predictor[1L], "genes[g7]")
  skip_if_not_installed("Matrix")
  expect_equal(screen(d$y, Matrix::Matrix(genes, sparse = TRUE), d$z)$p.value, hits$p.value)
})

test_that("a constant column is marked, and does not stop the rest", {
  some <- suppressWarnings(screen(d$y, cbind(genes[, 6:7], flat = 1), d$z))
  expect_identical(some$predictor[some$failed], "flat")
  expect_identical(some$predictor[some$selected], "g7")
})

test_that("by says for whom, and both kinds of result are drawn", {
  d$y <- d$y + 4 * d$w * (d$g == "high")
  local <- screen(y ~ w + x | z + g, d, by = g)
  expect_identical(c(local$predictor[1L], local$by[1L]), c("w", "high"))
  expect_identical(attr(local, "subgroups"), levels(d$g))
  for (by in list("g", 2)) {
    expect_equal(screen(d$y, d[c("w", "x")], d[c("z", "g")], by = by)$p.value, local$p.value)
  }
  expect_refusal(screen(y ~ w | z, d, by = "g"), "by must be a column of c")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (x in list(hits, local, local[1:2, ])) expect_identical(plot(x), x)
  expect_identical(par("oma"), c(0, 0, 0, 0))
})
