# Errors, warnings and interrupts, from either language, as R conditions.

new_condition <- function(message, class) {
  structure(list(message = message, call = NULL), class = c(class, "condition"))
}

fail <- function(..., class = NULL) {
  stop(new_condition(paste0(...), c(class, "cikit_error", "error")))
}

refuse <- function(...) fail(escape_controls(paste0(...)), class = "cikit_input_error")

# A column's name may hold a line break, or a code that the terminal would obey.
escape_controls <- function(text) {
  text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
  found <- gregexpr("[\\x01-\\x1f\\x7f-\\x9f]", text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), encodeString)
  text
}

# Signal what Python reported, and return its value.
relay <- function(reply) {
  if (isTRUE(reply$interrupted)) {
    Sys.sleep(0.001) # R takes the interrupt here if it is still pending, and not some time later
    signalCondition(new_condition("Interrupted.", "interrupt"))
    invokeRestart("abort")
  }
  for (one in reply$warnings) {
    warning(new_condition(one$message, c(one$class, "cikit_warning", "warning")))
  }
  if (!is.null(reply$error)) fail(reply$error$message, class = reply$error$class)
  reply$value
}
