# The one place that evaluates a call's expressions: terms, `subset`, `weights` and the like.

# As in lm(), a name is sought in `data` and then in `env`.
variables_of <- function(expression, data, env) {
  wanted <- all.vars(expression)
  check_distinct(wanted, names(data))
  look_up <- function(name) {
    if (name %in% names(data)) data[[name]] else tryCatch(get0(name, env), error = function(e) NULL)
  }
  sapply(wanted, look_up, simplify = FALSE)
}

check_distinct <- function(wanted, columns) {
  repeated <- intersect(columns[duplicated(columns)], wanted)
  if (length(repeated) > 0L) {
    refuse("There are several columns called '", repeated[1L], "'. Give them different names.")
  }
}

# `copies` holds the rows of each imputed copy. As in mice's with(), a copy sees only its own rows.
# Returns a list with one value, or one for each copy.
evaluate_by_copy <- function(expression, data, env, copies = NULL) {
  variables <- variables_of(expression, data, env)
  coded <- lapply(Filter(has_missing_codes, variables), without_missing_codes)
  variables[names(coded)] <- coded
  is_stacked <- function(x) !is_plain_list(x) && NROW(x) == sum(lengths(copies))
  stacked <- if (!is.null(copies)) Filter(is_stacked, variables)
  # The other columns stay in reach of get().
  scope <- as.list(data)
  scope[names(coded)] <- coded
  evaluate <- function(rows) {
    scope[names(stacked)] <- lapply(stacked, take_rows, rows)
    tryCatch(eval(expression, scope, env), error = function(error) {
      refuse_expression(expression, conditionMessage(error), data, env)
    })
  }
  lapply(if (length(stacked) > 0L) copies else list(NULL), evaluate)
}

evaluate_expression <- function(expression, data, env, copies = NULL) {
  values <- evaluate_by_copy(expression, data, env, if (!is.name(expression)) copies)
  if (is.function(values[[1L]]) || !identical(vapply(values, count_rows, 0L), lengths(copies))) {
    return(values[[1L]])
  }
  take_rows(stack_values(values, short_label(expression)), order(unlist(copies)))
}

stack_values <- function(values, label) {
  values <- lapply(values, plain_values, label)
  first <- values[[1L]]
  if (is_plain_list(first)) {
    return(stack_values(lapply(values, read_row_option, label), label))
  }
  if (length(unique(lapply(values, ncol))) > 1L) {
    refuse("'", label, "' has another number of columns in each imputed copy.")
  }
  if (inherits(first, c("Surv", "integer64"))) values <- lapply(values, unclass)
  like(do.call(if (length(dim(first)) == 2L) rbind else c, values), first)
}

# One value for each term, by label.
evaluate_terms <- function(terms, data, env, copies = NULL) {
  evaluate <- function(term) {
    value <- evaluate_expression(as_ordinary(term), data, env, copies)
    if (is.function(value)) refuse_expression(term, "it is a function", data, env)
    value
  }
  # A '.' may stand for many thousands of columns, which are therefore taken all at once.
  labels <- term_labels(terms)
  is_column <- vapply(terms, is.name, NA) & labels %in% names(data)
  check_distinct(labels[is_column], names(data))
  values <- stats::setNames(vector("list", length(terms)), labels)
  values[is_column] <- as.list(data)[labels[is_column]]
  values[!is_column] <- lapply(terms[!is_column], evaluate)
  values
}

refuse_expression <- function(expression, cause, data, env) {
  is_found <- function(name) exists(name, env) && !is.function(get(name, env))
  if (!is.null(data)) check_columns(Filter(Negate(is_found), all.vars(expression)), names(data))
  refuse("'", deparse1(expression), "' cannot be used as a variable: ", cause, ".")
}

# `chosen` is the value of `subset`, or its value in each copy.
subset_rows <- function(chosen, n_rows, copies) {
  if (is.null(chosen[[1L]])) {
    return(seq_len(n_rows))
  }
  if (length(chosen) == 1L) copies <- list(seq_len(n_rows))
  rows <- Map(chosen_rows, chosen, copies)
  if (length(unique(setdiff(lengths(rows), 0L))) > 1L) {
    refuse(
      "'subset' keeps other rows in each imputed copy, and the copies must hold the same rows. ",
      "Select on variables that were not imputed, or select before imputing."
    )
  }
  unlist(rows, use.names = FALSE)
}

chosen_rows <- function(subset, rows) {
  # As in subset(), NA is not selected.
  chosen <- if (is.logical(subset) && length(subset) == length(rows)) {
    rows[which(subset)]
  } else if (is.numeric(subset)) {
    tryCatch(rows[subset], error = function(error) NA)
  }
  if (is.null(chosen) || anyNA(chosen)) {
    refuse("'subset' must be row numbers up to ", length(rows), ", or TRUE or FALSE for each row.")
  }
  chosen
}
