"""Estimates with their errors, pooled over imputations by Rubin's rules, and their intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cikit._base.types import Floats
from cikit._design.imputation import rubin
from cikit._inference.effect.bias import Bias
from cikit._numerics.kernel_correlation import KernelCorrelation
from cikit._result.effect_record import Interval

BAND_DRAWS = 10_000


@dataclass(frozen=True, eq=False)
class Normal:
    """One or more estimates whose errors are jointly normal."""

    values: Floats
    root: Floats  # of their covariance
    freedom: Floats  # of Student's distribution
    bias: Bias
    missing: Floats | None = None  # the share of missing information

    @property
    def errors(self) -> Floats:
        return np.linalg.norm(self.root, axis=1)

    @classmethod
    def pooled(cls, copies: Sequence[Self]) -> Self:
        """Apply Rubin's rules, to the covariances too."""
        if (m := len(copies)) == 1:
            return copies[0]
        values, errors = np.array([x.values for x in copies]), np.array([x.errors for x in copies])
        found = rubin(values, errors, np.mean([x.freedom for x in copies], axis=0))
        between = (values - found.estimate).T * np.sqrt((1 + 1 / m) / (m - 1))
        root = np.hstack([between, *(x.root / np.sqrt(m) for x in copies)])
        freedom, bias = np.maximum(found.freedom, 1), Bias.mean([x.bias for x in copies])
        return cls(found.estimate, root, freedom, bias, found.missing_information)

    def half_widths(self, level: float, rng: np.random.Generator) -> Floats:
        """Return those that hold for all the estimates at once."""
        from scipy.special import ndtr, stdtrit

        tail, errors = (1 - level) / 2, self.errors
        if len(errors) > 1:
            directions = self.root / np.where(errors > 0, errors, 1)[:, None]
            directions = np.transpose(np.linalg.qr(directions.T, mode="r"))
            draws = directions @ rng.standard_normal((directions.shape[1], BAND_DRAWS))
            largest = np.quantile(np.abs(draws).max(axis=0), level)
            # The pointwise and Bonferroni's tails bound what the draws can give by chance.
            tail = float(np.clip(ndtr(-largest), tail / len(errors), tail))
        return -stdtrit(self.freedom, tail) * errors

    def interval(self, level: float, rng: np.random.Generator) -> Interval:
        half = self.half_widths(level, rng)
        low, high = self.values - half, self.values + half
        ends = low - self.bias.up, high + self.bias.down
        return Interval(self.values, (low, high), *ends, self.missing)

    def pvalue_equivalence(self, margin: float) -> float:
        """Test that some estimate is at least `margin` from 0, by two one-sided tests of each."""
        from scipy.special import stdtr

        farthest = np.maximum(self.values + self.bias.down, self.bias.up - self.values)
        scores = (farthest - margin) / np.maximum(self.errors, 1e-15 * margin)
        return max(float(stdtr(self.freedom, scores).max()), float(np.finfo(float).tiny))


class FisherZ(Normal):
    """A correlation on Fisher's scale, where its error is symmetric. Its bias is on its own."""

    def interval(self, level: float, rng: np.random.Generator) -> Interval:
        half = self.half_widths(level, rng)
        low, high = np.tanh(self.values - half), np.tanh(self.values + half)
        ends = np.maximum(low - self.bias.up, -1), np.minimum(high + self.bias.down, 1)
        return Interval(np.tanh(self.values), (low, high), *ends, self.missing)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A kernel correlation. Its bias is that of its square."""

    found: KernelCorrelation
    bias: Bias
    dilution: float = 1.0  # the factor by which regression error may have lowered it
    missing: Floats | None = None

    @classmethod
    def pooled(cls, copies: Sequence[Self]) -> Self:
        """Average the squares, and add the variance between copies to the linear error."""
        if (m := len(copies)) == 1:
            return copies[0]
        found = [x.found for x in copies]
        between = (1 + 1 / m) * float(np.var([x.estimate for x in found], ddof=1))
        linear, quadratic = np.mean([(x.linear**2, x.quadratic**2) for x in found], axis=0)
        share = between / ((between + linear) or 1.0)
        pooled = replace(
            found[0],
            value=float(np.mean([x.value for x in found])),
            linear=float(np.sqrt(linear + between)),
            quadratic=float(np.sqrt(quadratic)),
            freedom=1 / (share**2 / (m - 1) + 1 / found[0].freedom),
        )
        dilution = float(np.mean([x.dilution for x in copies]))
        return cls(pooled, Bias.mean([x.bias for x in copies]), dilution, np.array([share]))

    def interval(self, level: float, rng: np.random.Generator | None = None) -> Interval:
        found = self.found
        low = found.low(level, taken_off=self.bias.up.item())
        high = min(found.high(level, added=self.bias.down.item()) / self.dilution, 1.0)
        figures = np.array([[found.estimate, found.low(level), found.high(level), low, high]]).T
        return Interval(figures[0], (figures[1], figures[2]), figures[3], figures[4], self.missing)
