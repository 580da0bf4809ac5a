# From the arguments of a formula method to the names of A, B and C, their values and the options.

# `frame` is a formula method's own, so that `subset`, `groups` and the like are still unevaluated.
read_formula_call <- function(frame, call, caller) {
  check_extracted(call, caller)
  options <- eval(quote(list(...)), frame)
  if (!eval(quote(missing(na.action)), frame)) {
    options <- c(options, nan_policy = nan_policy_for(frame$na.action))
  }
  read <- read_data(frame$data, options)
  data <- read$data
  env <- environment(frame$formula)

  expression_of <- function(name) eval(call("substitute", as.name(name)), frame)
  # An argument that names no column is an ordinary one, and may have come through a wrapper.
  look_up <- function(name) {
    names_column <- any(all.vars(expression_of(name)) %in% names(data))
    if (names_column) eval(expression_of(name), data, caller) else frame[[name]]
  }
  asked <- intersect(row_arguments, names(frame))
  options <- add_row_options(read, sapply(asked, look_up, simplify = FALSE))
  reserved <- c(row_columns(options), unlist(lapply(lapply(asked, expression_of), all.vars)))
  described <- lapply(row_options(options), row_values, data)

  terms <- formula_parts(frame$formula, names(data), reserved)
  values <- evaluate_terms(unique(unlist(terms, use.names = FALSE)), data, env)
  check_same_rows(c(list(data = data), values, described))
  for (side in c("a", "b")) {
    name <- paste0("aux_", side, "c")
    if (is.null(options[[name]])) next
    used <- unique(c(terms[[side]], terms$c))
    options[[name]] <- auxiliary_frame(options[[name]], name, used, values, data, env)
  }
  values <- Map(plain_values, values, names(values))
  described <- Map(plain_values, described, names(described))
  check_same_length(c(values, described))

  n_rows <- NROW(values[[1L]])
  rows <- subset_rows(look_up("subset"), n_rows)
  options[names(described)] <- lapply(described, take_rows, rows)
  if (is.list(options[["split"]])) {
    within_subset <- function(set) order(match(rows, set), na.last = NA)
    options$split <- lapply(split_positions(options$split, n_rows), within_subset)
  }
  list(
    labels = lapply(terms, term_labels), values = lapply(values, take_rows, rows),
    options = options, terms = terms
  )
}

row_values <- function(x, data) {
  if (!are_names(x)) {
    return(x)
  }
  check_columns(x, names(data))
  if (length(x) == 1L) data[[x]] else read_row_option(as.list(data)[x], "data")
}
