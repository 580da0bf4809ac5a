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
ONE_ERROR = 0.6827  # the level of a normal interval that reaches one standard error either way
TINY = float(np.finfo(float).tiny)
MOST_LOG = 100.0  # of a ratio, so that the end of a hopeless interval stays finite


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

    def _largest_scores(self, rng: np.random.Generator) -> Floats:
        """Draw the largest of the estimates' errors, each over its standard error."""
        directions = self.root / np.maximum(self.errors, TINY)[:, None]
        directions = np.transpose(np.linalg.qr(directions.T, mode="r"))
        draws = directions @ rng.standard_normal((directions.shape[1], BAND_DRAWS))
        return np.abs(draws).max(axis=0)

    def half_widths(self, level: float, rng: np.random.Generator) -> Floats:
        """Return those that hold for all the estimates at once."""
        from scipy.special import ndtr, stdtrit

        tail = (1 - level) / 2
        if (size := len(self.values)) > 1:
            largest = np.quantile(self._largest_scores(rng), level)
            # The pointwise and Bonferroni's tails bound what the draws can give by chance.
            tail = float(np.clip(ndtr(-largest), tail / size, tail))
        return -stdtrit(self.freedom, tail) * self.errors

    def pvalues(self) -> Floats:
        """Test that each is 0, after taking off what regression error could explain."""
        from scipy.special import stdtr

        sizes = np.maximum(self.values - self.bias.up, -self.values - self.bias.down).clip(min=0)
        scores = sizes / np.maximum(self.errors, 1e-15 * sizes + TINY)
        return np.maximum(2 * stdtr(self.freedom, -scores), TINY)

    def interval(self, level: float, rng: np.random.Generator) -> Interval:
        half = self.half_widths(level, rng)
        low, high = self.values - half, self.values + half
        return Interval(
            self.values,
            nominal=(low, high),
            low=low - self.bias.up,
            high=high + self.bias.down,
            error=self.errors,
            pvalue=self.pvalues(),
            missing=self.missing,
            covariance=self.root @ self.root.T,
        )

    def pvalue_constant(self, rng: np.random.Generator, is_curve: bool) -> float:
        """Test that all are equal, by the largest difference of one from their weighted mean.

        Along a curve, half of the level goes to a linear trend, which that test often misses.
        """
        precisions = np.maximum(self.errors, 1e-8 * self.errors.max() + TINY) ** -1.0
        shares = (precisions / precisions.max()) ** 2
        shares /= shares.sum()
        found = [self._pvalue_of_largest(np.eye(len(shares)) - shares, rng)]
        if is_curve:
            places = np.arange(len(shares))
            found.append(self._pvalue_of_largest((places - places.mean())[None], rng))
        return min(len(found) * min(found), 1.0)

    def _pvalue_of_largest(self, contrasts: Floats, rng: np.random.Generator) -> float:
        from scipy.special import ndtri

        # A bias that all the estimates share cancels in their differences.
        up, down = (x - x.min() for x in (self.bias.up, self.bias.down))
        more, less = contrasts.clip(min=0), (-contrasts).clip(min=0)
        bias = replace(self.bias, up=more @ up + less @ down, down=more @ down + less @ up)
        # Welch and Satterthwaite's degrees of freedom.
        parts = (contrasts * self.errors / (self.errors.max() + TINY)) ** 2 + 1e-100
        freedom = parts.sum(axis=1) ** 2 / (parts**2 @ (1 / self.freedom))
        freedom = np.minimum(freedom, self.freedom.max())  # the estimates may share their clusters
        differences = Normal(contrasts @ self.values, contrasts @ self.root, freedom, bias)
        least = float(differences.pvalues().min())
        n_beyond = np.sum(differences._largest_scores(rng) >= -ndtri(least / 2))
        return float(np.clip((1 + n_beyond) / (1 + BAND_DRAWS), least, least * len(freedom)))

    def pvalue_equivalence(self, margin: float) -> float:
        """Test that some estimate is at least `margin` from 0, by two one-sided tests of each."""
        from scipy.special import stdtr

        farthest = np.maximum(self.values + self.bias.down, self.bias.up - self.values)
        scores = (farthest - margin) / np.maximum(self.errors, 1e-15 * margin)
        return max(float(stdtr(self.freedom, scores).max()), TINY)


class LogRatio(Normal):
    """The logarithms of ratios. The standard errors and the covariance stay on that scale."""

    def interval(self, level: float, rng: np.random.Generator) -> Interval:
        found = super().interval(level, rng)
        return replace(found.through(lambda x: np.exp(x.clip(-MOST_LOG, MOST_LOG))), null=1.0)


class FisherZ(Normal):
    """A correlation on Fisher's scale, where its error is symmetric."""

    def interval(self, level: float, rng: np.random.Generator) -> Interval:
        found = super().interval(level, rng).through(np.tanh)
        return replace(found, error=found.error * (1 - found.estimate**2))


class Share(FisherZ):
    """The square of a correlation between values and their predictions, or 0 if it is negative."""

    def interval(self, level: float, rng: np.random.Generator) -> Interval:
        # A negative correlation is chance, and must not pull the upper end down to 0.
        found = FisherZ.interval(replace(self, values=self.values.clip(min=0)), level, rng)
        error = found.error * (2 * found.estimate + found.error)
        return replace(found.through(lambda x: x.clip(min=0) ** 2), error=error)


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
        error = (found.high(ONE_ERROR) - found.low(ONE_ERROR)) / 2
        return Interval(
            np.array([found.estimate]),
            nominal=(np.array([found.low(level)]), np.array([found.high(level)])),
            low=np.array([low]),
            high=np.array([high]),
            error=np.array([error]),
            pvalue=np.array([max(found.pvalue(self.bias.up.item()), TINY)]),
            missing=self.missing,
        )
