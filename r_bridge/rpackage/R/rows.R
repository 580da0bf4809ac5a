# Checks on rows that must speak of R's row names and count from 1.

# `parts` is a named list of vectors and tables, whose rows are about to be paired by position.
check_same_rows <- function(parts) {
  labels <- Filter(Negate(is.null), lapply(parts, row_labels))
  # Automatic row names are evidence only against the same numbers in another order.
  unlabelled <- Filter(function(x) is.data.frame(x) && is.null(row_labels(x)), parts)
  if (length(labels) > 0L && length(unlabelled) > 0L) {
    numbers <- rownames(unlabelled[[1L]])
    if (setequal(numbers, labels[[1L]])) labels[[names(unlabelled)[1L]]] <- numbers
  }
  for (other in names(labels)[-1L]) {
    same_size <- length(labels[[other]]) == length(labels[[1L]])
    if (same_size && !identical(labels[[other]], labels[[1L]])) {
      refuse(
        "The rows of '", names(labels)[1L], "' and '", other, "' have different names or times, ",
        "or another order. Put them in one order, or drop the labels with unname(), as.vector() ",
        "or rownames(x) <- NULL to pair the rows by position."
      )
    }
  }
}

row_labels <- function(x) {
  if (is.data.frame(x)) {
    if (.row_names_info(x) > 0L) rownames(x)
  } else if (stats::is.ts(x)) {
    as.character(round(as.vector(stats::time(x)), 5L))
  } else if (inherits(x, "zoo")) {
    as.character(as.vector(unclass(attr(x, "index"))))
  } else if (is.atomic(x) || length(dim(x)) == 2L) {
    labels <- if (length(dim(x)) == 2L) rownames(x) else names(x)
    # Repeated names come from a look-up table, and identify no row.
    if (!anyDuplicated(labels)) labels
  }
}

# The training rows and the test rows of an explicit split, counted from 1.
split_positions <- function(split, n_rows) {
  if (setequal(names(split), c("train", "test"))) split <- split[c("train", "test")]
  if (length(split) != 2L || !(is.null(names(split)) || identical(names(split)[2L], "test"))) {
    refuse("A list for 'split' must be list(train = rows, test = rows).")
  }
  sets <- lapply(unname(split), row_positions, n_rows)
  repeated <- anyDuplicated(unlist(sets))
  if (repeated) {
    refuse(
      "The rows in 'split' overlap: row ", unlist(sets)[repeated], " appears twice. ",
      "Give each row to the training set or the test set, once."
    )
  }
  sets
}

row_positions <- function(rows, n_rows) {
  if (is.logical(rows) && length(rows) == n_rows && !anyNA(rows)) {
    return(which(unname(rows)))
  }
  if (!is.numeric(rows) || !all(rows %in% seq_len(n_rows))) {
    refuse(
      "The rows in 'split' must be whole numbers from 1 to ", n_rows,
      ", or TRUE or FALSE for each of those rows."
    )
  }
  as.integer(rows)
}
