# The one place where R calls Python.

# `build(held)` returns the request. What cannot travel as bytes it leaves in `held`.
ask_python <- function(build) {
  held <- new.env()
  held$functions <- list()
  held$objects <- list()
  request <- wire_encode(build(held))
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
  server <- tryCatch(reticulate::import("cikit_r._serve"), error = explain_missing_python)
  server$serve(request, callback, objects)
}

explain_missing_python <- function(error) {
  python <- if (reticulate::py_available()) reticulate::py_config()$python
  fail(
    "cikit needs a Python with the package cikit-stats, ",
    if (is.null(python)) "and no Python could be started" else paste("and", python, "lacks it"),
    " (", trimws(conditionMessage(error)), ").\n",
    "1. In cikit's source folder, run: python -m pip install .\n",
    "2. Restart R, and before the first test run: ",
    "Sys.setenv(RETICULATE_PYTHON = \"/path/to/that/python\")\n",
    "The Python package named just 'cikit' is unrelated: do not install it.",
    class = "cikit_setup_error"
  )
}
