"""The Rao-Blackwellized predictor test (Polo, Sun and Banerjee, 2023), and its correction."""

import numpy as np

from cikit import InputError
from cikit.plugin import Outcome, Problem, Split, StandardNormal
from cikit_backends._types import Floats


def _squared(x: Floats) -> Floats:
    return np.einsum("ij,ij->i", x, x)


class RBPT2:
    """Whether ``g(B, C)`` predicts A better than ``h(C)``, which averages B out of ``g``.

    The regression of A fits ``g``, and that of B fits ``h``.

    Each test row gains ``t = |h - a|^2 - |g - a|^2 + |g - h|^2``, and the statistic is
    ``sqrt(n) mean(t) / std(t)``.

    References
    ----------
    Pogodin, Schrab, Li, Sutherland and Gretton (2024). Practical kernel tests of conditional
    independence. arXiv:2402.13196.
    """

    nulls = (StandardNormal,)
    uses = frozenset({"regression_a", "regression_b", "aux_bc", "split", "groups", "weights"})
    thread_safe = True

    def gains(self, a: Floats, g: Floats, h: Floats) -> Floats:
        # The last term offsets the cost of g's noise, which drags the plain gain below zero.
        return _squared(h - a) - _squared(g - a) + _squared(g - h)

    def compute(self, problem: Problem) -> Outcome:
        chosen = problem.split()
        split = chosen or problem.random_split(problem.n_rows // 2)
        g = problem.a.predictions(problem.a.values, split, beside=problem.b)
        # Where h extrapolates, its error counts as a gain for g. It never sees A, so it may
        # learn from the test rows too. A split chosen by the caller is kept to the letter.
        every_row = Split(np.arange(problem.n_rows), split.test, problem.n_rows // 2)
        try:
            h = problem.b.predictions(g, chosen or every_row)
        except InputError as refusal:
            raise InputError(
                'rbpt2 never regresses B: regression["b"] fits the predictions of A, and cannot '
                'here. Choose one that suits A, such as "krr".'
            ) from refusal
        a, g, h = (problem.weighted(x[split.test], split.test) for x in (problem.a.values, g, h))
        ignores_b = np.abs(g - h).max() <= 1e-9 * a.std(axis=0).max()  # only round-off is left
        gains = np.zeros((len(a), 1)) if ignores_b else self.gains(a, g, h)[:, None]
        if problem.groups is None:
            error = gains.std(ddof=1) / np.sqrt(len(gains))
        else:  # uncentred, which is the safer estimate when clusters are few
            error = problem.variances(gains, np.ones_like(gains), split.test).item() ** 0.5 / len(a)
        value = float(gains.mean() / max(error, 1e-8 * abs(gains.mean()))) if gains.any() else 0.0
        return Outcome(
            StandardNormal(value), "normal", split, residuals=((a - h, g - h),), adjustments=()
        )


class UncorrectedRBPT2(RBPT2):
    """The original test, which is conservative."""

    def gains(self, a: Floats, g: Floats, h: Floats) -> Floats:
        return _squared(h - a) - _squared(g - a)
