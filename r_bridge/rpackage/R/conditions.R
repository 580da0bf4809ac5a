# Errors, warnings and interrupts, from either language, as R conditions.

new_condition <- function(message, class) {
  structure(list(message = message, call = NULL), class = c(class, "condition"))
}

fail <- function(..., class = NULL) {
  stop(new_condition(paste0(...), c(class, "cikit_error", "error")))
}

refuse <- function(...) fail(..., class = "cikit_input_error")

# Signal what Python reported, and return its value.
relay <- function(reply) {
  if (isTRUE(reply$interrupted)) {
    signalCondition(new_condition("Interrupted.", "interrupt"))
    invokeRestart("abort")
  }
  for (one in reply$warnings) {
    warning(new_condition(one$message, c(one$class, "cikit_warning", "warning")))
  }
  if (!is.null(reply$error)) fail(reply$error$message, class = reply$error$class)
  reply$value
}
