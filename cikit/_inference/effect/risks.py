"""The risk ratio and the odds ratio, standardised over C by augmented inverse weighting.

The risk under label ``b`` is the mean over all rows of ``m_b + [B = b] (A - m_b) / e_b``, where
``m_b`` is A's regression on B and C at that label, and ``e_b`` is the label's chance given C. It is
consistent if either regression is.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cikit._base.types import Floats
from cikit._inference.effect.estimates import LogRatio
from cikit._inference.effect.measures import Measured, Measures
from cikit._numerics.rows import sums_by
from cikit._problem.cross_fit import CrossFitting, is_least_squares

FEWEST_OUTCOMES = 5  # of each kind, under each label
MOST_UNMATCHED = 0.25  # the share of rows at whose propensity one of the labels never occurs


def risk_ratios(
    measures: Measures, slope: Measured, outcome: Floats, is_later: Floats
) -> tuple[dict[str, Measured], Floats]:
    """Return both ratios, and the risks of the 0/1 `outcome` under the earlier and later label."""
    sampling, design = measures.sampling, measures.sampling.design
    weights = design.weighted(np.ones((len(outcome), 1)), power=1) / len(outcome)
    labels = np.column_stack([1 - is_later, is_later])
    chances = _propensities(measures, weights)
    predicted = _predictions(measures.fitting, outcome[:, None])
    if is_later[0] != measures.study.b.values[0, 0]:  # B is coded the other way round
        chances, predicted = chances[:, ::-1], predicted[:, ::-1]
    pulls = labels / np.where(chances > 0, chances, 1)
    terms = predicted + pulls * (outcome[:, None] - predicted)
    least = 0.5 / measures.study.design.size_of()
    risks = (weights * terms).sum(axis=0).clip(least, 1 - least)
    squares = design.weighted(pulls) ** 2
    root = sampling.sandwich(weights * (terms - risks), sampling.leverages(squares))

    cells = np.hstack([labels * outcome[:, None], labels * (1 - outcome[:, None])])
    is_rare = np.count_nonzero(sampling.sums(cells), axis=0).min() < FEWEST_OUTCOMES
    unmatched = weights[(chances == 0).any(axis=1)].sum()
    doubts: dict[str, Any] = {
        f"Under one label of B, fewer than {FEWEST_OUTCOMES} rows or clusters have one of the "
        "outcomes, too few for a ratio. Report the risk difference.": is_rare,
        f"For over {MOST_UNMATCHED:.0%} of the rows, no row with a similar C has the other label "
        "of B, so the ratio rests on extrapolation. Keep to the rows where both labels occur, or "
        "report the risk difference.": unmatched > MOST_UNMATCHED,
    }
    # An error in the difference falls on each risk in proportion to the other label's rows.
    shares = (weights * labels).sum(axis=0)[::-1]
    found = {}
    for name, logs, derivatives in (
        ("risk_ratio", np.log(risks), 1 / risks),
        ("odds_ratio", np.log(risks / (1 - risks)), 1 / (risks * (1 - risks))),
    ):
        estimate = LogRatio(
            np.diff(logs),
            np.diff(derivatives[:, None] * root, axis=0),
            sampling.freedom(sampling.counts(squares).min(keepdims=True)),
            slope.estimate.bias.times(shares @ derivatives),
        )
        found[name] = replace(slope, estimate=estimate, doubts=doubts)
    return found, risks


def _propensities(measures: Measures, weights: Floats) -> Floats:
    """Return each row's chances that B is coded 0 and 1.

    B's fitted values are calibrated by isotonic regression, which bounds the inverse weights.
    """
    from scipy.optimize import isotonic_regression

    b = measures.study.b.values
    fitted = b - measures.sampling.design.weighted(measures.fit_of_b.values, power=-0.5)
    place = np.unique(fitted[:, 0].round(9), return_inverse=True)[1]
    sums, totals = sums_by(place, weights * np.hstack([b, np.ones_like(b)])).T
    chance = isotonic_regression(sums / totals, weights=totals).x[place]
    return np.column_stack([1 - chance, chance])


def _predictions(fitting: CrossFitting, outcome: Floats) -> Floats:
    """Return each row's risk with B coded 0 and 1. Only least squares sees the row itself."""
    fitter = fitting.sides["a"].fitter_beside(fitting.sides["b"], outcome, None)
    fitter = fitter.tuned(fitting.approximation)
    settings = [replace(fitter, inputs=np.insert(fitter.inputs[:, 1:], 0, b, 1)) for b in (0, 1)]
    predicted, times = np.zeros((len(outcome), 2)), np.zeros((len(outcome), 1))
    splits = [(fitter.rows, fitter.rows)] if is_least_squares(fitter) else fitting.splits()
    for train, test in splits:
        model = fitter.fitted(train)
        predicted[test] += np.hstack([x.predictions(model, test) for x in settings])
        times[test] += 1
    return (predicted / times).clip(0, 1)
