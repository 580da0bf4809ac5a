# Terms that other models read as instructions, and that must never pass for variables.

cluster_specials <- c("cluster", "frailty", "frailty.gamma", "frailty.gaussian", "frailty.t")

# survival::strata(x) and strata(x) are the same term.
function_name <- function(term) {
  if (!is.call(term)) {
    return("")
  }
  deparse1(if (is_call_to(term[[1L]], c("::", ":::"))) term[[1L]][[3L]] else term[[1L]])
}

is_strata <- function(term) function_name(term) == "strata"

is_cluster <- function(term) {
  function_name(term) %in% cluster_specials && length(term) > 1L ||
    is_call_to(term, "|") && identical(term[[2L]], 1) && !is_operation(term[[3L]])
}

cluster_variable <- function(term) {
  if (is_call_to(term, "|")) term[[3L]] else match.call(function(x, ...) NULL, term)$x
}

# strata() needs no package: it is a label for each combination of its variables.
as_ordinary <- function(term) {
  if (!is_strata(term)) {
    return(term)
  }
  variables <- as.list(term)[-1L]
  if (!is.null(names(variables))) {
    if ("na.group" %in% names(variables)) refuse("strata() cannot take 'na.group'. Use addNA().")
    variables <- variables[!names(variables) %in% c("shortlabel", "sep")]
  }
  as.call(c(quote(base::interaction), unname(variables), drop = TRUE, sep = ", "))
}

# Strata move to C, and clusters to a part of their own.
place_specials <- function(parts) {
  for (term in Filter(function(term) is_strata(term) || is_cluster(term), parts$a)) {
    refuse("'", deparse1(term), "' belongs on the right of ~.")
  }
  right <- c(parts$b, parts$c)
  list(
    a = parts$a,
    b = Filter(function(term) !is_strata(term) && !is_cluster(term), parts$b),
    c = unique(c(Filter(Negate(is_cluster), parts$c), Filter(is_strata, parts$b))),
    clusters = Filter(is_cluster, right)
  )
}

random_effect_notes <- function(clusters) {
  random <- Filter(function(term) function_name(term) != "cluster", clusters)
  sprintf(
    paste(
      "'%s' is read as clusters of dependent rows. No random effect is fitted. To compare rows",
      "only within a cluster, also put its label after the bar, as a factor."
    ),
    term_labels(random)
  )
}

is_operation <- function(term) {
  is_call_to(term, c("+", "-", "*", ":", "/", "^", "%in%", "|", "||", "~"))
}

check_term <- function(term) {
  name <- function_name(term)
  remedy <- if (is_cluster(term)) {
    NULL
  } else if (name %in% c("*", ":", "%in%")) {
    paste(
      "To ask whether the effect of x depends on g, use ci_effect(y ~ x | g + z, by = g).",
      "After the bar, join variables with +: their interactions need no term."
    )
  } else if (name %in% c("|", "||", "Error")) {
    paste(
      "Write y ~ x | z1 + z2, with one bar. For dependent rows, add cluster(id) or (1 | id) for",
      "the largest units, which also allows for random slopes and for units nested in them."
    )
  } else if (name %in% c("offset", "pspline", "ridge", "tt", "s", "te", "ti")) {
    "Write the variable itself: a test chooses its own curve for each variable."
  } else if (!is.language(term) || is_operation(term)) {
    "Write y ~ x | z1 + z2: join variables with +, and put arithmetic inside I()."
  }
  if (!is.null(remedy)) refuse("The formula cannot hold '", deparse1(term), "'. ", remedy)
}
