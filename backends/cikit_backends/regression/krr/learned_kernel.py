"""The default kernel of kernel ridge regression, learned by marginal likelihood.

The kernel is ``e + rough * e^8 + line * L @ L.T + curve * B @ B.T + noise * W @ W.T``. Here ``e``
is Gaussian with a width for each coordinate, ``e^8`` is a narrower copy that follows jumps and
kinks, and ``L`` and ``B`` are the features of a linear trend and of gentle curves. ``W`` comes from
the additive model, which has chosen its scale, so the likelihood leaves that term out.
"""

from dataclasses import dataclass

import numpy as np

from cikit.plugin import shuffled_rows
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.coordinates import Coordinates

# The likelihood is summed over blocks of rows, at a fraction of the cost of one large block.
BLOCK_ROWS = 200
MOST_BLOCKS = 5
ROWS_FOR_COORDINATES = 20_000
MOST_TARGETS = 8
MOST_ITERATIONS = 20
WEIGHT_BOUNDS = (1e-4, 1e3)
# Bounds and starting values of noise, rough, line, curve and cluster, against e's amplitude of 1.
AMPLITUDES = np.array(
    [(1e-7, 1e3, 1.0), (1e-6, 10, 0.03), (1e-3, 1e3, 0.1), (1e-4, 1e2, 0.03), (1e-6, 1e3, 0.1)]
)
SPARSITY_SCALE = 0.02
MOST_FREQUENCIES = 40


def _gaussian(x: Floats, y: Floats) -> Floats:
    """Return ``exp(-|x - y|^2)`` from one matrix product."""
    left = np.column_stack([2 * x, -np.einsum("ij,ij->i", x, x), np.ones(len(x))])
    right = np.column_stack([y, np.ones(len(y)), -np.einsum("ij,ij->i", y, y)])
    exponent = left @ right.T
    # The floor keeps the eighth power clear of subnormal numbers, which are very slow.
    return np.exp(np.clip(exponent, -40, 0, out=exponent), out=exponent)


def _eighth_power(matrix: Floats) -> Floats:
    power = matrix * matrix
    power *= power
    power *= power
    return power


@dataclass(frozen=True, eq=False)
class LearnedKernel:
    coordinates: Coordinates
    weights: Floats  # inverse squared widths, by coordinate
    noise: float
    rough: float
    line: float
    curve: float

    def points(self, c: Floats) -> Floats:
        """Return the coordinates on which `local` has width 1."""
        return self.coordinates(c) * np.sqrt(self.weights)

    def local(self, x: Floats, y: Floats) -> Floats:
        """Return the two Gaussian terms between `points`."""
        matrix = _gaussian(x, y)
        narrow = _eighth_power(matrix)
        narrow *= self.rough
        matrix += narrow
        return matrix

    def points_and_trends(self, c: Floats) -> tuple[Floats, Floats]:
        """Return `points`, and the features of the other terms."""
        x = self.coordinates(c)
        lines, bumps = self.coordinates.lines(x), self.coordinates.bumps(x)
        cosines = np.sqrt(self.noise) * self.coordinates.cosines(x)
        trends = np.hstack([np.sqrt(self.line) * lines, np.sqrt(self.curve) * bumps, cosines])
        return x * np.sqrt(self.weights), trends

    def __call__(self, c: Floats, other: Floats) -> Floats:
        (x, x_trends), (y, y_trends) = map(self.points_and_trends, (c, other))
        matrix = self.local(x, y)
        matrix += x_trends @ y_trends.T
        return matrix


class _Block:
    """Some rows, with the parts of their kernel matrix that do not depend on the widths."""

    def __init__(self, coordinates: Coordinates, x: Floats, y: Floats, groups: Rows | None) -> None:
        self.x, self.y = x, y
        parts = [features @ features.T for features in (coordinates.lines(x), coordinates.bumps(x))]
        if groups is not None:
            parts.append(groups[:, None] == groups)
        self.parts = np.stack(parts).reshape(len(parts), -1)

    def factorise(self, weights: Floats, amplitudes: Floats) -> tuple[float, float]:
        """Return the log-determinant and the targets' squared length under the covariance."""
        from scipy.linalg import lapack

        points = self.x * np.sqrt(weights)
        self.wide = _gaussian(points, points)
        self.narrow = _eighth_power(self.wide)
        self.narrow *= amplitudes[1]
        covariance = (amplitudes[2:] @ self.parts).reshape(self.wide.shape)
        covariance += self.wide
        covariance += self.narrow
        covariance.flat[:: len(points) + 1] += amplitudes[0]
        root, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        log_determinant = 2 * np.log(np.diag(root)).sum()
        self.whitener = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
        self.white = self.whitener @ self.y
        return log_determinant, float(np.vdot(self.white, self.white))

    def gradient(self, precision: float, amplitudes: Floats) -> tuple[Floats, Floats]:
        """Return the loss's derivatives in the weights and in the log amplitudes."""
        solved = self.whitener.T @ self.white
        slope = self.whitener.T @ self.whitener
        slope -= (precision * solved) @ solved.T
        by_amplitude = np.concatenate(
            [
                [amplitudes[0] * np.trace(slope), np.vdot(slope, self.narrow)],
                amplitudes[2:] * (self.parts @ slope.ravel()),
            ]
        )
        self.narrow *= 8
        self.narrow += self.wide
        slope *= self.narrow
        by_weight = 2 * (
            np.einsum("ij,ij->j", self.x, slope @ self.x) - slope.sum(axis=0) @ self.x**2
        )
        return by_weight, by_amplitude


class Likelihood:
    """Minus twice the log marginal likelihood per row, with the overall scale profiled out.

    Its argument holds the log weights, then the log amplitudes. All targets share one scale, so
    each counts by its variance. A penalty on the weights keeps irrelevant columns out.
    """

    def __init__(
        self, coordinates: Coordinates, x: Floats, y: Floats, groups: Rows | None, n_blocks: int
    ) -> None:
        self.owners, self.n_rows = coordinates.owners, len(x)
        self.n_weights = int(self.owners.max()) + 1
        self.blocks = [
            _Block(coordinates, x[rows], y[rows], None if groups is None else groups[rows])
            for rows in np.array_split(np.arange(len(x)), n_blocks)
        ]

    def value(self, parameters: Floats) -> float:
        weights, amplitudes = np.split(np.exp(parameters), [self.n_weights])
        pieces = [block.factorise(weights[self.owners], amplitudes) for block in self.blocks]
        log_determinant, self._length = np.sum(pieces, axis=0)
        penalty = np.log1p(weights / SPARSITY_SCALE).sum()
        return float((log_determinant + penalty) / self.n_rows + np.log(self._length))

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        try:
            value = self.value(parameters)
        except np.linalg.LinAlgError:  # round-off at extreme widths: make the search step back
            return 1e3, np.zeros_like(parameters)
        weights, amplitudes = np.split(np.exp(parameters), [self.n_weights])
        pieces = [block.gradient(self.n_rows / self._length, amplitudes) for block in self.blocks]
        by_weight, by_amplitude = (np.sum(piece, axis=0) for piece in zip(*pieces, strict=True))
        by_weight = weights * (np.bincount(self.owners, by_weight) + 1 / (SPARSITY_SCALE + weights))
        return value, np.concatenate([by_weight, by_amplitude]) / self.n_rows


def _screened_weights(x: Floats, y: Floats, owners: Rows) -> Floats:
    """Guess each width from how many cosines of that coordinate alone the targets need.

    A search from equal widths cannot see a fast oscillation in one column among many.
    """
    n_rows = len(x)
    orders = np.arange(1, min(MOST_FREQUENCIES, n_rows // 4) + 1)
    waves = np.cos(np.pi * np.outer(orders, np.arange(n_rows) + 0.5) / n_rows) * np.sqrt(2 / n_rows)
    weights = np.zeros(owners.max() + 1)
    for column, owner in zip(x.T, owners, strict=True):
        # Rows with equal values stay in their scrambled order.
        energies = ((waves @ y[np.argsort(np.round(column, 9), kind="stable")]) ** 2).sum(axis=1)
        gains = np.cumsum(energies - 2.5)  # targets have variance 1, so noise has energy 1
        order = min(orders[gains.argmax()], len(np.unique(column))) if gains.max() > 2 else 0
        weights[owner] = max(weights[owner], 0.01 + 0.05 * order + 0.01 * order**2)
    return weights


def _leading_components(targets: Floats) -> Floats:
    """Many weak targets would outvote the few that hold the signal, and smooth those away."""
    centred = targets - targets.mean(axis=0)
    if targets.shape[1] <= MOST_TARGETS:
        return centred
    return centred @ np.linalg.eigh(centred.T @ centred)[1][:, -MOST_TARGETS:]


def learn_kernel(c: Floats, targets: Floats, source: Rows, groups: Rows | None) -> LearnedKernel:
    """Choose the widths and amplitudes. Variation between clusters counts as noise."""
    from scipy.optimize import minimize

    rows = shuffled_rows(c, targets, most=ROWS_FOR_COORDINATES)
    y = _leading_components(targets[rows])
    coordinates = Coordinates.of(c[rows], y, source, None if groups is None else groups[rows])
    rows, y = rows[: BLOCK_ROWS * MOST_BLOCKS], y[: BLOCK_ROWS * MOST_BLOCKS]
    x, owners = coordinates(c[rows]), coordinates.owners
    n_weights = owners.max() + 1
    if np.ptp(y, axis=0).max() <= 1e-12 * np.abs(targets[rows]).max():  # nothing to learn
        return LearnedKernel(coordinates, np.full(len(owners), 1 / n_weights), *AMPLITUDES[:4, 2])
    y = y / np.sqrt((y**2).sum(axis=1).mean())
    n_blocks = max(1, round(len(rows) / BLOCK_ROWS))
    likelihood = Likelihood(coordinates, x, y, None if groups is None else groups[rows], n_blocks)

    amplitudes = AMPLITUDES[: 4 if groups is None else 5]
    bounds = np.log(np.vstack([np.tile(WEIGHT_BOUNDS, (n_weights, 1)), amplitudes[:, :2]]))
    screened = _screened_weights(x, y, owners)
    families = coordinates.families  # they compete, so each gets its own start
    alternatives = [np.where(families == family, screened, 0.01) for family in np.unique(families)]
    guesses = [(weights, noise) for weights in alternatives for noise in (1.0, 0.1)]
    guesses += [(np.full(n_weights, total / n_weights), 0.3) for total in (0.3, 2.0)]
    starts = [np.log(np.concatenate([w, [noise], amplitudes[1:, 2]])) for w, noise in guesses]
    best = minimize(
        lambda parameters: tuple(10 * part for part in likelihood.value_and_gradient(parameters)),
        min(starts, key=likelihood.value),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={
            "maxiter": MOST_ITERATIONS,
            "maxfun": 2 * MOST_ITERATIONS,
            "ftol": 0,
            "gtol": 0.02,
        },
    )
    weights, (noise, rough, line, curve, *cluster) = np.split(np.exp(best.x), [n_weights])
    if groups is not None:
        sizes = np.bincount(groups)
        noise += cluster[0] * (sizes**2).sum() / sizes.sum()
    return LearnedKernel(coordinates, weights[owners], noise, rough, line, curve)
