"""What `cikit.effect` found, as plain values."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from cikit._base.types import Floats

NAMES_SHOWN = 10  # in a sentence


@dataclass(frozen=True, eq=False)
class Interval:
    """A measure, some gaps, or the slope at several places, with an entry for each."""

    estimate: Floats
    nominal: tuple[Floats, Floats]  # the ends without the bias correction
    low: Floats
    high: Floats
    error: Floats  # the standard error: for a ratio, that of its logarithm
    pvalue: Floats  # of each entry alone
    missing: Floats | None = None  # the share of missing information, with imputed copies
    covariance: Floats | None = None
    null: float = 0.0  # the value without dependence: 1 for a ratio
    doubts: tuple[tuple[str, ...], ...] = ()  # a band has the same at every place

    def through(self, rising: Callable[[Floats], Floats]) -> Interval:
        """Return the estimate and the ends on another scale."""
        ends = {name: rising(getattr(self, name)) for name in ("estimate", "low", "high")}
        return replace(self, **ends, nominal=(rising(self.nominal[0]), rising(self.nominal[1])))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Wording:
    """What a sentence about the effect needs. A result keeps it in one text, for netCDF."""

    a: str
    b: str
    c: str
    outcome: str = ""  # what the slope is a change in
    step: str = ""  # what it is a change for, unless it is a gap
    levels: tuple[str, ...] = ()  # a gap is the second of these less the first
    by: str = ""
    is_curve: bool = False
    is_risk: bool = False  # A is yes or no
    is_hazard: bool = False  # A is a censored time, and the gaps are hazard ratios
    wide: str = ""  # "a" or "b": the predictor in `explained`
    units: str = "rows"  # or "clusters": what a larger study would have more of

    @property
    def slope(self) -> str:
        """What a reader calls the slope."""
        return "slope" if not self.levels else "risk difference" if self.is_risk else "gap"

    @property
    def is_dose(self) -> bool:
        """Whether `by` names B, so that the curve is A's mean."""
        return self.by == self.b

    def to_text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_text(cls, text: str) -> Wording:
        stored = json.loads(text)
        return cls(**stored | {"levels": tuple(stored["levels"])})


@dataclass(frozen=True, eq=False)
class Effect:
    measures: dict[str, Interval]
    scalars: dict[str, float | str | None]  # by their names in the result. None leaves one out
    settings: dict[str, str]
    labels: tuple[str, ...] = ()  # those of `gaps`
    gaps: Interval | None = None
    local: Interval | None = None
    places: np.ndarray | None = None  # the values of `by`
    by_label: dict[str, Floats] = field(default_factory=dict)  # further variables along `labels`
