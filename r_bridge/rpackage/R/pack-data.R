# R's data types in the plain terms that cikit_r/_unpack.py turns into NumPy and pandas objects.

pack_data <- function(x, argument) {
  x <- plain_values(x, argument)
  if (inherits(x, "Surv")) refuse_surv(argument)
  if (is.null(dim(x)) && length(x) == 0L) {
    NULL
  } else if (is_table(x)) {
    if (is_plain_list(x)) check_same_rows(numbered(x, argument))
    pack_table(flat_columns(x, argument))
  } else if (is.matrix(x)) {
    pack_matrix(x, argument)
  } else {
    pack_column(x, argument)
  }
}

is_plain_list <- function(x) is.list(x) && !is.object(x)

is_table <- function(x) {
  is.data.frame(x) || is_plain_list(x) || (is.matrix(x) && !is.null(colnames(x)))
}

count_rows <- function(x) NROW(if (is_plain_list(x) && length(x) > 0L) x[[1L]] else x)

pack_matrix <- function(x, argument) {
  if (is.numeric(x) && !is.object(x)) {
    list(type = "matrix", values = matrix(as.double(x), nrow(x)))
  } else {
    pack_table(flat_column(x, argument))
  }
}

# Only the columns that are `wanted` travel. The other names serve Python's "did you mean".
pack_named <- function(data, wanted) {
  used <- names(data) %in% wanted
  columns <- flat_columns(as.list(data)[used], "data")
  c(pack_table(columns), list(unused = names(data)[!used]))
}

check_names <- function(names, argument) {
  if (length(names) > 0L && !is.character(names) && !is.factor(names)) {
    refuse(
      "With 'data', '", argument, "' must be a column name or a vector of names, not values. ",
      "Use a formula, or leave 'data' out."
    )
  }
  if (anyNA(names)) refuse("'", argument, "' holds NA, which names no column.")
}

# In each of the `sets`, a name that stands for a matrix or a data frame becomes its columns' names.
expand_names <- function(sets, data) {
  used <- as.list(data)[names(data) %in% unlist(sets)]
  tables <- Filter(function(x) length(dim(x)) == 2L, used)
  columns <- Map(function(x, name) names(flat_column(x, name)), tables, names(tables))
  expand <- function(name) if (name %in% names(columns)) columns[[name]] else name
  lapply(sets, function(names) as.character(unlist(lapply(names, expand))))
}

as_table <- function(data) {
  data <- as_dense(data, "data")
  if (is.matrix(data) && !is.null(colnames(data))) data <- as.data.frame(data)
  if (!is.list(data) || is.null(names(data))) {
    refuse("'data' must be a data frame, or a list or matrix with column names.")
  }
  data
}

pack_table <- function(columns) {
  check_same_length(columns)
  # Plain numbers need no description, which in a wide table would cost more than they do.
  pack <- function(x, name) if (is.double(x) && is.null(attributes(x))) x else pack_column(x, name)
  packed <- Map(pack, unname(columns), names(columns))
  list(type = "table", names = as.character(names(columns)), columns = packed)
}

check_same_length <- function(columns) {
  sizes <- vapply(columns, NROW, 0L)
  odd <- match(TRUE, sizes != sizes[1L])
  if (!is.na(odd)) {
    refuse(
      "The lengths are unequal: '", names(columns)[1L], "' has ", sizes[1L], " rows and '",
      names(columns)[odd], "' has ", sizes[odd], ". Give each one row for each observation."
    )
  }
}

# A named list of vectors. A matrix or data frame within `x` becomes one vector for each column.
flat_columns <- function(x, prefix, nested = FALSE) {
  column <- function(j) {
    if (inherits(x, "integer64")) structure(unclass(x)[, j], class = "integer64") else x[, j]
  }
  parts <- if (is.matrix(x)) lapply(seq_len(ncol(x)), column) else as.list(x)
  if (is.matrix(x)) names(parts) <- colnames(x)
  columns <- Map(flat_column, unname(parts), names(numbered(parts, prefix, nested)))
  do.call(c, c(list(list()), columns))
}

# Calls an element without a name prefix[2], and one that is `nested` prefix[name].
numbered <- function(parts, prefix, nested = FALSE) {
  labels <- if (is.null(names(parts))) character(length(parts)) else names(parts)
  unnamed <- is.na(labels) | !nzchar(labels)
  labels[unnamed] <- which(unnamed)
  stats::setNames(parts, ifelse(unnamed | nested, paste0(prefix, "[", labels, "]"), labels))
}

flat_column <- function(x, label) {
  x <- plain_values(x, label)
  if (length(dim(x)) != 2L) {
    return(stats::setNames(list(x), label))
  }
  if (inherits(x, "Surv")) refuse_surv(label)
  columns <- flat_columns(x, label, nested = TRUE)
  if (length(columns) == 1L) names(columns) <- label
  columns
}

pack_column <- function(x, label) {
  if (!is.atomic(x) || is.raw(x) || is.null(x) || length(dim(x)) > 1L) {
    refuse(
      "'", label, "' is of class ", class(x)[1L], " and type ", typeof(x), ". ",
      "Give one number, logical, label or date for each row, in a vector, matrix or data frame."
    )
  }
  c(list(type = "column"), if (is.factor(x) || is.character(x)) pack_labels(x) else pack_numbers(x))
}

pack_labels <- function(x) {
  if (is.character(x)) {
    x <- as.vector(x)
    levels <- unique(x[!is.na(x)])
    return(list(kind = "character", values = match(x, levels), levels = levels))
  }
  # addNA() makes NA a level like any other, which must not collide with the label "NA".
  levels <- make.unique(replace(levels(x), is.na(levels(x)), "<NA>"))
  list(kind = if (is.ordered(x)) "ordered" else "factor", values = as.integer(x), levels = levels)
}

# The calendar of a date in C is that of the local time.
time_zone <- function(x) {
  zones <- c(attr(x, "tzone")[1L], Sys.getenv("TZ"))
  if (any(nzchar(zones))) zones[nzchar(zones)][1L] else session_zone()
}

session_zone <- function() {
  # In a container, Sys.timezone() prints the complaints of timedatectl.
  is_utc <- all(format(as.POSIXct(c("2020-01-01", "2020-07-01")), "%z") == "+0000")
  zone <- if (is_utc) NA else suppressWarnings(Sys.timezone())
  if (is.na(zone)) "UTC" else zone
}

pack_numbers <- function(x) {
  bare <- as.vector(unclass(x))
  if (inherits(x, "Date")) {
    list(kind = "date", values = as.double(bare) * 86400)
  } else if (inherits(x, "POSIXct")) {
    list(kind = "date", values = as.double(bare), zone = time_zone(x))
  } else if (inherits(x, "difftime")) {
    list(kind = "duration", values = as.double(x, units = "secs"))
  } else if (inherits(x, "integer64")) {
    list(kind = "integer64", values = bare)
  } else if (is.complex(x)) {
    list(kind = "complex", values = Re(bare), imaginary = Im(bare))
  } else {
    list(kind = typeof(x), values = if (is.logical(x)) as.integer(bare) else bare)
  }
}
