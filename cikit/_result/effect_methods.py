"""An effect for the methods section of a paper."""

import xarray as xr

from cikit._result.effect_parts import (
    doubts_of,
    gaps_of,
    level_of,
    measures_of,
    single_effects,
    wording_of,
)
from cikit._result.methods import regression_sentences, row_sentences
from cikit._result.summary import scalars_of

_BY_MEASURE = {
    "slope": "The slope is that of A's residual on B's, as in the partly linear model.",
    "hazard_ratio": "Hazard ratios come from Cox's model, with Efron's rule for ties, fitted to "
    "B's residual beside linear terms in C. A regression that is not linear also learns an offset "
    "in C, by a local scoring of cikit's own.",
    "risk_ratio": "The risk and odds ratios compare risks that were standardised to all rows by "
    "augmented inverse probability weighting, with propensities calibrated by isotonic regression.",
    "explained": "The share explained is the squared correlation of one variable's residuals with "
    "their held-out predictions, by ridge regression, from the other's.",
    "kernel_correlation": "The kernel correlation, a measure of cikit's own, is the root of a "
    "normalised kernel statistic of the residuals.",
}
_BY_VARIABLE = {
    "gap": "Each label of B was compared with the reference, with simultaneous intervals and "
    "unadjusted p-values.",
    "pvalue_by": "The band holds at all values at once, and any curve is a natural cubic spline, "
    "which for a slope was penalised. "
    "Constancy was tested by the largest standardised deviation from the weighted mean "
    "and, along a curve, also by its linear trend.",
    "pvalue_equivalence": "Equivalence was tested by two one-sided tests.",
    "robustness_value": "The robustness value is that of Cinelli and Hazlett (2020).",
    "n_strata": "The variance was estimated within the strata of the survey.",
    "n_imputations": "The copies were pooled by Rubin's rules (Rubin, 1987).",
}


def describe_effect(result: xr.Dataset) -> list[str]:
    """Describe each of the joined effects, without repeating a sentence."""
    sentences = [text for _, one in single_effects(result) for text in _sentences(one)]
    return list(dict.fromkeys(sentences)) or ["The result holds no effects."]


def _sentences(result: xr.Dataset) -> list[str]:
    words, scalars = wording_of(result), scalars_of(result)
    given = f", at equal {words.c} (C)" * bool(words.c)
    sentences = [f"We estimated the association of {words.a} (A) with {words.b} (B){given}."]
    sentences += row_sentences([scalars]) + regression_sentences(scalars)
    if (n_splits := scalars.get("n_splits", 0)) > 0:
        averaged = f", with the predictions averaged over {n_splits:.0f} partitions" * (
            n_splits > 1
        )
        sentences.append(
            f"A and B were regressed on C by cross-fitting in {scalars['n_folds']:.0f} folds, as "
            f"in double machine learning (Chernozhukov et al., 2018){averaged}."
        )
    elif words.c and "pvalue" in result:
        sentences.append("Both fits were linear in the coded columns of C, and used all rows.")
    measures = [*measures_of(result), *["hazard_ratio"] * words.is_hazard]
    sentences += [text for name, text in _BY_MEASURE.items() if name in measures]
    sentences += [x for name, x in _BY_VARIABLE.items() if name in result and result[name].count()]
    sentences.append(
        f"The {level_of(result)} intervals use sandwich standard errors, adjusted for leverage, "
        "and Student's distribution for the effective number of independent rows or clusters."
    )
    if words.c:
        sentences.append(
            "By a bias correction of cikit's own, intervals and p-values also allow for the part "
            "of each estimate that error in the regressions could explain."
        )
    if doubts_of(result) or any(gap.doubts for gap in gaps_of(result)):
        sentences.append("cikit's checks flagged at least one interval as unreliable.")
    return sentences
