"""The default features of A and of B: their scores, and the shape of what C leaves of those.

A Gaussian kernel on A itself spreads a steady correlation over many features, and each of them
follows C's effect on the mean in its own way. Normal scores gather the correlation in one feature.
A Gaussian kernel on their residuals then sees spread, skew and the rest, wherever the mean lies.
The residuals' products with the fitted values see a curve in A, whose slope moves with the mean.
Any function of A and C may serve as a feature of A, so the null is the same.
"""

from dataclasses import dataclass

import numpy as np

from cikit.kernels import Gaussian
from cikit.plugin import Problem, Response, adapt, feature_map, over_chunks
from cikit_backends._components import principal_components
from cikit_backends._sizes import ROWS_FOR_RANKS
from cikit_backends._types import Floats
from cikit_backends.statistics._debiasing import Debiased
from cikit_backends.statistics._scores import scores
from cikit_backends.statistics._subsample import subsample
from cikit_backends.statistics._whitening import label_contrasts, whitened

MOST_SCORES = 12  # in the general test, whose cost is the product of A's and B's features
MOST_SPREADS = 5000  # the sizes of more columns would take as much memory again as all else
SHAPE_WIDTH = 2.0  # times the median squared distance
SHAPE_POINTS = 24
MOST_SHAPES = 6
LEAST_SHAPE = 0.1  # of the first's variance, for another to be kept
SHAPE_WEIGHT = 1.6  # the variance of the shapes, beside 1 for the residual scores
SLOPE_WEIGHTS = np.array([1.1, 0.55])  # likewise for the two slopes, where C explains all
NEGLIGIBLE = 0.01  # of the kernel's variance: shapes with less are not blown up


@dataclass(frozen=True, eq=False)
class Parts:
    """One side's features. All residuals are from fits to as many rows as is safe."""

    responses: list[Response]  # their kernels add up to that of the general test
    general: Debiased  # the residuals of those
    scores: Floats  # the residual scores
    columns: Debiased  # the same, whitened
    spreads: Floats  # the residuals of those columns' sizes, if there are several
    shapes: Floats  # the residuals of the shapes

    @classmethod
    def of(cls, problem: Problem, side: Response) -> Parts:
        none = np.empty((problem.n_rows, 0))
        if (problem.kernel_a if side is problem.a else problem.kernel_b) is not None:
            own = Debiased.of(problem, side)
            return cls([side], own, none, own, none, none)
        first = side.with_features(scores(side.values, problem.c))
        weighted = first.all_residuals("features")
        residuals, plain = problem.weighted(weighted, power=-0.5), weighted[: problem.n_rows]
        n_columns = residuals.shape[1]
        if _are_labels(first.features):  # the means of their indicators are their whole law
            general = columns = Debiased.of(problem, first)
            if n_columns > 1:
                contrasts = label_contrasts(weighted, first.features - residuals)
                columns = Debiased.of(problem, first, contrasts)
            return cls([first], general, plain, columns, none, none)
        white = whitened(weighted) if n_columns > 1 else None
        columns, spreads = Debiased.of(problem, first, white), none
        if white is not None and n_columns <= MOST_SPREADS:
            spreads = _spreads(problem, side, white)
        if n_columns > MOST_SCORES:
            energies, components = principal_components(residuals)
            leading = components[:, -MOST_SCORES:] / np.sqrt(energies[-MOST_SCORES:])
            axes = residuals.T @ leading / len(leading)
            first, residuals = (
                side.with_features(first.features @ axes, minor=True),
                residuals @ axes,
            )
        general = columns if n_columns == 1 else Debiased.of(problem, first)
        if not (shapes := _shapes(residuals)).size:
            return cls([first], general, plain, columns, spreads, none)
        shapes = np.hstack([shapes, _slopes(residuals, first.features - residuals)])
        second = side.with_features(shapes, minor=True)
        of_shapes = Debiased.of(problem, second)
        both = general + of_shapes
        shapes = both.residuals[:, general.residuals.shape[1] :]
        return cls([first, second], both, plain, columns, spreads, shapes)


def adjustments(problem: Problem) -> tuple[str, ...]:
    """Name the use of these features, for the result."""
    kernels = {"A": problem.kernel_a, "B": problem.kernel_b}
    sides = " and ".join(name for name, kernel in kernels.items() if kernel is None)
    return (f"normal scores and residual shapes of {sides}",) if sides else ()


def _are_labels(features: Floats) -> bool:
    return bool(features.sum(axis=1).max() == 1 and ((features == 0) | (features == 1)).all())


def _spreads(problem: Problem, side: Response, white: Floats) -> Floats:
    """Return the residuals of the size of each whitened column."""
    sizes = side.with_features(np.abs(problem.weighted(white, power=-0.5)), minor=True)
    return sizes.all_residuals("features")[: problem.n_rows]


def _shapes(residuals: Floats) -> Floats:
    """Return the leading features of a Gaussian kernel, less their linear trend."""
    sample = residuals[subsample(residuals, ROWS_FOR_RANKS)]
    if not (variance := sample.var(axis=0).sum()) > 1e-20:
        return residuals[:, :0]
    mapping = feature_map(adapt(Gaussian(), sample, SHAPE_WIDTH), sample, 1e-3, SHAPE_POINTS)
    features, lines = mapping(sample), np.column_stack([np.ones(len(sample)), sample])
    slopes = np.linalg.lstsq(lines, features, rcond=1e-8)[0]
    left = features - lines @ slopes
    energies, axes = np.linalg.eigh(left.T @ left / len(left))
    kept = np.flatnonzero(energies > LEAST_SHAPE * energies[-1])[-MOST_SHAPES:]
    size = energies[kept].sum() + NEGLIGIBLE * features.var(axis=0).sum()
    mixes = axes[:, kept] * np.sqrt(SHAPE_WEIGHT * variance / size)

    def of(rows: slice) -> Floats:
        return (mapping(residuals[rows]) - residuals[rows] @ slopes[1:]) @ mixes

    return np.vstack([*over_chunks(of, len(residuals), "features", 8192)])


def _slopes(residuals: Floats, fitted: Floats) -> Floats:
    """Return the residual times two cosines of the fitted value, on the best explained axis."""
    from scipy.special import ndtr

    fitted = fitted - fitted.mean(axis=0)
    axis = np.linalg.eigh(fitted.T @ fitted)[1][:, -1]
    residual, mean = residuals @ axis, fitted @ axis
    if (explained := mean.var() / (mean.var() + residual.var() or 1.0)) < NEGLIGIBLE:
        return residuals[:, :0]
    waves = np.cos(np.pi * ndtr(mean / mean.std())[:, None] * [1, 2])
    return residual[:, None] * waves * np.sqrt(2 * SLOPE_WEIGHTS * explained)
