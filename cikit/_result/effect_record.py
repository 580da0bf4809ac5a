"""What `cikit.effect` found, as plain values."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from cikit._base.types import Floats
from cikit._result.record import RegressionReport, escape_messages

NAMES_SHOWN = 10  # in a sentence


@dataclass(frozen=True, eq=False)
class Interval:
    """A measure, some gaps, or the slope at several places, with an entry for each."""

    estimate: Floats
    nominal: tuple[Floats, Floats]  # the ends without the bias correction
    low: Floats
    high: Floats
    missing: Floats | None = None  # the share of missing information, with imputed copies
    doubts: tuple[tuple[str, ...], ...] = ()  # a band has the same at every place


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
    wording: Wording
    controls: tuple[str, ...]
    regressions: dict[str, RegressionReport]  # by "a" and "b"
    procedure: str
    numbers: dict[str, float | None]  # the result's scalars, by name. None leaves one out
    seed: int
    settings: dict[str, str]
    warnings: tuple[str, ...]
    reference: str = ""
    labels: tuple[str, ...] = ()  # those of `gaps`
    gaps: Interval | None = None
    local: Interval | None = None
    places: np.ndarray | None = None  # the values of `by`

    def __post_init__(self) -> None:
        escape_messages(self, "warnings", "controls")
