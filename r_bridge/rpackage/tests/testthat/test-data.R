test_that("units, offsets and containers do not matter", {
  expected <- stat_given(d$z)
  for (z in list(d$z * 1e-9, d$z * 1e12, matrix(d$z), d["z"], list(z = d$z), I(d$z), ts(d$z))) {
    expect_equal(stat_given(z), expected)
  }
  expect_equal(stat_given(d$z + 1.7e9), expected, tolerance = 1e-4)
})

test_that("integers, logicals, dates and durations equal their numbers", {
  days <- as.integer(round(d$z * 1000))
  expected <- stat_given(as.double(days))
  time <- as.POSIXct("2000-01-01", tz = "Asia/Tokyo") + days / 4 # too short to bring a calendar
  durations <- list(as.difftime(days, units = "weeks"), as.difftime(days * 1e-9, units = "secs"))
  for (z in c(list(days, time, as.POSIXlt(time)), durations)) {
    expect_equal(stat_given(z), expected)
  }
  date <- as.Date("2000-01-01") + days
  expect_equal(stat_given(date), stat_given(as.POSIXct(format(date), tz = "UTC")))
  expect_equal(stat_given(d$z > 2), stat_given(as.double(d$z > 2)))
})

test_that("a time brings the calendar of its own zone", {
  # Every six hours, over days without a change of the clocks.
  clock <- format(as.POSIXct("2021-05-01 02:00", tz = "UTC") + 21600 * (1:120))
  d$utc <- as.POSIXct(clock, tz = "UTC")
  d$tokyo <- as.POSIXct(clock, tz = "Asia/Tokyo")
  expect_equal(stat_given(d$tokyo), stat_given(d$utc))
  expect_equal(quick(x ~ y | as.POSIXlt(tokyo), d, subset = id > 0)$statistic, stat_given(d$utc))
  expect_gt(abs(stat_given(`attr<-`(d$tokyo, "tzone", "UTC")) - stat_given(d$utc)), 1e-3)
  beyond <- d$tokyo + 4e11 # no zone has rules so far ahead
  expect_equal(stat_given(beyond), stat_given(`attr<-`(beyond, "tzone", "UTC")))
  along <- trusting(ci_effect(y ~ x | tokyo, d, by = tokyo, regression = "linear"))$local$by
  expect_true(all(along %in% d$tokyo))
})

test_that("64-bit integers are read as integers", {
  counts <- as.integer(round(d$z * 1000))
  bytes <- writeBin(c(rbind(counts, 0L)), raw(), endian = "little")
  bits <- readBin(bytes, "double", 120, endian = "little")
  expect_equal(stat_given(structure(bits, class = "integer64")), stat_given(counts))
})

test_that("labels may be factors or text, under any names", {
  expected <- stat_given(d$g)
  latin1 <- iconv(c("caf\u00e9", "th\u00e9", "eau"), "UTF-8", "latin1")[d$g]
  mixed <- ifelse(seq_along(latin1) %% 2 == 0, enc2utf8(latin1), latin1)
  unused <- factor(d$g, c("none", rev(levels(d$g))))
  text <- as.character(d$g)
  for (g in list(text, matrix(text), mixed, unused, factor(as.integer(d$g)))) {
    expect_identical(stat_given(g), expected)
  }
  expect_warning(with_na <- stat_given(addNA(factor(d$g, c("low", "mid")))), "counts as a label")
  expect_identical(with_na, expected)
})

test_that("an ordered factor keeps its order", {
  expect_equal(stat_given(as.ordered(d$g)), stat_given(as.integer(d$g)))
  expect_false(isTRUE(all.equal(stat_given(as.ordered(d$g)), stat_given(d$g))))
})

test_that("every type's NA is missing", {
  days <- as.Date("2000-01-01") + round(d$z * 100)
  columns <- list(
    d$z, as.integer(days), d$z > 2, d$g, as.ordered(d$g), as.character(d$g), days,
    as.POSIXct(days), days - days[1]
  )
  for (z in columns) {
    z[c(2, 9)] <- NA
    expect_refusal(stat_given(z), "missing values (NA or NaN): 2 in c")
    expected <- quick(d$x[-c(2, 9)], d$y[-c(2, 9)], z[-c(2, 9)])$statistic
    expect_no_warning(expect_identical(stat_given(z, nan_policy = "omit"), expected))
  }
})

test_that("columns that are not used may hold anything", {
  d$junk <- I(as.list(1:120))
  d$m <- cbind(d$z, d$w)
  expect_identical(quick("x", "y", "m", data = d)$statistic, stat_given(d[c("z", "w")]))
  expect_refusal(quick("x", "y", "junk", data = d), "'junk' is of class AsIs and type list")
})

test_that("degenerate columns have a defined answer and a warning", {
  expect_warning(result <- quick(rep(1, 120), d$y, d$z), "constant", class = "cikit_warning")
  expect_identical(result$p.value, 1)
  expect_warning(value <- stat_given(data.frame(z = d$z, k = "same")), "column from c: 'k'")
  expect_identical(value, stat_given(d$z))
})

test_that("unusable data are refused, with a remedy for R", {
  expect_refusal(stat_given(replace(d$z, 1, Inf)), "infinities with NA")
  expect_refusal(stat_given(replace(as.Date("2000-01-01") + 1:120, 1, .Date(Inf))), "infinite")
  expect_refusal(stat_given(d$z + 1i), "complex numbers in c")
  expect_refusal(stat_given(d$z[-1]), "c has 119")
  expect_refusal(quick(d$x[1:5], d$y[1:5], d$z[1:5]), "too few rows")
  expect_refusal(stat_given(paste(round(d$z, 1), "kg")), "as.numeric()")
  expect_refusal(stat_given(paste(round(d$z, 1), "kg")), "say so with factor()")
  expect_refusal(stat_given(format(as.Date("2000-01-01") + d$id)), "as.Date()")
  expect_refusal(stat_given(replace(round(d$z, 2), 1:9, ".a")), "na.strings=c('.a')")
  expect_refusal(stat_given(paste0("person", 1:120)), "looks like an ID")
  expect_refusal(stat_given(array(0, c(120, 2, 2))), "'c' is of class array")
  expect_refusal(stat_given(mean), "'c' is of class function")
  expect_refusal(stat_given(d$x), "Both a and c hold the same")
  expect_refusal(quick("x", "y", "zz", data = d), "Did you mean 'z'?")
  expect_refusal(quick(d$x, d$y, data = d), "not values")
  expect_warning(stat_given(c("Yes", "yes", "no")[d$g]), "tolower(trimws(x))", fixed = TRUE)
})

test_that("a column called None keeps its name in a message", {
  expect_refusal(stat_given(data.frame(None = replace(d$z, 1, NA))), "column 'None'")
  expect_warning(result <- quick(True ~ y | z, cbind(d, True = 1)), "A (True)", fixed = TRUE)
  expect_match(result$diagnostics$input_notes, "A (True)", fixed = TRUE)
})

test_that("control characters in names do not reach the terminal", {
  odd <- stats::setNames(d[c("x", "y", "z")], c("\033[31mred", "two\nlines", "c\rz"))
  printed <- capture.output(quick(names(odd)[1L], names(odd)[2L], names(odd)[3L], data = odd))
  expect_match(printed, "[31mred and two\\nlines given c\\rz", fixed = TRUE, all = FALSE)
  messages <- c(
    printed, tryCatch(quick(red ~ ., odd[1L]), error = conditionMessage),
    capture_warnings(quick(replace(odd[1L], 1L, 1), d$y))
  )
  expect_false(any(grepl("[[:cntrl:]]", sub("^\t", "", messages))))
})

test_that("rows with other names are never paired by position", {
  shuffled <- d[order(d$w), ]
  expect_refusal(quick(d["x"], shuffled["y"], d["z"]), "different names")
  expect_refusal(quick(ts(d$x, start = 1), ts(d$y, start = 2), d$z), "different names or times")
  y <- stats::setNames(shuffled$y, rownames(shuffled))
  expect_refusal(quick(x ~ y | z, data = d[c("x", "z")]), "different names")
  expect_equal(quick(shuffled["x"], y, shuffled$z)$statistic, stat_given(d$z))
})

test_that("a misspelt column is not taken for NULL", {
  name <- "zz"
  expect_refusal(ci_test(d$x, d$y, d$zz), "no column 'zz' in 'd'. Did you mean 'z'?")
  expect_refusal(ci_test(d$x, d$y, d[[name]]), "no column 'zz'")
  expect_refusal(ci_test(x ~ y | z, d, groups = d$idd), "Did you mean 'id'?")
  expect_refusal(ci_test_many(d, list(x ~ y), groups = d$idd), "Did you mean 'id'?")
})
