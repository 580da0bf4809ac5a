#' Print, plot and tabulate an effect
#'
#' `print()` gives a sentence to quote, the measures or gaps, the robustness value and any reason to
#' doubt them. `plot()` draws the slope along `by`, or else the gaps, or else the measures.
#' `as.data.frame()`, and `tidy()` from broom or generics, give one row for each measure, gap and
#' value of `by`. `coef()` and `confint()` give the gaps and measures, and `summary()` adds their
#' standard errors and p-values. A ratio is given as a ratio, but its standard error is that of its
#' logarithm.
#'
#' `vcov()` has a row and a column for each term of `coef()`, and a ratio's are on its own scale, by
#' the delta method. Gaps have covariances with each other. Those between different measures are not
#' estimated, and are `NA`.
#'
#' @param x,object A result of [ci_effect()].
#' @param ... Graphical parameters for `plot()`, or those of [printCoefmat()] to print a summary.
#' @param parm The names or numbers of the terms. By default, all.
#' @param level,conf.level Must be the `confidence_level` of the call, which is the default: the
#'   intervals cannot be rescaled afterwards.
#' @param conf.int Whether to include the intervals.
#' @return `print()` and `plot()` return `x`, invisibly. The data frame has the columns `term`,
#'   `estimate`, `conf.low`, `conf.high`, `reliable`, `std.error` and `p.value`. Where they apply it
#'   also has `label`, `by`, `robustness_value` and `pvalue_equivalence`. A gap's term is B's name
#'   and the label, as in [lm()]. That of the rows along `by` is `"local_slope"`, or
#'   `"adjusted_mean"` along B. `summary()` returns a list whose `coefficients` is a matrix.
#' @examples
#' size <- ci_effect(mpg ~ factor(cyl) | wt, data = mtcars, regression = "linear", rng = 1)
#' plot(size)
#' summary(size)
#' as.data.frame(size)
#' @export
print.cikit_effect <- function(x, ...) {
  writeLines(x$summary)
  invisible(x)
}

#' @rdname print.cikit_effect
#' @export
coef.cikit_effect <- function(object, ...) {
  terms <- effect_terms(object)
  stats::setNames(terms$estimate, terms$term)
}

#' @rdname print.cikit_effect
#' @export
confint.cikit_effect <- function(object, parm, level = object$confidence_level, ...) {
  check_level(level, "level", object$confidence_level)
  terms <- effect_terms(object)
  ends <- cbind(terms$conf.low, terms$conf.high)
  percents <- format(50 + c(-50, 50) * level, trim = TRUE, digits = 3L)
  dimnames(ends) <- list(terms$term, paste(percents, "%"))
  if (missing(parm)) {
    return(ends)
  }
  if (is.character(parm) && !all(parm %in% terms$term)) {
    refuse("'parm' must be among the terms: ", paste(terms$term, collapse = ", "), ".")
  }
  ends[parm, , drop = FALSE]
}

#' @rdname print.cikit_effect
#' @export
vcov.cikit_effect <- function(object, ...) {
  terms <- effect_terms(object)
  covariance <- matrix(NA_real_, nrow(terms), nrow(terms), dimnames = list(terms$term, terms$term))
  diag(covariance) <- terms$std.error^2
  gaps <- seq_len(NROW(object$gaps))
  if (length(gaps) > 0L) covariance[gaps, gaps] <- object$diagnostics$gap_covariance
  scale <- ifelse(are_ratios(object), terms$estimate, 1)
  covariance * outer(scale, scale)
}

#' @rdname print.cikit_effect
#' @export
summary.cikit_effect <- function(object, ...) {
  terms <- effect_terms(object)
  coefficients <- cbind(
    "Estimate" = terms$estimate, "Std. Error" = terms$std.error, confint(object),
    "Pr(>|t|)" = terms$p.value
  )
  summary <- list(
    coefficients = coefficients, reliable = stats::setNames(terms$reliable, terms$term),
    has_ratios = any(are_ratios(object)), summary = object$summary
  )
  structure(summary, class = "summary.cikit_effect")
}

#' @rdname print.cikit_effect
#' @export
print.summary.cikit_effect <- function(x, ...) {
  shown <- x$coefficients
  rownames(shown) <- paste0(escape_controls(rownames(shown)), ifelse(x$reliable, "", " UNRELIABLE"))
  writeLines(c(x$summary, "", "Coefficients:"))
  stats::printCoefmat(shown, cs.ind = 1:4, tst.ind = NULL, ...)
  if (x$has_ratios) writeLines("A ratio's standard error is that of its logarithm.")
  invisible(x)
}

#' @rdname print.cikit_effect
#' @export
as.data.frame.cikit_effect <- function(x, ...) {
  table <- rbind(measure_rows(x), gap_rows(x))
  n_terms <- nrow(table)
  if (!is.null(x$local)) {
    local <- cbind(x$local, reliable = !nzchar(x$diagnostics$local_doubts))
    table <- rbind(table, term_rows(if (is_dose(x)) "adjusted_mean" else "local_slope", local))
    table$by <- local$by[c(rep(NA, n_terms), seq_len(nrow(local)))]
  }
  gap <- match(seq_len(nrow(table)) - length(x$estimate), seq_len(NROW(x$gaps)))
  is_gap <- !is.na(gap)
  is_slope <- table$term == "slope" & !is_gap
  where <- function(applies, value) if (!is.null(value)) ifelse(applies, value, NA)
  table$label <- x$gaps$label[gap]
  table$robustness_value <- where(is_slope, x$robustness_value)
  table$pvalue_equivalence <- where(is_slope | is_gap, x$pvalue_equivalence)
  table
}

# nolint start: object_name_linter. A method of generics::tidy, with broom's names.
#' @rdname print.cikit_effect
#' @exportS3Method generics::tidy
tidy.cikit_effect <- function(x, conf.int = TRUE, conf.level = x$confidence_level, ...) {
  tidy_intervals(as.data.frame(x), conf.int, conf.level, x$confidence_level, ...)
}
# nolint end

effect_terms <- function(x) rbind(gap_rows(x), measure_rows(x))

are_ratios <- function(x) {
  c(rep(is_hazard(x), NROW(x$gaps)), endsWith(as.character(names(x$estimate)), "_ratio"))
}

is_hazard <- function(x) isTRUE(x$diagnostics$wording$is_hazard)

is_dose <- function(x) x$diagnostics$wording$by == x$diagnostics$wording$b

measure_rows <- function(x) if (length(x$estimate) > 0L) term_rows(names(x$estimate), x)

gap_rows <- function(x) {
  if (!is.null(x$gaps)) term_rows(paste0(x$diagnostics$wording$b, x$gaps$label), x$gaps)
}

term_rows <- function(term, figures) {
  optional <- function(name) if (is.null(figures[[name]])) NA_real_ else figures[[name]]
  data.frame(
    term = term, estimate = figures$estimate, conf.low = figures$low, conf.high = figures$high,
    reliable = figures$reliable, std.error = optional("standard_error"),
    p.value = optional("pvalue"), row.names = NULL
  )
}

tidy_intervals <- function(table, wanted, level, computed, ...) {
  if (isTRUE(list(...)[["exponentiate"]])) {
    refuse("'exponentiate' does not apply: a ratio is already given as a ratio.")
  }
  if (!wanted) {
    return(table[setdiff(names(table), c("conf.low", "conf.high"))])
  }
  check_level(level, "conf.level", computed)
  table
}

check_level <- function(level, argument, computed) {
  if (!isTRUE(all.equal(level, computed))) {
    refuse(
      "'", argument, "' must be ", computed, ", the level of these intervals. For another, repeat ",
      "the call with confidence_level = ", deparse1(level), "."
    )
  }
}
