# A call's data and options, as the request that cikit_r/_serve.py answers.

# `parts` holds the values of A, B and C or, with `data`, their names.
pack_call <- function(parts, data, options, held) {
  if (is.null(data)) {
    pack_values_call(parts, options, held)
  } else {
    pack_names_call(list(parts), data, options, held)
  }
}

pack_values_call <- function(parts, options, held) {
  check_same_rows(c(parts, row_options(options)))
  if (inherits(parts$a, "Surv")) {
    outcome <- unwrap_surv(parts$a, options)
    parts$a <- outcome$time
    options <- outcome$options
  }
  parts["b"] <- list(in_order_of_chances(parts$b, options))
  held$c <- function(names) parts[["c"]]
  packed <- Map(pack_data, parts, names(parts))
  n_rows <- count_rows(parts$a)
  # Python knows one object given twice by its identity, which does not survive the crossing.
  first_alike <- vapply(packed, function(x) Position(function(y) identical(x, y), packed), 0L)
  options <- pack_options(options, n_rows, held)
  list(parts = unname(packed), first_alike = first_alike, options = options)
}

# `queries` is a list of `list(a, b, c)`, each of them names of columns.
pack_names_call <- function(queries, data, options, held) {
  check_same_rows(c(list(data = data), row_options(options)))
  a <- unique(lapply(queries, `[[`, 1L))
  if (length(a) == 1L && is_name(a[[1L]]) && inherits(data[[a[[1L]]]], "Surv")) {
    outcome <- unwrap_surv(data[[a[[1L]]]], options)
    data[[a[[1L]]]] <- outcome$time
    options <- outcome$options
  }
  parts <- unlist(queries, recursive = FALSE, use.names = FALSE)
  Map(check_names, parts, c("a", "b", "c"))
  parts <- lapply(parts, as.character)
  wanted <- unique(unlist(parts))
  expanded <- unname(split(expand_names(parts, data), rep(seq_along(queries), each = 3L)))
  b <- names(data) %in% unlist(parts[c(FALSE, TRUE, FALSE)])
  data <- as.list(data)
  data[b] <- in_order_of_chances(data[b], options)
  is_drawn <- is.function(options[["assignment"]])
  columns <- if (is_drawn) flat_columns(data[names(data) %in% wanted], "data")
  held$c <- function(names) list2DF(columns[names], count_rows(data))
  list(
    queries = expanded,
    data = pack_named(data, c(wanted, row_columns(options))),
    options = pack_options(options, count_rows(data), held, wanted)
  )
}
