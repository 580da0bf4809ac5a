"""KCI (Zhang, Peters, Janzing and Schölkopf, 2011), with a train/test split."""

from cikit.plugin import Factored, Problem, Split
from cikit_backends.statistics._kernel_test import KernelTest


class KCI(KernelTest):
    """``K = r r'`` for the residuals ``r`` of A's features, and ``L`` likewise for B.

    The statistic is the mean of ``K * L * K_C`` over pairs of test rows.

    References
    ----------
    Pogodin, Schrab, Li, Sutherland and Gretton (2024). Practical kernel tests of conditional
    independence. arXiv:2402.13196. It puts the KCI of Zhang and others on held-out rows.
    """

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        return problem.both(lambda side: Factored.gram(side.residuals("features", split)))
