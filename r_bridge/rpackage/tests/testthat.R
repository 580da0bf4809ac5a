library(testthat)
library(cikit)

test_check("cikit")
