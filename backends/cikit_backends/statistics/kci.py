"""KCI (Zhang, Peters, Janzing and Schölkopf, 2011), with a train/test split."""

from cikit.plugin import Factored, Problem, Split
from cikit_backends.statistics._kernel_test import KernelTest


class KCI(KernelTest):
    """``K = r r'`` for the residuals ``r`` of A's features, and ``L`` likewise for B."""

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        return problem.both(lambda side: Factored.gram(side.residuals("features", split)))
