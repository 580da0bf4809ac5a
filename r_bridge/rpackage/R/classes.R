# What the values of a classed vector mean. Its storage alone may mislead: SPSS keeps 99 for
# "refused", and lubridate keeps only the seconds of a period.

packed_classes <- c("factor", "Date", "POSIXct", "difftime", "integer64", "Surv")

# Classes whose storage is the number itself.
plain_number_classes <- c(
  "numeric", "double", "integer", "logical", "complex", "matrix", "array", "table", "ts", "noquote",
  "haven_labelled", "labelled", "impute", "units", "yearmon", "yearqtr", "ITime", "times", "roman"
)

# Returns a vector or matrix without a class or of a packed one, with NA wherever is.na() was.
plain_values <- function(x, label) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  x <- as_dense(x, label)
  if (inherits(x, "zoo")) x <- structure(unclass(x), class = attr(x, "oclass"))
  if (inherits(x, "AsIs") && is.atomic(x)) oldClass(x) <- setdiff(oldClass(x), "AsIs")
  if (!is.object(x) || is.list(x) || inherits(x, packed_classes)) {
    return(x)
  }
  values <- if (is.character(x)) storage(x) else class_numbers(x, label)
  values[is_missing(x)] <- NA
  if (length(dim(x)) > 1L) values <- array(values, dim(x), dimnames(x))
  structure(values, labels = attr(x, "labels", exact = TRUE))
}

check_not_dist <- function(x, label) {
  if (inherits(x, "dist")) {
    refuse(
      "'", label, "' is a dist object, which has a value for each pair of rows, and pairs that ",
      "share a row are not independent. Give the variables that the distances came from, or ",
      "coordinates from cmdscale()."
    )
  }
}

storage <- function(x) stats::setNames(as.vector(unclass(x)), attr(x, "names", exact = TRUE))

class_numbers <- function(x, label) {
  if (has_conversion(x) && !inherits(x, "haven_labelled")) {
    numbers <- tryCatch(as.double(x), error = function(error) NULL)
    is_stored <- is.atomic(x) && identical(unname(numbers), as.double(storage(x)))
    if (!is.null(numbers)) {
      return(if (is_stored) storage(x) else numbers)
    }
  }
  if (isS4(x) || !is.atomic(x) || !inherits(x, plain_number_classes)) {
    refuse(
      "'", label, "' is of class ", class(x)[1L], ", and cikit does not know what its values ",
      "mean. Load the package that made it, or convert it with as.numeric() or factor()."
    )
  }
  storage(x)
}

has_conversion <- function(x) {
  if (isS4(x)) {
    return(any(vapply(methods::is(x), methods::existsMethod, NA, f = "as.numeric")))
  }
  has_method <- function(class) {
    found <- lapply(c("as.double", "as.numeric"), utils::getS3method, class, optional = TRUE)
    any(lengths(found) > 0L)
  }
  any(vapply(class(x), has_method, NA))
}

# A table from readRDS() has SPSS's declarations, but is.na() heeds them only once haven is loaded.
is_missing <- function(x) {
  missing <- as.vector(is.na(x))
  if (!inherits(x, "haven_labelled")) {
    return(missing)
  }
  codes <- storage(x)
  range <- attr(x, "na_range")
  in_range <- if (is.null(range)) FALSE else codes >= range[1L] & codes <= range[2L]
  missing | codes %in% attr(x, "na_values") | in_range
}

has_missing_codes <- function(x) {
  if (is.data.frame(x)) {
    return(any(vapply(x, has_missing_codes, NA)))
  }
  inherits(x, "haven_labelled") && any(c("na_values", "na_range") %in% names(attributes(x)))
}

# For the variables of an expression, so that log(x) or x == 1 cannot bring a missing code back.
without_missing_codes <- function(x) {
  if (is.data.frame(x)) {
    coded <- vapply(x, has_missing_codes, NA)
    x[coded] <- lapply(x[coded], without_missing_codes)
    return(x)
  }
  declared <- is_missing(x) & !is.na(storage(x)) # Stata's tagged NAs keep their tags
  `oldClass<-`(replace(unclass(x), declared, NA), oldClass(x))
}

most_cells <- 1e9 # Python's limit, which a sparse matrix must meet before it is made dense

as_dense <- function(x, label) {
  check_not_dist(x, label)
  if (length(dim(x)) != 2L || is.matrix(x) || is.data.frame(x)) {
    return(x)
  }
  if (prod(dim(x)) > most_cells) {
    refuse(
      "'", label, "' has ", nrow(x), " rows by ", ncol(x), " columns, and the limit is ",
      format(most_cells, big.mark = ",", scientific = FALSE), " numbers, zeros included. ",
      "Select columns or reduce them, for example to principal components."
    )
  }
  as.matrix(x)
}

take_rows <- function(x, rows) {
  like(if (length(dim(x)) == 2L) x[rows, , drop = FALSE] else x[rows], x)
}

# Without its package loaded, `[` would strip a Surv or a 64-bit integer to bare doubles.
like <- function(values, original) {
  if (inherits(original, c("Surv", "integer64"))) {
    return(structure(values, class = class(original), type = attr(original, "type")))
  }
  structure(values, labels = attr(original, "labels", exact = TRUE))
}
