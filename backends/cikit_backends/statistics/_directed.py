"""What the statistics share that learn a direction on some rows, and test it on the others."""

import numpy as np

from cikit import InputError
from cikit.plugin import Outcome, Problem, Response, Split, StandardNormal
from cikit_backends._types import Floats, Rows

ARGUMENTS = frozenset({"regression_a", "regression_b", "split", "groups", "weights"})


def held_out_split(problem: Problem, statistic: str, test_share: float) -> Split:
    split = problem.split() or problem.random_split(round(test_share * problem.n_rows))
    if not split.holds_out:
        raise InputError(
            f"split=None does not suit {statistic}, which would find in the rows whatever it had "
            'learned from them. Use split="auto", or statistic="gcm", which needs no split.'
        )
    return split


def within(rows: Rows) -> Split:
    """Return the split that fits on these rows and takes their own residuals."""
    return Split(rows, rows, len(rows) // 2)


def predict_derived(
    side: Response, targets: Floats, split: Split, job: str, beside: Response | None = None
) -> Floats:
    """Regress numbers that are not the side's own. `job` tells whose regression does what."""
    try:
        return side.predictions(targets, split, beside)
    except InputError as refusal:
        raise InputError(
            f'{job}, and cannot here. Choose one that fits any numbers, such as "krr". {refusal}'
        ) from refusal


def one_sided(problem: Problem, x: Floats, y: Floats, split: Split) -> Outcome:
    """Test whether the inner products of the test rows' `x` and `y` have a mean above 0.

    Both are on the scale of residuals.
    The variance is not centred, which is the safer estimate for skewed terms or few clusters.
    """
    terms = np.einsum("ij,ij->i", x, y)[:, None]
    value = (
        terms.sum() / (problem.variances(terms, np.ones_like(terms), split.test).item() or 1) ** 0.5
    )
    return Outcome(
        StandardNormal(float(value)),
        "normal",
        split,
        residuals=((x, y),),
        adjustments=("an uncentred variance",),
    )
