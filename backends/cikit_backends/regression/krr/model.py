"""The backend: choose a kernel and a ridge, then a solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cikit import InputError
from cikit.plugin import Tuning, adapt, feature_map, require_memory, shuffled_rows
from cikit_backends._sizes import EXACT_ROWS, SMALL_ROWS, rank_limit
from cikit_backends._types import Floats, Kernel, Rows
from cikit_backends.regression._solvers import DualRidge, PrimalRidge
from cikit_backends.regression.krr.ladder import Learned, climb
from cikit_backends.regression.krr.leave_one_out import leave_one_out_errors

RIDGE_GRID = np.logspace(-7, 1, 17)  # times the kernel's mean diagonal
WIDTH_GRID = (4.0, 1.0, 0.25, 0.06, 0.015)  # times the median squared distance
LEAST_RIDGE = 1e-11
LEAST_RELEVANCE = 1e-4
FINER = 1 / 8  # what the features of a caller's kernel may leave out, over the penalty


class KernelRidge:
    """Kernel ridge regression, with weights ``K(new, c) @ inv(K + ridge * rows * I)``.

    Parameters
    ----------
    kernel : callable or list of callables, optional
        By default it is learned from the data by marginal likelihood. From a list, or for a
        kernel without a width, the choice is made by leave-one-out error.
    ridge : float or list of float, optional
        By default it is chosen with the kernel.
    intercept : bool, default True
        Whether to fit an unpenalised constant.
    rank : int, optional
        The most features of the low-rank approximation, in place of the limit by sample size.
    """

    def __init__(
        self,
        kernel: Kernel | Sequence[Kernel] | None = None,
        ridge: float | Sequence[float] | None = None,
        intercept: bool = True,
        rank: int | None = None,
    ) -> None:
        self.kernels: list[Any] = (
            [] if kernel is None else [*kernel] if isinstance(kernel, list | tuple) else [kernel]
        )
        self.ridges = None if ridge is None else np.atleast_1d(np.asarray(ridge, dtype=float))
        self.intercept, self.rank = bool(intercept), rank
        if any(isinstance(one, type) or not callable(one) for one in self.kernels):
            raise InputError(
                f"krr's kernel must be a kernel such as cikit.kernels.Gaussian(), or a list of "
                f"them; got {kernel!r}."
            )
        if self.ridges is not None and not (
            len(self.ridges) and (self.ridges > 0).all() and np.isfinite(self.ridges).all()
        ):
            raise InputError(
                f"krr's ridge must be a positive number, or a list of them; got {ridge!r}."
            )
        if rank is not None and (rank < 1 or rank % 1):
            raise InputError(f"krr's rank must be a whole number from 1; got {rank!r}.")
        self.standardize = all(getattr(one, "sigma2", 0) is None for one in self.kernels)
        # A user's kernel may be tied to the calling thread, as an R function is.
        self.thread_safe = not self.kernels
        self._kernel: Any = None
        self._rank: int | None = None
        self._approximation = "auto"

    def tune(self, c: Floats, targets: Floats, tuning: Tuning) -> None:
        self._approximation = tuning.approximation
        if self.rank is not None and tuning.approximation == "exact":
            raise InputError('krr\'s rank means nothing with approximation="exact". Leave one out.')
        if self.kernels:
            candidates = [
                adapt(kernel, c, factor)
                for kernel in self.kernels
                for factor in (WIDTH_GRID if getattr(kernel, "sigma2", 0) is None else [1.0])
            ]
            self._choose(candidates, c, targets)
            return
        rank = len(c) if tuning.approximation == "exact" else self.rank
        learned = climb(c, targets, tuning, rank and int(rank))
        if self.ridges is None:
            self._kernel, self._chosen_penalty = learned, learned.penalty
        else:
            self._choose([learned], c, targets)

    def _choose(self, kernels: list[Any], c: Floats, targets: Floats) -> None:
        """Keep the kernel and the ridge with the least leave-one-out error."""
        if len(kernels) == 1 and self.ridges is not None and len(self.ridges) == 1:
            self._kernel, self._chosen_ridge = kernels[0], float(self.ridges[0])
            return
        rows = shuffled_rows(
            c, targets, most=len(c) if self._approximation == "exact" else EXACT_ROWS
        )
        choices = []
        for kernel in kernels:
            matrix = kernel(c[rows], c[rows])
            ridges = RIDGE_GRID * np.diag(matrix).mean() if self.ridges is None else self.ridges
            errors = leave_one_out_errors(matrix, targets[rows], ridges, self.intercept)
            choices.append((errors.min(), kernel, float(ridges[errors.argmin()])))
        _, self._kernel, self._chosen_ridge = min(choices, key=lambda choice: choice[0])
        # The best penalty stays about the same as rows are added, so the ridge falls.
        self._chosen_penalty = self._chosen_ridge * len(rows)

    def fit(self, c: Floats, targets: Floats) -> None:
        self.fit_counted(c, targets, np.ones(len(c)))

    def fit_counted(self, c: Floats, targets: Floats, counts: Floats) -> None:
        if self._kernel is None:
            self.tune(c, targets, Tuning(np.arange(c.shape[1])))
        n_rows = float(counts.sum())
        penalty = self._chosen_penalty if self.ridges is None else self._chosen_ridge * n_rows
        if (counts != 1).any() or not self.kernels:
            # Tuning may have seen few of the rows, and a large sum needs a ridge above round-off.
            penalty = max(penalty, LEAST_RIDGE * n_rows)
        self._ridge = penalty / n_rows
        try:
            self._solver = self._solved(c, targets, penalty, counts)
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"krr cannot solve with a ridge of {self._ridge:.3g}: it is lost in round-off, or "
                "the kernel is not positive semi-definite. Give cikit.backend a larger ridge."
            ) from error

    def _solved(
        self, c: Floats, targets: Floats, penalty: float, counts: Floats
    ) -> DualRidge | PrimalRidge:
        kernel, common = self._kernel, (c, targets, penalty, self.intercept, self.thread_safe)
        is_small = len(c) <= (EXACT_ROWS if self.kernels else SMALL_ROWS) and self.rank is None
        is_exact = self._approximation == "exact" or (self._approximation == "auto" and is_small)
        if isinstance(kernel, Learned):
            weights = kernel.weights
            self._rank = None if is_exact else len(weights)
            return PrimalRidge(kernel.basis, weights, *common, counts)
        if is_exact and (counts == 1).all():
            self._rank = None
            return DualRidge(lambda x, y: np.array(kernel(x, y), dtype=float), *common)
        most = len(c) if is_exact else int(self.rank or rank_limit(len(c)))
        require_memory(8 * min(most, len(c)) ** 2, f"krr with rank={most:,}", "Use a lower rank.")
        diagonal = np.diag(kernel(c[:200], c[:200])).mean()
        mapping = feature_map(kernel, c, FINER * self._ridge / diagonal, most)
        self._rank = len(mapping.weights)
        return PrimalRidge(
            lambda x: [kernel(x, mapping.landmarks)], mapping.weights, *common, counts
        )

    def predict(self, c: Floats) -> Floats:
        return self._solver.predict(c)

    def smoother(self, rows: Rows) -> Floats:
        return self._solver.smoother(rows)

    def parameters(self) -> dict[str, Any]:
        kernel = self._kernel
        if isinstance(kernel, Learned):
            widths = 1 / (LEAST_RELEVANCE + kernel.relevance)
            return {
                "widths": widths,
                "ridge": self._ridge,
                "rank": self._rank,
                "error": kernel.error,
            }
        return {"widths": getattr(kernel, "sigma2", None), "ridge": self._ridge, "rank": self._rank}
