# Other packages' objects that hold data together with a description of its rows.

# Returns `data`, and where there is more to say: `rows`, the options that describe it; `kind`, its
# name in messages; `note` and `survey`, for the result's notes; and `copies`, the rows of each
# imputed copy.
unwrap_data <- function(data) {
  if (is.table(data)) {
    cells <- as.data.frame(data, responseName = ".counts")
    list(data = cells, rows = list(counts = cells$.counts), kind = "A table")
  } else if (inherits(data, c("survey.design", "svyrep.design", "svyimputationList"))) {
    unwrap_survey(data)
  } else if (inherits(data, "mids")) {
    unwrap_mids(data)
  } else {
    list(data = data)
  }
}

unwrap_survey <- function(design) {
  check_survey(design)
  # subset() of a calibrated design keeps the other rows, with a weight of 0.
  inside <- is.finite(design$prob)
  strata <- design$strata[[1L]][inside]
  # With check.strata = FALSE, units of different strata may share a label.
  units <- paste(match(strata, strata), design$cluster[[1L]][inside])
  rows <- list(weights = 1 / as.vector(design$prob)[inside])
  if (anyDuplicated(units)) rows$groups <- match(units, units)
  n_drawn <- sum(design$fpc$sampsize[inside, 1L][!duplicated(strata)])
  has_every_unit <- length(unique(units)) == n_drawn
  if (design$has.strata && has_every_unit) rows$strata <- factor(strata)
  unused <- c(
    if (design$has.strata && !has_every_unit) "strata",
    if (!is.null(design$fpc$popsize)) "finite population correction",
    if (!is.null(design$postStrata)) "calibration"
  )
  list(
    data = design$variables[inside, , drop = FALSE], rows = rows, kind = "A survey design",
    note = if (!all(inside)) {
      paste("Rows to which the design gives no weight are left out:", sum(!inside))
    },
    survey = list(unused = unused, has_strata = !is.null(rows$strata))
  )
}

# The variance within a stratum needs all its sampling units, also those outside a subpopulation.
# Without the strata it errs on the large side.
without_survey_strata <- function(options) {
  if (isTRUE(options$.survey$has_strata)) {
    options$strata <- NULL
    options$.survey <- list(unused = c("strata", options$.survey$unused), has_strata = FALSE)
  }
  options
}

keeps_every_unit <- function(rows, n_rows, groups) {
  units <- if (is.null(groups)) seq_len(n_rows) else groups
  NROW(unique(take_rows(units, rows))) == NROW(unique(units))
}

survey_note <- function(survey) {
  if (length(survey$unused) > 0L) {
    paste0(
      "The variance takes no credit for the survey design's ",
      paste(survey$unused, collapse = " or "), ", so p-values and intervals tend to be ",
      "conservative."
    )
  }
}

check_survey <- function(design) {
  has <- if (inherits(design, "svyrep.design")) {
    "replicate weights, which do not say which rows were sampled together"
  } else if (inherits(design, c("twophase", "twophase2"))) {
    "two phases"
  } else if (inherits(design, "svyimputationList")) {
    "several imputations"
  } else if (!inherits(design, "survey.design2") || isTRUE(design$pps)) {
    "a variance of its own, such as that of sampling without replacement by size (pps)"
  } else if (!is.data.frame(design$variables)) {
    "no data frame of variables, as when they lie in a database"
  }
  if (!is.null(has)) {
    refuse(
      "This survey design is not supported: it has ", has, ". Give a design from ",
      "svydesign(ids, weights = , data = ), or a data frame with 'weights' and with the ",
      "first-stage sampling units as 'groups'."
    )
  }
}

unwrap_mids <- function(imputed) {
  if (!requireNamespace("mice", quietly = TRUE)) {
    refuse("'data' is a mids object, and reading it needs the package mice. Install that.")
  }
  stacked <- mice::complete(imputed, "stacked")
  rownames(stacked) <- NULL
  copy <- rep(seq_len(imputed$m), each = nrow(imputed$data))
  list(
    data = stacked, rows = list(imputation = copy), kind = "A mids object",
    copies = rows_of_copies(copy, stacked)
  )
}

# Returns the times of a Surv as `time`, and the options with its events.
unwrap_surv <- function(surv, options) {
  if (!is.null(options[["event"]])) refuse("A Surv holds its own events. Leave 'event' out.")
  type <- attr(surv, "type")
  if (!isTRUE(type %in% c("right", "counting"))) {
    several <- isTRUE(type %in% c("mright", "mcounting"))
    refuse(
      "This Surv has ", if (several) "several kinds of event" else paste(type, "censoring"),
      ". Only Surv(time, event) and Surv(entry, exit, event) are supported.",
      if (several) " For one cause's hazard, write Surv(time, status == \"that cause\")."
    )
  }
  values <- unclass(surv)
  rownames(values) <- NULL
  options$event <- values[, ncol(values)] == 1
  list(time = values[, -ncol(values)], options = options)
}

refuse_surv <- function(label) {
  refuse(
    "'", label, "' is a Surv, which can only be the whole of A, as in Surv(time, event) ~ x | z. ",
    "In a call with several queries, it must be A in all of them."
  )
}
