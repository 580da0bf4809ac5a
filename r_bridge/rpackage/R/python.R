# The one place where R calls Python.

# `build(held)` returns the request. What cannot travel as bytes it leaves in `held`.
ask_python <- function(build) {
  held <- new.env()
  held$functions <- list()
  held$objects <- list()
  request <- build(held)
  request <- wire_encode(c(request, list(has_functions = length(held$functions) > 0L)))
  # cikit_r.expose() sets this option, in an R that Python has started.
  transport <- getOption("cikit.transport", reticulate_transport)
  callback <- new_callback(held$functions)
  # A model's messages wait, or a handler such as tryCatch(message = ) would jump over Python.
  messages <- list()
  keep_message <- function(condition) {
    messages[[length(messages) + 1L]] <<- condition
    tryInvokeRestart("muffleMessage")
  }
  quiet_callback <- function(task) withCallingHandlers(callback(task), message = keep_message)
  # On its way out, reticulate writes the generator's last state over .Random.seed.
  reply <- keeping_seed(transport(request, quiet_callback, held$objects))
  for (condition in messages) message(condition)
  # rpy2 gives NULL when Ctrl-C strikes on the way in or out of Python.
  if (is.null(reply)) fail("Python was interrupted, or failed, before it could answer.")
  relay(wire_decode(reply))
}

reticulate_transport <- function(request, callback, objects) {
  if (identical(commandArgs()[1L], "rpy2")) {
    # reticulate inside rpy2 aborts the process on exit.
    fail("This R runs inside Python. Call cikit_r.expose() in Python first.")
  }
  check_reticulate(getNamespaceVersion("reticulate"))
  server <- tryCatch(
    without_installing(reticulate::import("cikit_r._serve")),
    error = explain_missing_python
  )
  server$serve(request, callback, objects)
}

# Old releases cannot start a new Python, and blame the Python. The install scripts read this.
oldest_reticulate <- "1.46"

check_reticulate <- function(version) {
  if (package_version(version) < oldest_reticulate) {
    fail(
      "cikit needs reticulate ", oldest_reticulate, " or later, and this is ", version, ". ",
      "Run install.packages(\"reticulate\"), and restart R.",
      class = "cikit_setup_error"
    )
  }
}

# The environment that scripts/install.R makes. That script reads this function from here.
own_python <- function() {
  binary <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  file.path(tools::R_user_dir("cikit"), "python", binary)
}

# reticulate takes its fallback only where the user has chosen no Python.
.onLoad <- function(libname, pkgname) {
  if (file.exists(own_python())) Sys.setenv(RETICULATE_PYTHON_FALLBACK = own_python())
}

# Left to itself, reticulate downloads a Python where it finds none. The user's own settings stay.
without_installing <- function(code) {
  refusals <- c(
    RETICULATE_USE_MANAGED_VENV = "no", RETICULATE_AUTOCREATE_PACKAGE_VENV = "FALSE",
    RETICULATE_CHECK_REQUIRED_PACKAGES = "FALSE"
  )
  refusals <- refusals[!nzchar(Sys.getenv(names(refusals)))]
  if (length(refusals) > 0L) do.call(Sys.setenv, as.list(refusals))
  on.exit(Sys.unsetenv(names(refusals)))
  # Some versions take any folder with a pyproject.toml, such as cikit's, for a project of Poetry.
  withCallingHandlers(code, warning = function(warning) {
    if (grepl("appears to use Poetry", conditionMessage(warning))) invokeRestart("muffleWarning")
  })
}

explain_missing_python <- function(error) {
  python <- if (reticulate::py_available()) reticulate::py_config()$python
  is_installed <- file.exists(own_python())
  fail(
    "cikit needs a Python with the package cikit-stats, ",
    if (is.null(python)) "and no Python could be started" else paste("and", python, "lacks it"),
    " (", trimws(conditionMessage(error)), ").\n",
    if (is_installed) {
      paste0(
        "To use cikit's own, restart R, and before the first test run: ",
        "Sys.setenv(RETICULATE_PYTHON = ", deparse1(own_python()), ")\n"
      )
    },
    "To install one, run Rscript scripts/install.R in cikit's source folder, and restart R.\n",
    "For a Python of your own, run there: python -m pip install .\n",
    "and name that Python in RETICULATE_PYTHON, which overrides cikit's own.\n",
    "The Python package named just 'cikit' is unrelated: do not install it.",
    class = "cikit_setup_error"
  )
}
