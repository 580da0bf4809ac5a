# The bytes that cross between R and Python. cikit_r/_wire.py describes the format.

wire_version <- 2L
wire_types <- c("NULL", "double", "integer", "logical", "character", "list", "record")

wire_encode <- function(value) {
  unlist(list(int_bytes(wire_version), node_bytes(value)), use.names = FALSE)
}

int_bytes <- function(x) writeBin(as.integer(x), raw(), size = 4L, endian = "little")

node_bytes <- function(x) {
  type <- if (is.list(x) && !is.null(names(x))) "record" else typeof(x)
  shape <- if (is.matrix(x)) dim(x) else length(x)
  content <- switch(type,
    double = writeBin(as.vector(x), raw(), endian = "little"),
    integer = ,
    logical = int_bytes(x),
    character = text_bytes(x),
    list = lapply(x, node_bytes),
    record = list(text_bytes(names(x)), lapply(x, node_bytes))
  )
  list(int_bytes(c(match(type, wire_types), length(shape), shape)), content)
}

text_bytes <- function(x) {
  strings <- lapply(enc2utf8(x), charToRaw)
  list(int_bytes(lengths(strings)), strings)
}

wire_decode <- function(bytes) {
  input <- rawConnection(bytes)
  on.exit(close(input))
  if (read_ints(input, 1L) != wire_version) {
    refuse(
      "The R package cikit and the Python package cikit-stats come from different releases. ",
      "Install both from the same source."
    )
  }
  read_node(input)
}

read_ints <- function(input, n) readBin(input, "integer", n, size = 4L, endian = "little")

read_node <- function(input) {
  type <- wire_types[read_ints(input, 1L)]
  shape <- read_ints(input, read_ints(input, 1L))
  n <- prod(shape)
  labels <- if (type == "record") read_text(input, n)
  value <- switch(type,
    double = readBin(input, "double", n, endian = "little"),
    integer = read_ints(input, n),
    logical = as.logical(read_ints(input, n)),
    character = read_text(input, n),
    list = ,
    record = stats::setNames(lapply(seq_len(n), function(i) read_node(input)), labels)
  )
  if (length(shape) > 1L) dim(value) <- shape
  value
}

read_text <- function(input, n) {
  text <- vapply(read_ints(input, n), function(size) rawToChar(readBin(input, "raw", size)), "")
  Encoding(text) <- "UTF-8"
  text
}
