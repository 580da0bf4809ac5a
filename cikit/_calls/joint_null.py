"""From the nulls of a statistic's kernels, or of its splits, to one p-value."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cikit._base.errors import BackendError
from cikit._base.types import Floats
from cikit._calls.options import Options
from cikit._calls.splits import SeparateNulls
from cikit._numerics.nulls import QuadraticForm
from cikit._numerics.order import fixed_stream
from cikit._plugins.backend import Backend
from cikit._problem.contracts import Outcome
from cikit._problem.model import blamed

SMALLEST_PVALUE = math.ulp(0.0)
OVERLAP_DRAWS = 1000
PRIOR_DRAWS = 5  # counted as not overlapping, so that the far tail gets Bonferroni's bound


class JointNull:
    """Calls the p-value method on each outcome with the same draws, which makes them joint."""

    def __init__(
        self, outcomes: Sequence[Outcome], method: Backend, statistic: Backend, options: Options
    ) -> None:
        self._method, self._statistic, self._options = method, statistic, options
        # A method may keep its work on a null, so each null has its own.
        self._parts = [(outcome.null, method.build()) for outcome in outcomes]
        self.largest, self.name = max(outcomes, key=lambda outcome: outcome.null.value), str(method)
        answers = [self._compute(*part) for part in self._parts]
        (self.pvalue, self.replicates), self._is_counted = answers[0], False
        if len(outcomes) == 1:
            return
        # A plugin's replicates may be on another scale, or its tail smoothed.
        self._is_counted = all(
            drawn is not None and math.isclose(pvalue, _counted(drawn, outcome.null.value))
            for (pvalue, drawn), outcome in zip(answers, outcomes, strict=True)
        )
        if self.replicates is not None:
            self.replicates = np.max(np.array([drawn for _, drawn in answers]), axis=0)
        self.pvalue = self.at(self.largest.null.value)

    def at(self, value: float) -> float:
        """Return the p-value that the statistic would have if it were `value`."""
        if self._is_counted and self.replicates is not None:
            return _counted(self.replicates, value)
        pvalues = [self._compute(_valued(null, value), built)[0] for null, built in self._parts]
        if len(pvalues) == 1:
            return pvalues[0]
        # The sum counts twice where two tails overlap, and random signs show how often they do.
        exceeds, top = self._signed >= value, int(np.argmax(pvalues))
        in_others, only_there = (
            x - exceeds[top].sum() for x in (exceeds.sum(), exceeds.any(axis=0).sum())
        )
        once = (PRIOR_DRAWS + only_there) / (PRIOR_DRAWS + in_others)
        return float(min(pvalues[top] + once * (sum(pvalues) - pvalues[top]), 1))

    @cached_property
    def _signed(self) -> Floats:
        signs = fixed_stream().choice([-1.0, 1.0], (OVERLAP_DRAWS, len(self.largest.null.matrix)))
        return np.array([((signs @ null.matrix) * signs).sum(axis=1) for null, _ in self._parts])

    def _compute(self, null: Any, built: Any) -> tuple[float, Floats | None]:
        method, statistic, options = self._method.name, self._statistic.name, self._options
        if not isinstance(null, tuple(built.accepts)):
            raise BackendError(
                f"The statistic {statistic} gave a {type(null).__name__}, which the "
                f"p-value method {method} does not accept. Choose another pvalue."
            )
        with blamed(f"The p-value method {method}"):
            rng = options.settings().stream("pvalue")
            pvalue, drawn = built.compute(null, options.n_resamples, rng)
            pvalue = float(pvalue)
            replicates = None if drawn is None else np.asarray(drawn, dtype=float)
        is_sound = replicates is None or (replicates.ndim == 1 and np.isfinite(replicates).all())
        if not (0 <= pvalue <= 1 and is_sound):
            raise BackendError(
                f"The p-value method {method} returned {pvalue} for the statistic "
                f"{statistic}. It must return a number from 0 to 1, and either None or a row of "
                "finite replicates. Mend whichever gave NaN, or use another."
            )
        return max(pvalue, SMALLEST_PVALUE), replicates


class TwiceTheMean:
    """Twice the mean of the splits' p-values, which is valid however they depend on each other."""

    replicates = at = None

    def __init__(self, outcome: Outcome, parts: Sequence[JointNull]) -> None:
        self.largest, self.name = outcome, f"twice the mean of {parts[0].name}"
        self.pvalue = min(1.0, 2 * float(np.mean([part.pvalue for part in parts])))


def null_of(
    outcome: Outcome, method: Backend, statistic: Backend, options: Options
) -> JointNull | TwiceTheMean:
    def joint(one: Outcome) -> JointNull:
        return JointNull((one, *one.alternatives), method, statistic, options)

    if isinstance(outcome.null, SeparateNulls):
        return TwiceTheMean(outcome, [joint(part) for part in outcome.null.parts])
    return joint(outcome)


def _counted(replicates: Floats, value: float) -> float:
    slack = 1e-10 * np.abs(replicates).max(initial=0)  # round-off must not break a tie
    return float(1 + (replicates >= value - slack).sum()) / (1 + len(replicates))


def _valued(null: Any, value: float) -> Any:
    if isinstance(null, QuadraticForm):
        return replace(null, corrected=value)
    return replace(null, value=value)
