# From `a ~ b | c` to a table of columns.

# The expressions that make up A, B, C and the clusters, as four lists.
formula_parts <- function(formula, columns, reserved = character()) {
  if (length(formula) != 3L) {
    refuse("The formula needs a left-hand side, as in y ~ x | z.")
  }
  right <- formula[[3L]]
  while (is_call_to(right, "(")) right <- right[[2L]] # update() adds them
  sides <- if (is_call_to(right, "|")) as.list(right)[-1L] else list(right, 1)
  sides <- c(formula[[2L]], sides)
  if (sum(all.names(formula) == ".") > 1L) {
    refuse("The formula may hold only one '.'. Name the other columns.")
  }
  others <- if (!is.null(columns)) lapply(setdiff(columns, c(all.vars(formula), reserved)), as.name)
  parts <- lapply(sides, function(side) unique(summands(side, others, columns)))
  parts <- place_specials(stats::setNames(parts, c("a", "b", "c")))
  if (any(lengths(parts[1:2]) == 0L)) {
    refuse("The formula needs a variable on each side of ~, as in y ~ x | z.")
  }
  parts
}

is_call_to <- function(term, names) {
  is.call(term) && is.name(term[[1L]]) && as.character(term[[1L]]) %in% names
}

summands <- function(term, others, columns) {
  if (is_call_to(term, c("+", "("))) {
    Reduce(c, lapply(as.list(term)[-1L], summands, others, columns), list())
  } else if (identical(term, quote(.))) {
    if (is.null(others)) refuse("A '.' in the formula needs 'data'.")
    others
  } else if (identical(term, 1)) {
    list()
  } else if (is_call_to(term, "-") && length(term) == 3L && "." %in% all.names(term[[2L]])) {
    removed <- term_labels(summands(term[[3L]], others, columns))
    check_columns(removed, columns)
    kept <- summands(term[[2L]], others, columns)
    kept[!term_labels(kept) %in% removed]
  } else {
    check_term(term)
    list(term)
  }
}

check_columns <- function(wanted, columns, where = "'data'") {
  unknown <- setdiff(wanted, columns)
  if (length(unknown) > 0L) {
    near <- columns[which.min(utils::adist(unknown[1L], columns, ignore.case = TRUE))]
    refuse(
      "There is no column '", unknown[1L], "' in ", where, ".",
      if (length(near)) paste0(" Did you mean '", near, "'?"),
      misread_file(unknown[1L], columns)
    )
  }
}

# read.csv() makes a name of whatever it takes for the header, with full stops for separators.
misread_file <- function(wanted, columns) {
  within <- function(x) paste0(".", x, ".")
  if (length(columns) == 1L && grepl(within(wanted), within(columns), fixed = TRUE)) {
    " The file seems to have another separator: use read.csv(file, sep = \";\") or the like."
  } else if (length(columns) > 1L && all(grepl("^X(\\.[0-9]+)?$", columns[-1L]))) {
    " The file seems to have a title above its header: use read.csv(file, skip = 1)."
  }
}

check_default_call <- function(call, env) {
  if ("na.action" %in% names(call)) {
    refuse("'na.action' needs a formula. Without one, use nan_policy = \"omit\".")
  }
  check_extracted(call, env)
}

# A misspelt d$z is NULL, which would silently mean no C, no clusters or no subset.
check_extracted <- function(call, env) {
  for (given in Filter(function(x) is_call_to(x, c("$", "[[")), as.list(call)[-1L])) {
    table <- if (is.name(given[[2L]])) get0(as.character(given[[2L]]), env)
    column <- given[[3L]]
    if (is.name(column)) {
      column <- as.character(column)
      if (is_call_to(given, "[[")) column <- get0(column, env)
    }
    if (is.data.frame(table) && is_name(column) && is.null(eval(given, env))) {
      check_columns(column, names(table), paste0("'", deparse1(given[[2L]]), "'"))
    }
  }
}

term_labels <- function(terms) {
  vapply(terms, function(term) if (is.name(term)) as.character(term) else deparse1(term), "")
}

# The same terms on auxiliary rows. scale() and poly() keep the main rows' constants.
auxiliary_frame <- function(aux, name, terms, values, data, env) {
  if (!is.data.frame(aux)) {
    refuse("With a formula, '", name, "' must be a data frame that holds the formula's variables.")
  }
  values <- values[term_labels(terms)]
  has_every_row <- function(variable) {
    NROW(if (variable %in% names(data)) data[[variable]] else get0(variable, env)) ==
      NROW(values[[1L]])
  }
  needed <- Filter(has_every_row, unique(unlist(lapply(terms, all.vars))))
  check_columns(needed, names(aux), paste0("'", name, "'"))
  calls <- Map(stats::makepredictcall, values, terms)
  check_rowwise(calls, values, needed, name, data, env)
  extra <- stats::setNames(evaluate_terms(calls, aux, env), names(values))
  extra <- Map(plain_values, extra, names(extra))
  structure(extra, class = "data.frame", row.names = .set_row_names(nrow(aux)))
}

# A term such as rank(x) would put the auxiliary rows on another scale than the main rows.
check_rowwise <- function(calls, values, needed, name, data, env) {
  rows <- seq_len(ceiling(NROW(values[[1L]]) / 2))
  variables <- evaluate_terms(lapply(needed, as.name), data, env)
  half <- lapply(Map(as_dense, variables, needed), take_rows, rows)
  for (label in names(values)) {
    again <- tryCatch(evaluate_terms(calls[label], half, env)[[1L]], error = function(error) NULL)
    first <- take_rows(as_dense(values[[label]], label), rows)
    if (!isTRUE(all.equal(as.vector(again), as.vector(first)))) {
      refuse(
        "'", label, "' depends on the other rows, so it would mean something else in '", name,
        "'. Compute it as a column of both tables, on one scale."
      )
    }
  }
}

nan_policy_for <- function(na_action) {
  is_one_of <- function(names) {
    any(vapply(names, function(name) {
      identical(na_action, name) || identical(na_action, getExportedValue("stats", name))
    }, NA))
  }
  if (is_one_of(c("na.omit", "na.exclude"))) {
    "omit"
  } else if (is.null(na_action) || is_one_of(c("na.fail", "na.pass"))) {
    "raise"
  } else {
    refuse("'na.action' must be na.omit, na.exclude, na.fail or na.pass. Apply others to 'data'.")
  }
}
