#' Conditional independence tests
#'
#' Start with [ci_test()]. The computing is done in Python, by the distribution `cikit-stats`.
#'
#' # Connecting to Python
#'
#' In cikit's source folder, `Rscript scripts/install.R` installs this package, and the Python side
#' in an environment of its own, under `tools::R_user_dir("cikit")`. Nothing else need be set.
#'
#' For a Python of your own, run `python -m pip install .` in that folder. Then name that Python
#' before the first test of an R session, or for good in `.Renviron`:
#'
#' ```r
#' Sys.setenv(RETICULATE_PYTHON = "/path/to/venv/bin/python")
#' ```
#'
#' Any other way to choose reticulate's Python works too. A test never installs anything.
#' The Python package named just `cikit` is unrelated.
#'
#' In an R that Python has started with rpy2, call `cikit_r.expose()` in Python instead.
#'
#' @name cikit-package
#' @aliases cikit
#' @importFrom stats coef confint vcov
#' @keywords internal
NULL
