"""The Rao-Blackwellized predictor test (Polo, Sun and Banerjee, 2023), for a B of labels."""

import numpy as np

from cikit import InputError
from cikit.plugin import Outcome, Problem, Split, StandardNormal
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._directed import (
    ARGUMENTS,
    held_out_split,
    one_sided,
    predict_derived,
    within,
)

TEST_SHARE = 0.5
MOST_LABELS = 20
HALVINGS = 2  # of a B with more values
FEWEST_ROWS = 10  # of a label, to learn a regression from


class RBPT:
    """Whether ``g(B, C)`` predicts A better than ``h(C) = sum_b g(b, C) P(b | C)``.

    ``g`` is the regression of A on C, plus a shift for each label that is learned from its
    residuals and centred under ``P``. So ``h`` is that regression itself. The regression of B
    gives ``P``. A B with over 20 distinct values is cut into 4 ranges.

    Parameters
    ----------
    corrected : bool, default True
        Add ``|g - h|^2`` to each row's gain, as ``rbpt2`` does. False gives the original test,
        which is conservative.

    References
    ----------
    Polo, Sun and Banerjee (2023). Conditional independence testing under misspecified inductive
    biases. NeurIPS 36.
    """

    nulls = (StandardNormal,)
    uses = ARGUMENTS
    thread_safe = True

    def __init__(self, corrected: bool = True) -> None:
        if not isinstance(corrected, bool | np.bool_):
            raise InputError(f"rbpt's corrected must be True or False; got {corrected!r}.")
        self.corrected = corrected

    def compute(self, problem: Problem) -> Outcome:
        split = held_out_split(problem, "rbpt", TEST_SHARE)
        labels = _labels(problem)
        shifts = _shifts(problem, labels, split)
        a_less_h = problem.a.residuals("values", split, tune_on_all=True)
        g_less_h = np.einsum("rl,lrj->rj", _surprises(problem, labels, split), shifts)
        g_less_h = problem.weighted(g_less_h, split.test)
        # The gain (h - a)^2 - (g - a)^2 is (2 (a - h) - (g - h)) (g - h).
        factor = 2 * a_less_h - (0 if self.corrected else g_less_h)
        scale = problem.a.values.std(axis=0)
        return one_sided(problem, factor / scale, g_less_h / scale, split)


def _labels(problem: Problem) -> Rows:
    """Number B's values or, if they are many, the parts left by halving their ranks."""
    distinct, labels = np.unique(problem.b.values, axis=0, return_inverse=True)
    if len(distinct) <= MOST_LABELS:
        return labels.ravel()
    from scipy.stats import rankdata

    ranks, labels = rankdata(problem.b.values, axis=0), np.zeros(problem.n_rows, dtype=np.intp)
    for _ in range(HALVINGS):
        labels *= 2
        for label in np.unique(labels):
            members = labels == label
            centred = ranks[members] - ranks[members].mean(axis=0)
            widest = np.linalg.eigh(centred.T @ centred)[1][:, -1]
            labels[members] += centred @ widest > 0
    return np.unique(labels, return_inverse=True)[1]


def _shifts(problem: Problem, labels: Rows, split: Split) -> Floats:
    """Return what each label adds to A's mean given C, by label, test row and column of A."""
    counts = np.bincount(labels[split.train], minlength=labels.max() + 1)
    residuals = np.zeros_like(problem.a.values)
    own = problem.a.residuals("values", within(split.train))
    residuals[split.train] = problem.weighted(own, split.train, power=-0.5)
    shifts = np.zeros((len(counts), len(split.test), residuals.shape[1]))
    job = 'In rbpt, regression["a"] also fits the residuals of A'
    for label, count in enumerate(counts.tolist()):
        rows = split.train[labels[split.train] == label]
        if count >= FEWEST_ROWS:
            part = Split(rows, split.test, count // 2)
            shifts[label] = predict_derived(problem.a, residuals, part, job)[split.test]
        elif count:
            shifts[label] = residuals[rows].mean(axis=0)
    return shifts


def _surprises(problem: Problem, labels: Rows, split: Split) -> Floats:
    """Return each label's indicator less ``P(label | C)``, on the test rows."""
    indicators = np.eye(labels.max() + 1)[labels]
    # P never sees A, so it may learn from the test rows too, unless the caller chose the split.
    every_row = Split(np.arange(problem.n_rows), split.test, problem.n_rows // 2)
    shares = problem.b.predictions(indicators, problem.split() or every_row)[split.test]
    shares = np.maximum(shares, 1e-12)  # a regression may stray below 0
    return indicators[split.test] - shares / shares.sum(axis=1, keepdims=True)
