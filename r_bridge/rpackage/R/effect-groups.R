# The groups that an effect compares, named and ordered as an R user expects.

# `call` has `parts`, `data` and `options`, as for `pack_call()`, and is returned changed.
name_groups <- function(call, roles = c("a", "b", "by")) {
  paths <- list(a = column_path(call, "a", 1L), b = column_path(call, "b", 1L), by = by_path(call))
  for (role in names(Filter(Negate(is.null), paths[roles]))) {
    path <- paths[[role]]
    x <- plain_values(call[[path$steps]], path$name)
    if (length(dim(x)) > 1L) next
    if (!is.null(attr(x, "labels", exact = TRUE))) {
      call <- with_value_labels(call, path, x, role)
    } else if (role != "by" && needs_locale_order(call, x)) {
      call[[path$steps]] <- factor(x)
    }
  }
  call
}

# Python sorts by code point, which puts "Treated" before "control". lm() uses the locale.
needs_locale_order <- function(call, x) {
  present <- if (is.character(x)) enc2utf8(present_values(call, x))
  length(present) == 2L && is.unsorted(sort(present, method = "radix"))
}

with_value_labels <- function(call, path, x, role) {
  labels <- attr(x, "labels", exact = TRUE)
  present <- present_values(call, x)
  reference <- if (role == "b") call$options[["reference"]]
  # A scale that names only its ends, or a count that names a few codes, is still a number.
  is_named <- all(present %in% labels)
  are_groups <- role == "by" || length(present) == 2L
  if (!is.null(reference) || all(is_named, are_groups)) {
    codes <- sort(unique(x))
    names <- names(labels)[match(codes, labels)]
    groups <- factor(x, codes, make.unique(as.character(ifelse(is.na(names), codes, names))))
    call[[path$steps]] <- groups
    if (isTRUE(reference %in% codes)) call$options$reference <- groups[match(reference, x)]
  } else if (all(is_named, role == "b", is.numeric(x))) {
    call$options$.note <- c(call$options$.note, paste0(
      "'", path$name, "' has value labels, but its codes count as numbers, as in lm(). For a gap ",
      "for each label, give 'reference', or convert it with haven::as_factor()."
    ))
  }
  call
}

# Where one column of A, B or C lies in `call`, for `[[`, and its name. NULL if there is none.
column_path <- function(call, role, which) {
  part <- call$parts[[role]]
  if (!is.null(call$data)) {
    name <- if (is.character(which)) which else as.character(part)[which]
    if (isTRUE(name %in% intersect(as.character(part), names(call$data)))) {
      list(steps = c("data", name), name = name)
    }
  } else if (is.data.frame(part) || is_plain_list(part)) {
    name <- if (is.character(which)) which else names(part)[which]
    if (isTRUE(nzchar(name) && name %in% names(part))) {
      list(steps = c("parts", role, name), name = name)
    }
  } else if (!is.null(part)) {
    list(steps = c("parts", role), name = role)
  }
}

by_path <- function(call) {
  by <- call$options[["by"]]
  if (length(by) == 1L) {
    is_dose <- identical(by, column_path(call, "b", 1L)$name)
    column_path(call, if (is_dose) "b" else "c", if (is.numeric(by)) by + 1L else by)
  }
}

# A label that occurs only in rows that will be dropped is no group.
present_values <- function(call, x) {
  n_rows <- length(x)
  used <- call$parts
  if (!is.null(call$data)) used <- as.list(call$data)[names(call$data) %in% unlist(used)]
  columns <- flat_columns(Filter(Negate(is.null), used), "data")
  gaps <- lapply(Filter(function(y) is.atomic(y) && length(y) == n_rows, columns), is.na)
  unique(x[!Reduce(`|`, gaps, logical(n_rows))])
}
