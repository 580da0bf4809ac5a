#' Backends and kernels
#'
#' `ci_backends()` lists the statistics, regressions and p-value methods, with those of any plugin
#' that is installed in the connected Python. `ci_backend()` chooses one with options, and
#' `ci_kernel()` chooses a kernel. Names and options are Python's, and are checked by the test.
#'
#' Whole numbers reach Python as integers. Write `I(1)` for an option that must be the float 1.0.
#'
#' @param name For `ci_backend()`, a name that `ci_backends()` lists. For `ci_kernel()`, one of
#'   `"gaussian"`, `"laplace"`, `"inverse_multiquadric"`, `"polynomial"`, `"linear"` and `"delta"`.
#' @param ... Options, by name. The first three kernels take `sigma2`, one squared width or one for
#'   each column, and adapt it to the data if it is left out. The polynomial kernel takes `degree`
#'   and `offset`.
#' @return `ci_backends()` returns a data frame with the columns `kind`, `name`, `plugin` and
#'   `version`. The other two return a description to pass to [ci_test()].
#' @examples
#' ci_backends()
#'
#' fixed <- ci_backend("krr", kernel = ci_kernel("gaussian", sigma2 = 50), ridge = 0.01)
#' ci_test(Ozone ~ Wind | Temp, data = na.omit(airquality), regression = fixed, rng = 1)
#' @export
ci_backends <- function() {
  list2DF(ask_python(function(held) list(do = "backends")))
}

#' @rdname ci_backends
#' @export
ci_backend <- function(name, ...) new_choice(name, list(...), "cikit_backend")

#' @rdname ci_backends
#' @export
ci_kernel <- function(name, ...) new_choice(name, list(...), "cikit_kernel")

new_choice <- function(name, options, class) {
  if (!is_name(name) || is.na(name)) refuse("'name' must be one name, in quotes. See ?ci_backend.")
  check_named(options, "Options")
  structure(list(name = name, options = options), class = class)
}
