"""Choose the measures that apply to one complete table, and judge each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.printable import printable
from cikit._base.types import Floats
from cikit._calls.effect.along import Along, Basis, read_by
from cikit._calls.effect.contrasts import (
    Contrasts,
    outcome_of,
    read_contrasts,
    two_levels,
    why_none,
)
from cikit._calls.effect.wording import wide_side
from cikit._calls.single import CACHE_BYTES
from cikit._design.design import Design
from cikit._design.study import Study
from cikit._inference.effect.explained import explained
from cikit._inference.effect.hazard import hazard_ratios, log_rank_scores
from cikit._inference.effect.measures import Measured, Measures
from cikit._inference.effect.risks import risk_ratios
from cikit._input.sample import Sample
from cikit._problem.settings import Settings
from cikit._verdict.effect_error import band_doubts, interval_doubts
from cikit._verdict.trivial import lack_of_variation

GAPS, LOCAL = "gaps", "local"  # beside the names of the measures


@dataclass(frozen=True, eq=False)
class Question:
    by: Any
    by_takes_position: bool
    reference: Any
    margin: float | None
    level: float
    is_hazard: bool = False  # A then holds the columns of `hazard.with_times_in_a`


class OneTable:
    """What one complete table gives. Imputed copies take the labels and knots of the `first`."""

    def __init__(
        self, question: Question, study: Study, settings: Settings, first: OneTable | None
    ) -> None:
        times = study.a.values
        if question.is_hazard:
            scores = log_rank_scores(study.a, study.design.weights)
            study = replace(study, a=scores, given=replace(study.given, a=scores))
        if lack := lack_of_variation(study, Cache(0)):
            raise InputError(
                f"{printable(lack)}, so it does not vary at equal C and there is no effect to "
                "measure. Check that this column is meant, and that c does not hold what it was "
                "computed from."
            )
        self.study, given = study, study.given
        contrasts = _contrasts(question, given, first.contrasts if first else None)
        self.contrasts: Contrasts = contrasts
        self.along = _along(question, study)
        self.basis: Basis | None = None
        self.notes = contrasts.notes
        self.figures = _group_figures(study, contrasts, question.is_hazard)
        regressors = contrasts.regressors(study.b)
        measures = Measures(study, settings, Cache(CACHE_BYTES), regressors, contrasts.sign)
        found = self._hazards(measures, times) if question.is_hazard else self._means(measures)
        if self.along:
            # A slope rests on B's variation at equal C, and a mean on all rows alike.
            alike = measures.sampling.design.weighted(np.ones((study.n_rows, 1)))
            rests_on = alike if self.along.is_b else measures.fit_of_b.values
            squares = (rests_on / np.abs(rests_on).max()) ** 2
            n_effective = measures.sampling.counts(squares).item()
            self.basis = self.along.basis(
                squares[:, 0], n_effective, first.basis if first else None
            )
            found[LOCAL] = self._local(measures, self.along, self.basis)

        self.estimates: dict[str, Any] = {name: x.estimate for name, x in found.items()}
        self.doubts = {}
        for name, measured in found.items():
            interval = measured.estimate.interval(question.level, settings.stream("pvalue"))
            judge = band_doubts if name == LOCAL else interval_doubts
            self.doubts[name] = judge(measures, measured, interval, question.level)
        self.reports = {str(side): x.report for side, x in measures.findings.items()}
        partitions = [] if measures.fitting.is_least_squares else measures.fitting.partitions
        self.n_splits, self.n_folds = len(partitions), len(np.unique(partitions))

    def _hazards(self, measures: Measures, times: Floats) -> dict[str, Measured]:
        contrasts, b, found = self.contrasts, self.study.b, {}
        if contrasts.has_slope:
            found["hazard_ratio"] = hazard_ratios(measures, times, b.values, contrasts.sign)
        if contrasts.labels:
            found[GAPS] = hazard_ratios(measures, times, contrasts.indicators(b), contrasts.sign)
        return found

    def _means(self, measures: Measures) -> dict[str, Measured]:
        contrasts, given, found = self.contrasts, self.study.given, {}
        if contrasts.has_slope:
            found = {"slope": measures.slopes(), "correlation": measures.correlation()}
        found["kernel_correlation"] = measures.kernel_correlation()
        if contrasts.labels and contrasts.has_slope:  # of ordered categories
            found[GAPS] = measures.slopes_of(contrasts.indicators(given.b))
        elif contrasts.labels:
            found[GAPS] = measures.slopes()
        if wide := wide_side(given):
            found["explained"] = explained(measures, wide)
        if not (contrasts.levels and two_levels(given.a)):
            return found
        if self.study.design.effects is not None:
            self.notes += ("Fixed effects give no risk for each row, so there is no risk ratio.",)
            return found
        is_later = _groups(given, contrasts)[:, 1]
        ratios, risks = risk_ratios(measures, found["slope"], outcome_of(given.a), is_later)
        self.figures |= {"reference_risk": risks[0], "other_risk": risks[1]}
        return found | ratios

    def _local(self, measures: Measures, along: Along, basis: Basis) -> Measured:
        """Return the slope along `by` or, along B, the mean of A.

        Contrasts within a fixed effect would mix the slopes of its rows, so there the products of
        B and the basis are regressed on C, as in a model with interactions. So are they for least
        squares by label, which then gives that model's coefficients.
        """
        given, read_off = self.study.given, (basis.at_places, basis.roughness)
        if along.is_b:
            outcome, sign = outcome_of(given.a), given.a.direction
            return measures.adjusted_means(outcome, sign, basis.on_rows, *read_off)
        is_by_label = measures.fitting.is_least_squares and basis.splines is None
        if self.study.design.effects is None and not is_by_label:
            return measures.slope_along(basis.on_rows, *read_off)
        # Uncentred, the products would hold a multiple of the basis that no line in C removes.
        products = (given.b.values - given.b.values.mean()) * basis.on_rows
        return measures.slopes_of(products, *read_off)

    @property
    def procedure(self) -> str:
        adjustments = ["leverage-adjusted errors"]
        adjustments += ["variance inflation for the design"] * (self.study.design.inflation != 1)
        adjustments += ["bias correction"] * bool(self.study.c.names)
        method = "linear fits to all rows"
        if self.n_splits:
            method = f"double machine learning in {self.n_folds} folds"
            method += f", repeated {self.n_splits} times" * (self.n_splits > 1)
        return f"{method}, with cikit's adjustments: {', '.join(adjustments)}"


def _contrasts(question: Question, given: Sample, first: Contrasts | None) -> Contrasts:
    # Another label may be the commonest in this copy.
    found = read_contrasts(given, first.reference if first and first.labels else question.reference)
    if not (found.has_slope or found.labels):
        if question.margin is not None:
            raise InputError(
                f"margin bounds a slope or gaps, and there are none: {why_none(given)}"
            )
        if question.is_hazard:
            raise InputError(f"With event, there is no hazard ratio: {why_none(given)}")
    if first and (found.labels, found.has_slope) != (first.labels, first.has_slope):
        raise InputError(
            "The copies in imputation do not all hold the same labels of a and b. Merge the labels "
            "that only some of them have."
        )
    return found


def _along(question: Question, study: Study) -> Along | None:
    if question.by is None:
        return None
    # Fixed effects would hide a B that is constant at some value of `by`.
    design = Design.of(study.given) if study.design.effects else study.design
    return read_by(question.by, study.given, design, question.by_takes_position)


def _groups(given: Sample, contrasts: Contrasts) -> Floats:
    """Return an indicator for the reference label of B, and then one for each other label."""
    if contrasts.labels:
        others = contrasts.indicators(given.b)
    else:
        others = given.b.values if contrasts.sign == given.a.direction else 1 - given.b.values
    return np.column_stack([1 - others.sum(axis=1), others])


def _group_figures(study: Study, contrasts: Contrasts, is_hazard: bool) -> dict[str, Any]:
    """Return the rows under each label of B, and A's unadjusted mean under the reference."""
    if not (contrasts.labels or contrasts.levels):
        return {}
    design, a, groups = study.design, study.given.a, _groups(study.given, contrasts)
    sizes = np.array([design.size_of(np.flatnonzero(x)) for x in groups.T], dtype=float)
    figures = {"reference_rows": sizes[0]}
    figures |= {"gap_rows": sizes[1:]} if contrasts.labels else {"other_rows": sizes[1]}
    if not is_hazard and (a.varying[0].kind == "numbers" or two_levels(a)):
        rows = np.flatnonzero(groups[:, 0])
        figures["reference_mean"] = design.weights[rows].mean(outcome_of(a)[rows])
    return figures
