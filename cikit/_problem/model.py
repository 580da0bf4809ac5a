"""Call a regression backend: scale its input, copy it for each fit and check what it returns."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from cikit._base.errors import BackendError, CikitError
from cikit._base.types import Floats, Rows
from cikit._input.fields import Field
from cikit._problem.estimator import Estimator, for_columns, takes_weights


@contextmanager
def blamed(backend: str) -> Iterator[None]:
    """Report a backend's own exceptions under its name."""
    try:
        yield
    except CikitError, MemoryError, Warning:
        raise
    except Exception as error:
        raise BackendError(f"{backend} failed: {type(error).__name__}: {error}") from error


@dataclass(frozen=True, eq=False)
class Tuning:
    """What a regression's optional ``tune`` method is told beside the data.

    Attributes
    ----------
    source : ndarray of int
        For each column of ``c``, the column of the user's table that it codes.
    groups : ndarray of int, optional
        The cluster of each row.
    approximation : {"auto", "exact", "low_rank"}
        The caller's argument of that name.
    is_minor : bool
        Whether the targets weigh little in the statistic, so that a rough fit will do.
    """

    source: Rows
    groups: Rows | None = None
    approximation: str = "auto"
    is_minor: bool = False


class Mean:
    """The regression on no columns."""

    def fit(self, c: Floats, targets: Floats) -> None:
        self._mean, self._n_rows = targets.mean(axis=0), float(len(targets))

    def fit_counted(self, c: Floats, targets: Floats, counts: Floats) -> None:
        self._mean, self._n_rows = np.average(targets, axis=0, weights=counts), counts.sum()

    def predict(self, c: Floats) -> Floats:
        return np.tile(self._mean, (len(c), 1))

    def smoother(self, rows: Rows) -> Floats:
        return np.full((len(rows), 1), self._n_rows**-0.5)


@dataclass(frozen=True, eq=False)
class Model:
    """A regression at some stage: new, tuned or fitted. No stage changes the one before."""

    backend: Any
    name: str

    @property
    def standardizes(self) -> bool:
        return bool(getattr(self.backend, "standardize", True))

    @property
    def is_thread_safe(self) -> bool:
        return bool(getattr(self.backend, "thread_safe", False))

    @property
    def takes_weights(self) -> bool:
        if isinstance(self.backend, Estimator):
            return takes_weights(self.backend.estimator)
        return hasattr(self.backend, "fit_counted")

    def _blamed(self) -> Any:
        return blamed(f"The regression {self.name}")

    def reading(self, fields: Sequence[Field], beside: Sequence[Field] = ()) -> Model:
        """Return the regression for inputs that code the columns `beside`, and then `fields`."""
        with self._blamed():
            return Model(for_columns(self.backend, fields, beside), self.name)

    def tuned(self, c: Floats, targets: Floats, tuning: Tuning) -> Model:
        if not hasattr(self.backend, "tune"):
            return self
        with self._blamed():
            backend = copy.deepcopy(self.backend)
            backend.tune(c, targets, tuning)
        return Model(backend, self.name)

    def fitted(self, c: Floats, targets: Floats, counts: Floats | None = None) -> Model:
        with self._blamed():
            backend = copy.deepcopy(self.backend)
            if counts is None:
                backend.fit(c, targets)
            elif isinstance(backend, Estimator):
                backend._with_weights(counts).fit(c, targets)  # noqa: SLF001
            else:
                backend.fit_counted(c, targets, counts)
        return Model(backend, self.name)

    def predict(self, c: Floats, n_targets: int) -> Floats:
        with self._blamed():
            predicted = np.asarray(self.backend.predict(c), dtype=float)
        if n_targets == 1 and predicted.ndim == 1:
            predicted = predicted[:, None]
        return self._checked(predicted, (len(c), n_targets), "predict")

    def smoother(self, rows: Rows) -> Floats:
        with self._blamed():
            factor = np.asarray(self.backend.smoother(rows), dtype=float)
        return self._checked(factor, (len(rows), factor.shape[-1]), "smoother")

    def parameters(self) -> dict[str, Any]:
        with self._blamed():
            return dict(self.backend.parameters()) if hasattr(self.backend, "parameters") else {}

    def _checked(self, array: Floats, shape: tuple[int, int], method: str) -> Floats:
        if array.shape != shape:
            raise BackendError(
                f"The regression {self.name} returned shape {array.shape} from {method}, where "
                f"{shape} was needed: a row for each row of c. Mend it, or use another."
            )
        if not np.isfinite(array).all():
            raise BackendError(
                f"The regression {self.name} returned NaN or infinity from {method}. "
                "Mend it, or use another."
            )
        return array
