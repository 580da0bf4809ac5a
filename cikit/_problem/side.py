"""A or B beside C, as one side's regression is given them, and the cache of work on them."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cikit._base.cache import Cache
from cikit._base.types import Floats, Rows, Side
from cikit._design.design import Design
from cikit._design.split import Split
from cikit._design.study import Study
from cikit._input.sample import Auxiliary, Variable
from cikit._numerics.features import Space, response_features
from cikit._numerics.scaling import Scaler
from cikit._problem.fit import Targets
from cikit._problem.fitter import Fitter
from cikit._problem.model import Model
from cikit._problem.settings import Settings


@dataclass(frozen=True, eq=False)
class SideData:
    """Auxiliary rows, if any, follow the main rows in every array."""

    letter: Side
    study: Study
    settings: Settings
    cache: Cache

    @property
    def variable(self) -> Variable:
        return self.study.a if self.letter == "a" else self.study.b

    @property
    def auxiliary(self) -> Auxiliary | None:
        return self.study.given.aux_ac if self.letter == "a" else self.study.given.aux_bc

    @cached_property
    def target(self) -> Floats:
        values = self.variable.values
        return values if self.auxiliary is None else np.vstack([values, self.auxiliary.target])

    @cached_property
    def c(self) -> Floats:
        c = self.study.c.values
        return c if self.auxiliary is None else np.vstack([c, self.auxiliary.c])

    @cached_property
    def design(self) -> Design:
        return self.study.design.with_extra_rows(len(self.target) - self.study.n_rows)

    @cached_property
    def model(self) -> Model:
        return self.settings.new_model(self.letter)

    @cached_property
    def values(self) -> Floats:
        return _scaled(self.target, self.model)

    @cached_property
    def kernel_features(self) -> tuple[Floats, bool]:
        """The kernel's features, and whether they reached their tolerance."""

        def compute() -> tuple[Floats, bool]:
            kernel, argument = self.settings.kernels[self.letter], f"kernel_{self.letter}"
            space = Space.of(kernel, self.target, argument)
            return response_features(space, self.settings.approximation)

        features, are_complete = self.cached("features", compute, depends_on_c=False)
        # Without other columns of C, the contrasts are the residuals.
        return features if self.study.c.names else self.design.contrasts(features), are_complete

    def fitter(self, targets: Floats, of: Targets | None = None) -> Fitter:
        """Return this side's regression of the targets on C."""
        c = self.study.c
        return Fitter(*self._model_and_inputs, targets, self.design, c.source, c.names, of)

    def fitter_beside(self, other: SideData, targets: Floats, of: Targets | None) -> Fitter:
        """Return this side's regression of the targets on the other's columns and on C."""
        c, first = self.study.c, other.variable
        model = self.model.reading(c.fields, first.fields)
        inputs = _scaled(np.hstack([other.target, other.c]), model)
        source = np.concatenate([first.source, c.source + len(first.names)])
        return Fitter(model, inputs, targets, self.design, source, first.names + c.names, of)

    @cached_property
    def _model_and_inputs(self) -> tuple[Model, Floats]:
        model = self.model.reading(self.study.c.fields)
        if self.auxiliary is not None or not model.standardizes:
            return model, _scaled(self.c, model)
        return model, self.cache.get(("inputs", self.study.c.key), lambda: _scaled(self.c, model))

    def training_rows(self, split: Split, half: int | None = None) -> Rows:
        """Auxiliary rows join the training rows, or replace them if nothing is held out."""
        own, extra = split.train, np.arange(self.study.n_rows, len(self.target))
        if half is not None:
            own, extra = np.split(own, [split.middle])[half], extra[half::2]
        return extra if self.auxiliary and not split.holds_out else np.concatenate([own, extra])

    def cached[Value](
        self, what: Hashable, compute: Callable[[], Value], depends_on_c: bool = True
    ) -> Value:
        """Return work that is kept under the content of this side, for other queries to share."""
        c = (self.study.c.key, self.study.given.labels[2]) if depends_on_c else None
        return self.cache.get((self._key, c, what), compute)

    @cached_property
    def _key(self) -> Hashable:
        extra = self.auxiliary and digest(self.auxiliary.target, self.auxiliary.c)
        letter = None if self.settings.sides_alike else self.letter
        return letter, self.variable.key, self.study.design.key, extra


def digest(*arrays: np.ndarray) -> bytes:
    found = hashlib.sha1(usedforsecurity=False)
    for array in arrays:
        found.update(np.ascontiguousarray(array).data)
    return found.digest()


def _scaled(x: Floats, model: Model) -> Floats:
    return Scaler.of(x)(x) if model.standardizes else x
