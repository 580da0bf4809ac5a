# The options that describe the rows. Each holds values for every row, or names columns that do.

row_arguments <- c(
  "groups", "time", "counts", "space", "weights", "event", "imputation", "strata", "blocks",
  "assignment"
)

row_options <- function(options) Filter(is_by_row, options[names(options) %in% row_arguments])

# One number, as in counts = 1, holds for all rows. So does a function in `assignment`.
is_by_row <- function(x) {
  is_single <- (is.numeric(x) || is.logical(x)) && length(x) == 1L
  !is_single && !is.function(x) && !inherits(x, "python.builtin.object")
}

# No test runs on so few rows, so a text vector this short holds names.
are_names <- function(x) is.character(x) && is.null(dim(x)) && length(x) %in% 1:9

row_columns <- function(options) unlist(Filter(are_names, row_options(options)), use.names = FALSE)

# Returns column names, a vector, a matrix or a data frame.
read_row_option <- function(x, argument) {
  if (inherits(x, "formula")) {
    terms <- if (length(x) == 2L) summands(x[[2L]], NULL, NULL)
    if (length(terms) == 0L || !all(vapply(terms, is.name, NA))) {
      refuse("A formula for '", argument, "' must list columns of 'data', as in ~ first + second.")
    }
    term_labels(terms)
  } else if (is_plain_list(x) && length(x) > 0L) {
    if (all(vapply(x, is_name, NA))) {
      return(unlist(x, use.names = FALSE))
    }
    columns <- flat_columns(x, argument)
    check_same_length(columns)
    check_same_rows(numbered(x, argument))
    list2DF(columns)
  } else {
    x
  }
}

# Returns the table and the options, with those added that `data` itself implies.
read_data <- function(data, options) {
  if (!is.null(options[["design"]])) { # the name that svyglm() uses
    if (!is.null(data)) refuse("Give 'data' or 'design', not both: a design holds its own data.")
    data <- options[["design"]]
    options$design <- NULL
  }
  if ("na.action" %in% names(options)) {
    policy <- nan_policy_for(options[["na.action"]])
    options <- c(options[names(options) != "na.action"], nan_policy = policy)
  }
  source <- unwrap_data(data)
  for (name in names(source$rows)) source$data[[paste0(".", name)]] <- source$rows[[name]]
  implied <- sapply(names(source$rows), function(name) paste0(".", name), simplify = FALSE)
  options$.note <- source$note
  options$.survey <- source$survey
  is_row_option <- names(options) %in% row_arguments
  read <- list(
    data = if (!is.null(data)) as_table(source$data),
    options = c(options[!is_row_option], implied), kind = source$kind, copies = source$copies
  )
  read$options <- add_row_options(read, options[is_row_option])
  read
}

add_row_options <- function(read, given) {
  given <- Filter(Negate(is.null), given)
  for (name in intersect(names(given), names(read$options))) {
    refuse(read$kind, " holds its own ", name, ". Leave '", name, "' out.")
  }
  c(read$options, Map(read_row_option, given, names(given)))
}
