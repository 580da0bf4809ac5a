"""From the nulls of a statistic's kernels, or of its splits, to one p-value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cikit._base.errors import BackendError
from cikit._base.types import Floats
from cikit._inference.splits import SeparateNulls
from cikit._numerics.nulls import BUILT_IN, QuadraticForm, shrunk_pvalue
from cikit._numerics.order import fixed_stream
from cikit._plugins.backend import Backend
from cikit._problem.contracts import Outcome
from cikit._problem.model import blamed
from cikit._problem.randomisation import Randomised

SMALLEST_PVALUE = math.ulp(0.0)
PROBE_UNITS = 12
OVERLAP_DRAWS = 1000
PRIOR_DRAWS = 5  # counted as not overlapping, so that the far tail gets Bonferroni's bound


@dataclass(frozen=True, eq=False)
class PValueMethod:
    """A p-value backend, with what it is to be called with."""

    backend: Backend
    statistic: str  # its name, for messages
    n_resamples: int
    stream: Callable[[], np.random.Generator]  # gives the same draws every time
    inflation: float = 1.0  # of the variance, for a plugin's own null, which cikit cannot widen

    @cached_property
    def reads_value(self) -> bool:
        """Whether it takes a quadratic form's ``value``, and not the sum of its matrix."""
        matrix = np.triu(fixed_stream().standard_normal((PROBE_UNITS, PROBE_UNITS)), 1)
        forms = (QuadraticForm(matrix + matrix.T, value) for value in (-60.0, 60.0))
        low, high = (self._compute(form, self.backend.build())[0] for form in forms)
        return low != high

    def answer(self, null: Any, built: Any) -> tuple[float, Floats | None]:
        """Return the p-value and the replicates that an instance of the backend gives."""
        is_corrected = isinstance(null, QuadraticForm) and null.corrected is not None
        is_accepted = isinstance(null, tuple(built.accepts))
        if is_corrected and is_accepted and not self.reads_value:
            null = _summing_to_value(null)
        return self._compute(null, built)

    def _compute(self, null: Any, built: Any) -> tuple[float, Floats | None]:
        method, statistic = self.backend.name, self.statistic
        if not isinstance(null, tuple(built.accepts)):
            raise BackendError(
                f"The statistic {statistic} gave a {type(null).__name__}, which the "
                f"p-value method {method} does not accept. Choose another pvalue."
            )
        with blamed(f"The p-value method {method}"):
            pvalue, drawn = built.compute(null, self.n_resamples, self.stream())
            pvalue = float(pvalue)
            replicates = None if drawn is None else np.asarray(drawn, dtype=float)
        is_sound = replicates is None or (replicates.ndim == 1 and np.isfinite(replicates).all())
        if not (0 <= pvalue <= 1 and is_sound):
            raise BackendError(
                f"The p-value method {method} returned {pvalue} for the statistic "
                f"{statistic}. It must return a number from 0 to 1, and either None or a row of "
                "finite replicates. Mend whichever gave NaN, or use another."
            )
        pvalue = max(pvalue, SMALLEST_PVALUE)
        if self.inflation != 1 and type(null) not in BUILT_IN:
            pvalue = shrunk_pvalue(pvalue, self.inflation**-0.5)
        return pvalue, replicates


class JointNull:
    """Calls the p-value method on each outcome with the same draws, which makes them joint."""

    def __init__(self, outcomes: Sequence[Outcome], method: PValueMethod) -> None:
        self._method, self.name = method, str(method.backend)
        # A method may keep its work on a null, so each null has its own.
        self._parts = [(outcome.null, method.backend.build()) for outcome in outcomes]
        top = max(range(len(outcomes)), key=lambda place: outcomes[place].null.value)
        answers = [method.answer(*part) for part in self._parts]
        self.largest, (self.pvalue, self.replicates) = outcomes[top], answers[top]
        self._is_counted = False
        if len(outcomes) == 1:
            return
        # A plugin may stop drawing early, smooth its tail, or give replicates on another scale.
        whole = [x for _, x in answers if x is not None and len(x) == method.n_resamples]
        if len(whole) == len(answers):
            self.replicates = np.max(whole, axis=0)
            self._is_counted = all(
                math.isclose(pvalue, _counted(drawn, outcome.null.value))
                for (pvalue, _), drawn, outcome in zip(answers, whole, outcomes, strict=True)
            )
        self.pvalue = self.at(self.largest.null.value)

    def at(self, value: float) -> float:
        """Return the p-value that the statistic would have if it were `value`."""
        if self._is_counted and self.replicates is not None:
            return _counted(self.replicates, value)
        pvalues = [self._method.answer(_valued(x, value), built)[0] for x, built in self._parts]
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


class TwiceTheMean:
    """Twice the mean of the splits' p-values, which is valid however they depend on each other."""

    replicates = at = None

    def __init__(self, outcome: Outcome, parts: Sequence[JointNull]) -> None:
        self.largest, self.name = outcome, f"twice the mean of {parts[0].name}"
        self.pvalue = min(1.0, 2 * float(np.mean([part.pvalue for part in parts])))


class ExactNull:
    """The p-value that the arrangements of a randomised B give by themselves."""

    at = None

    def __init__(self, outcome: Outcome) -> None:
        null: Randomised = outcome.null
        self.largest, self.pvalue = outcome, max(null.pvalue_at(null.value), SMALLEST_PVALUE)
        self.name = "randomisation" if null.chances is None else "enumeration"
        # A list of all arrangements is no sample, and its chances may differ.
        self.replicates = null.others if null.chances is None else None


def null_of(outcome: Outcome, method: PValueMethod) -> JointNull | TwiceTheMean:
    def joint(one: Outcome) -> JointNull:
        return JointNull((one, *one.alternatives), method)

    if isinstance(outcome.null, SeparateNulls):
        return TwiceTheMean(outcome, [joint(part) for part in outcome.null.parts])
    return joint(outcome)


def _counted(replicates: Floats, value: float) -> float:
    slack = 1e-10 * np.abs(replicates).max(initial=0)  # round-off must not break a tie
    return float(1 + (replicates >= value - slack).sum()) / (1 + len(replicates))


def _summing_to_value(form: QuadraticForm) -> QuadraticForm:
    """Spread the correction evenly over the matrix, which moves a replicate by 1 / units of it."""
    n_units = len(form.matrix)
    each = (form.value - form.matrix.sum()) / (n_units * (n_units - 1))
    return QuadraticForm(form.matrix + each * (1 - np.eye(n_units)))


def _valued(null: Any, value: float) -> Any:
    if isinstance(null, QuadraticForm):
        return replace(null, corrected=value)
    return replace(null, value=value)
