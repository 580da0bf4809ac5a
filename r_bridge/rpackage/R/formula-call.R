# From the arguments of a formula method to the names of A, B and C, their values and the options.

# `frame` is a formula method's own, so that `subset`, `groups` and the like are still unevaluated.
read_formula_call <- function(frame, call, caller) {
  check_extracted(call, caller)
  # Evaluated as an ordinary argument, one of these would fail to find its column.
  for (name in intersect(eval(quote(...names()), frame), c("strata", "blocks", "assignment"))) {
    takers <- if (name == "strata") "ci_effect()" else "ci_test() and ci_test_many()"
    refuse("'", name, "' is an option only of ", takers, ". Leave it out.")
  }
  options <- eval(quote(list(...)), frame)
  if (!eval(quote(missing(na.action)), frame)) {
    options <- c(options, list(na.action = frame$na.action))
  }
  read <- read_data(frame$data, options)
  data <- read$data
  env <- environment(frame$formula)
  arguments <- read_arguments(frame, call, caller, read)
  copies <- arguments$copies
  options <- arguments$options

  terms <- formula_parts(frame$formula, names(data), c(row_columns(options), arguments$variables))
  if (length(terms$clusters) > 0L) {
    if (!is.null(options[["groups"]])) {
      refuse(
        "'", deparse1(terms$clusters[[1L]]), "' gives clusters, and so does 'groups' or the ",
        "survey design. Give them once."
      )
    }
    labels <- evaluate_terms(unique(lapply(terms$clusters, cluster_variable)), data, env, copies)
    options$groups <- read_row_option(labels, "groups")
    options$.note <- c(options$.note, random_effect_notes(terms$clusters))
  }
  terms$clusters <- NULL
  described <- lapply(row_options(options), row_values, data, read$copies)

  values <- evaluate_terms(unique(unlist(terms, use.names = FALSE)), data, env, copies)
  values <- lapply(values, for_each_copy, read$copies)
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
  rows <- subset_rows(arguments$subset, n_rows, copies)
  options[names(described)] <- lapply(described, take_rows, rows)
  if (!keeps_every_unit(rows, n_rows, described$groups)) options <- without_survey_strata(options)
  if (is.list(options[["split"]])) {
    within_subset <- function(set) order(match(rows, set), na.last = NA)
    options$split <- lapply(split_positions(options$split, n_rows), within_subset)
  }
  list(
    labels = lapply(terms, term_labels), values = lapply(values, take_rows, rows),
    options = options, terms = terms
  )
}

# Evaluates the arguments that may name columns: those that describe the rows, and `subset`.
read_arguments <- function(frame, call, caller, read) {
  data <- read$data
  expression_of <- function(name) eval(call("substitute", as.name(name)), frame)
  # What a wrapper passes on in its dots was not written there. As in lm(), the formula says where.
  home_of <- function(name) {
    is_passed_on <- is.name(call[[name]]) && grepl("^[.][.][0-9]+$", call[[name]])
    if (is_passed_on) environment(frame$formula) else caller
  }
  # An argument that needs no column is an ordinary one, and may have come through a wrapper.
  is_ordinary <- function(name) {
    variables <- variables_of(expression_of(name), data, home_of(name))
    is_function <- is_call_to(expression_of(name), "function")
    is_function || !any(names(variables) %in% names(data), vapply(variables, has_missing_codes, NA))
  }
  ordinary <- function(name) {
    tryCatch(frame[[name]], error = function(error) {
      refuse_expression(expression_of(name), conditionMessage(error), data, home_of(name))
    })
  }
  look_up <- function(name, copies = NULL) {
    if (is_ordinary(name)) {
      return(ordinary(name))
    }
    evaluate_expression(expression_of(name), data, home_of(name), copies)
  }
  copies <- read$copies
  if (is.null(copies)) copies <- rows_of_copies(look_up("imputation"), data)
  asked <- intersect(row_arguments, names(frame))
  given <- sapply(setdiff(asked, "imputation"), look_up, copies, simplify = FALSE)
  given$imputation <- look_up("imputation")
  subset <- if (is_ordinary("subset")) {
    list(ordinary("subset"))
  } else {
    evaluate_by_copy(expression_of("subset"), data, home_of("subset"), copies)
  }
  # The rows of a mids are those of its incomplete table.
  is_stacked <- length(subset[[1L]]) == count_rows(data)
  if (!is.null(read$copies) && !is_stacked) subset <- rep_len(subset, length(copies))
  # Chances are computed from C, so their variables stay in a formula's '.'.
  reserving <- if (is.call(expression_of("assignment"))) setdiff(asked, "assignment") else asked
  list(
    options = add_row_options(read, given), subset = subset, copies = copies,
    variables = unlist(lapply(lapply(reserving, expression_of), all.vars))
  )
}

rows_of_copies <- function(imputation, data) {
  labels <- row_values(read_row_option(imputation, "imputation"), data)
  if (is.atomic(labels) && length(labels) > 1L) {
    unname(split(seq_along(labels), match(storage(labels), storage(labels))))
  }
}

row_values <- function(x, data, copies = NULL) {
  if (!are_names(x)) {
    return(for_each_copy(x, copies))
  }
  check_columns(x, names(data))
  if (length(x) == 1L) data[[x]] else read_row_option(as.list(data)[x], "data")
}

# A variable from outside a mids has the rows of one copy.
for_each_copy <- function(x, copies) {
  if (is.null(copies) || NROW(x) != length(copies[[1L]])) {
    return(x)
  }
  x <- take_rows(plain_values(x, "data"), rep(seq_len(NROW(x)), length(copies)))
  if (is.data.frame(x)) rownames(x) <- NULL
  x
}
