"""R functions as regressions, kernels and laws of B. The R half is ``rpackage/R/callback.R``."""

import itertools
import warnings
import weakref
import zlib
from collections.abc import Callable
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

import cikit
from cikit_r import _wire

Callback = Callable[[bytearray], _wire.Bytes]


class Channel:
    """The way to a list of R functions, and to the models that they have fitted."""

    def __init__(self, callback: Callback) -> None:
        self._callback = callback
        self._serials = itertools.count()
        self._unused: list[str] = []

    def ask(self, who: str, hint: str, **task: object) -> Any:
        """Have R do one task, and turn its conditions into Python's."""
        release, self._unused = self._unused, []
        request = _wire.encode({**task, "release": np.array(release, dtype=str)})
        reply = _wire.decode(self._callback(request))
        if "interrupted" in reply:
            raise KeyboardInterrupt
        if "error" in reply:
            raise cikit.BackendError(f"{who} failed: {reply['error'][0].rstrip('.')}. {hint}")
        for message in dict.fromkeys(reply["warnings"]):
            warnings.warn(f"{who} warned: {message}", cikit.CikitWarning, stacklevel=1)
        return reply["value"]

    def new_model(self) -> _Model:
        """Return a name for a model, which R forgets once Python has dropped the name."""
        model = _Model(str(next(self._serials)))
        weakref.finalize(model, lambda name: self._unused.append(name), model.name)
        return model

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> NoReturn:
        raise cikit.BackendError(
            "An R function cannot be pickled or sent to another process. "
            "Leave out n_jobs and client, or use a Python regression."
        )


class _Model:
    def __init__(self, name: str) -> None:
        self.name = name
        self.n_bytes = 0

    def __sizeof__(self) -> int:
        # The memory is R's, but the cache of test_many must count it.
        return self.n_bytes

    def __deepcopy__(self, memo: object) -> Self:
        return self


class RRegression:
    """An R function that fits one column of targets, with ``fit`` and ``predict``."""

    def __init__(self, channel: Channel, index: int) -> None:
        self._channel = channel
        self._index = index
        self._model: _Model | None = None

    def fit(self, c: ArrayLike, target: ArrayLike) -> Self:
        """Fit the R model to ``c`` of shape (rows, columns) and ``target`` of shape (rows,)."""
        return self._fit(c, target, None)

    def _fit(self, c: ArrayLike, target: ArrayLike, weights: ArrayLike | None) -> Self:
        y = np.asarray(target, dtype=float)
        model = self._channel.new_model()
        # Seeded by the data, a fit does not depend on which fits came before it.
        self._seed = zlib.crc32(y.tobytes()) >> 1
        model.n_bytes = int(self._ask("fit", model, c, y=y, weights=weights)[0])
        self._model = model
        return self

    def predict(self, c: ArrayLike) -> NDArray[np.float64]:
        """Return the fitted model's mean for each row of ``c``."""
        if self._model is None:
            raise cikit.BackendError("The R regression is not fitted. Call fit before predict.")
        values = self._ask("predict", self._model, c)
        return values[:, 0] if values.shape[1:] == (1,) else values

    def _ask(self, do: str, model: _Model, c: ArrayLike, **more: object) -> Any:
        x = np.asarray(c, dtype=float)
        x = x.reshape(len(x), -1)
        columns = "x1" if x.shape[1] == 1 else f"x1 to x{x.shape[1]}"
        hint = (
            f"It is given a data frame with the columns y and {columns}, and must return "
            "a model that has a predict method, or a function of new data."
        )
        task = {"do": do, "index": self._index, "model": model.name, "seed": self._seed, "x": x}
        return self._channel.ask("The R regression", hint, **task, **more)

    def __repr__(self) -> str:
        return "R function"


class WeightedRRegression(RRegression):
    """An R function with an argument ``weights``. cikit goes by the signature of ``fit``."""

    def fit(self, c: ArrayLike, target: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the R model, with one weight for each row."""
        return self._fit(c, target, sample_weight)


def r_regression(channel: Channel, index: int, takes_weights: bool) -> RRegression:
    """Return the regression for the R function at that place of the channel's list."""
    return (WeightedRRegression if takes_weights else RRegression)(channel, index)


class RKernel:
    """An R function of two matrices that returns their kernel matrix."""

    def __init__(self, channel: Channel, index: int) -> None:
        self._channel = channel
        self._index = index

    def __call__(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
        hint = "It is given two matrices x and y, and must return an nrow(x) by nrow(y) matrix."
        return self._channel.ask("The R kernel", hint, do="kernel", index=self._index, x=x, y=y)

    def __repr__(self) -> str:
        return "R function"


class RAssignment:
    """An R function of C that draws a new B. R keeps C, and is told only its columns' names."""

    def __init__(self, channel: Channel, index: int, unpack: Callable[[Any], Any]) -> None:
        self._channel = channel
        self._index = index
        self._unpack = unpack

    def __call__(self, c: Any, rng: np.random.Generator) -> Any:
        names = np.array(getattr(c, "columns", []), dtype=object)
        task = {"do": "draw", "index": self._index, "names": names, "seed": rng.integers(2**31)}
        hint = "It is given C, and must return a new B."
        return self._unpack(self._channel.ask("The function in assignment", hint, **task))

    def __repr__(self) -> str:
        return "R function"
