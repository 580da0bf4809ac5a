"""CIRCE (Pogodin, Deka, Li, Sutherland, Veitch and Gretton, 2023)."""

from cikit.plugin import Factored, Problem, Split
from cikit_backends.statistics._kernel_test import (
    ALL_ARGUMENTS,
    KernelTest,
    Pairs,
    centred_features,
)


class CIRCE(KernelTest):
    """``K`` is A's own kernel matrix, and only B is regressed on C.

    The statistic is the mean of ``K * L * K_C`` over pairs of test rows, with KCI's ``L``.

    References
    ----------
    Pogodin, Schrab, Li, Sutherland and Gretton (2024). Practical kernel tests of conditional
    independence. arXiv:2402.13196.
    """

    uses = ALL_ARGUMENTS - {"regression_a", "aux_ac"}

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        of_a = problem.a.features[split.test]
        if problem.weights is not None:  # the estimator then does no centring of its own
            of_a = centred_features(problem, problem.a, split.test)
        return Factored.gram(of_a), Factored.gram(problem.b.residuals("features", split))

    def residuals(self, k: Factored, l: Factored) -> Pairs:
        return ((k.features - k.features.mean(axis=0), l.features),)
