"""What `cikit.effect` found, as plain values."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from cikit._base.types import Floats
from cikit._result.record import RegressionReport


@dataclass(frozen=True, eq=False)
class Interval:
    """A measure, or the slope at several places. Each array has an entry for each place."""

    estimate: Floats
    nominal: tuple[Floats, Floats]  # the ends before any allowance for regression error
    low: Floats
    high: Floats
    doubts: tuple[str, ...] = ()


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

    def to_text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_text(cls, text: str) -> "Wording":
        stored = json.loads(text)
        return cls(**stored | {"levels": tuple(stored["levels"])})


@dataclass(frozen=True, eq=False)
class Effect:
    measures: dict[str, Interval]
    local: Interval | None
    places: np.ndarray | None  # the values of `by`
    wording: Wording
    regressions: dict[str, RegressionReport]  # by "a" and "b"
    confidence_level: float
    n_rows: int
    n_dropped: int
    n_groups: int | None
    block_length: int | None
    seed: int
    settings: dict[str, str]
    warnings: tuple[str, ...]
