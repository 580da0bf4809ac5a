# What ci_importance() and ci_screen() share: an outcome, many predictors and the controls.

# Like read_formula_call(), for the `frame` of a default method with `y`, `x`, `c` and `data`.
read_predictors_call <- function(frame, call, caller) {
  if (eval(quote(missing(y) || missing(x)), frame) || inherits(frame$x, "formula")) {
    refuse("Give both 'y' and 'x', or a formula first, as in y ~ . | z with data = d.")
  }
  check_default_call(call, caller)
  read <- read_data(frame$data, eval(quote(list(...)), frame))
  given <- list(y = frame$y, x = frame$x, c = frame$c)
  if (!is.null(read$data)) {
    labels <- stats::setNames(given, c("a", "b", "c"))
    return(list(labels = labels, values = read$data, options = read$options))
  }
  if (length(columns <- row_columns(read$options)) > 0L) check_columns(columns, NULL)
  check_same_rows(given)
  values <- list(
    a = stats::setNames(list(given$y), short_label(eval(quote(substitute(y)), frame))),
    b = as_variables(given$x, "x"),
    c = if (length(given$c) > 0L) as_variables(given$c, "c")
  )
  table <- do.call(c, unname(values))
  # A predictor keeps its name where the outcome or the controls share it.
  role <- rep(names(values), lengths(values))
  first <- order(role != "b")
  names(table)[first] <- make.unique(names(table)[first])
  list(labels = split(names(table), role), values = table, options = read$options)
}

as_variables <- function(x, argument) {
  if (is.data.frame(x) || is_plain_list(x)) {
    if (is_plain_list(x)) check_same_rows(numbered(x, argument))
    return(numbered(as.list(x), argument))
  }
  x <- plain_values(x, argument)
  is_wide <- is.matrix(x) && !inherits(x, "Surv")
  if (is_wide) flat_columns(x, argument) else stats::setNames(list(x), argument)
}

# `parts$b` holds the predictors, each a name or a set of names.
ask_about_predictors <- function(do, parts, data, options) {
  sets <- as.list(parts$b)
  labels <- if (is.null(names(sets))) character(length(sets)) else names(sets)
  labels[!nzchar(labels)] <- vapply(sets[!nzchar(labels)], paste, "", collapse = " + ")
  if (length(sets) == 0L || anyDuplicated(labels)) {
    refuse("'x' must hold one or more predictors, each with a name of its own.")
  }
  queries <- lapply(sets, function(set) list(parts$a, set, parts[["c"]]))
  ask_python(function(held) {
    request <- pack_names_call(queries, data, options, held)
    request$sets <- lapply(request$queries, `[[`, 2L)
    request$queries <- request$queries[1L]
    c(request, list(do = do, labels = labels))
  })
}

most_drawn <- 40L

# For the title of a plot, which shows the first few predictors.
selection_remarks <- function(x, mark) {
  c(
    paste0(mark, ": ", sum(x$selected), " selected of ", nrow(x)),
    if (length(unique(x$predictor)) > most_drawn) paste("The first", most_drawn, "are shown"),
    if (!all(x$reliable)) paste("UNRELIABLE:", sum(!x$reliable))
  )
}
