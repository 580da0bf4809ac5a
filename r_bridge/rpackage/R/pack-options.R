# The options of a test, in the plain terms that cikit_r/_unpack.py turns into Python's arguments.

# `wanted` names the columns in use, when the call has `data`.
pack_options <- function(options, n_rows, held, wanted = NULL) {
  check_named(options, "Options")
  if (!isTRUE(options$.survey$may_stratify)) options <- without_survey_strata(options)
  options$.note <- c(survey_note(options$.survey), options$.note)
  options$.survey <- NULL
  if (is.null(options[["rng"]])) options$rng <- sample.int(.Machine$integer.max, 1L)
  pack <- function(value, name) {
    if (name %in% names(row_options(options)) && !are_names(value)) {
      return(pack_data(value, name))
    }
    switch(name,
      aux_ac = ,
      aux_bc = pack_auxiliary(value, name, wanted),
      assignment = pack_assignment(value, held),
      regression = pack_regression(value, held),
      rng = pack_seed(value, held),
      split = if (is.list(value)) pack_split(value, n_rows) else pack_value(value, name, held),
      pack_value(value, name, held)
    )
  }
  Map(pack, options, names(options))
}

check_named <- function(options, what) {
  labels <- names(options)
  if (length(options) > 0L && (is.null(labels) || !all(nzchar(labels)))) {
    refuse(what, " must be given by name, as in name = value.")
  }
  if (anyDuplicated(labels)) {
    refuse("'", labels[anyDuplicated(labels)], "' is given twice. Give it once.")
  }
}

is_name <- function(x) is.character(x) && length(x) == 1L

# A seed from Python may be too long for a double, and then comes as text.
pack_seed <- function(x, held) {
  if (is_name(x) && grepl("^[0-9]+$", x)) {
    return(list(type = "digits", text = x))
  }
  pack_value(x, "rng", held)
}

pack_auxiliary <- function(x, name, wanted) {
  if (is.list(x) && !is.data.frame(x) && length(x) == 2L) {
    check_same_rows(stats::setNames(x, paste0(name, c("[[1]]", "[[2]]"))))
    roles <- c(substr(name, 5L, 5L), "c")
    if (is.null(names(x)) || identical(names(x), roles)) {
      return(list(type = "tuple", items = Map(pack_data, unname(x), roles)))
    }
  }
  if (is_table(x) && !is.null(wanted)) pack_named(as_table(x), wanted) else pack_data(x, name)
}

pack_split <- function(split, n_rows) {
  rows <- lapply(split_positions(split, n_rows), function(positions) positions - 1L)
  list(type = "tuple", items = lapply(rows, function(x) list(type = "rows", values = x)))
}

pack_value <- function(x, name, held) {
  if (is.null(x)) {
    NULL
  } else if (inherits(x, "python.builtin.object")) {
    held$objects <- c(held$objects, list(x))
    list(type = "python", index = length(held$objects))
  } else if (is.function(x)) {
    held$functions <- c(held$functions, x)
    type <- if (startsWith(name, "kernel")) "kernel_function" else "regression_function"
    list(type = type, index = length(held$functions), weighted = takes_weights(x))
  } else if (inherits(x, c("cikit_backend", "cikit_kernel"))) {
    list(type = class(x), name = x$name, options = pack_items(x$options, name, held))
  } else if (is_plain_list(x)) {
    list(type = "list", items = pack_items(x, name, held))
  } else {
    pack_vector(x, name)
  }
}

pack_items <- function(items, name, held) {
  if (is.null(names(items))) {
    return(lapply(items, pack_value, name, held))
  }
  check_named(items, paste0("The elements of '", name, "'"))
  Map(pack_value, items, names(items), list(held))
}

# C stays in R, with its classes. Python only names the columns of C that its test has.
pack_assignment <- function(law, held) {
  if (!is.function(law) || inherits(law, "python.builtin.object")) {
    return(pack_value(law, "assignment", held))
  }
  takes_c <- length(formals(args(law))) > 0L
  held$functions <- c(held$functions, function(names) if (takes_c) law(held$c(names)) else law())
  list(type = "assignment_function", index = length(held$functions))
}

# Chances go by the order of B's labels. Python sorts text by code point, and R by the locale.
in_order_of_chances <- function(b, options) {
  if (is.null(options[["assignment"]]) || is.function(options[["assignment"]])) {
    return(b)
  }
  if (is.list(b)) b[] <- lapply(b, in_order_of_chances, options)
  if (is.character(b) && !is.matrix(b)) factor(plain_values(b, "b")) else b
}

# c(b = "logistic") must not lose its name, and so apply to both sides.
pack_regression <- function(x, held) {
  pack_value(if (is.character(x) && !is.null(names(x))) as.list(x) else x, "regression", held)
}

pack_vector <- function(x, name) {
  if (is.factor(x)) x <- as.character(x)
  if (!is.numeric(x) && !is.logical(x) && !is.character(x)) {
    refuse("'", name, "' cannot be an object of class ", class(x)[1L], ". See ?ci_test.")
  }
  if (anyNA(x)) refuse("'", name, "' holds NA. Give a value, or leave the option out.")
  values <- if (is.matrix(x)) unclass(x) else as.vector(x)
  list(type = "vector", values = values, as_is = inherits(x, "AsIs"))
}
