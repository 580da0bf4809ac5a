"""What one run found, as plain values: the step between the computation and xarray."""

from dataclasses import dataclass, field
from typing import Any

from cikit._base.printable import printable
from cikit._base.types import Floats


@dataclass(frozen=True)
class RegressionReport:
    """One side's regression. A field is empty where the backend has no such thing."""

    backend: str  # with its options, as in "krr(ridge=0.01)"
    error: float | None = None  # share of the targets' variance left in the test rows' residuals
    widths: dict[str, float] = field(default_factory=dict)  # sigma2, by column name
    ridge: float | None = None
    rank: int | None = None  # None: no low-rank approximation


@dataclass(frozen=True)
class SplitSearch:
    """The trace of a search for the test size. A size passes if its score is within the limit.

    Attributes
    ----------
    measure : str
        What the scores are, in a few words fit for an axis label.
    limit : float
        The highest score that passes.
    test_sizes : tuple of int
        The sizes tried, in order. The last one was used.
    scores : tuple of float
        The score of each size.
    repeats : tuple of int
        How many random splits each score rests on.
    """

    measure: str
    limit: float
    test_sizes: tuple[int, ...]
    scores: tuple[float, ...]
    repeats: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Record:
    """One statistic's answer."""

    method: str
    pvalue_method: str  # "none" where the answer needed no test
    pvalue: float
    statistic: float
    n_train: int
    n_test: int
    approximation: str = "exact"  # or "low_rank"
    n_blocks: float | None = None  # bootstrap units, where they are not single rows
    null_distribution: Floats | None = None
    regressions: dict[str, RegressionReport] = field(default_factory=dict)  # by "a" and "b"
    search: SplitSearch | None = None
    doubts: tuple[str, ...] = ()  # why the p-value is unreliable, and what to try
    warnings: tuple[str, ...] = ()  # anything else the user must hear
    nominal: float | None = None  # the p-value before the bias correction; None without a test
    allowance: float = 0.0  # the bias correction: what was taken off the statistic
    n_splits: int = 1
    procedure: str = ""  # "as published", or the adjustments that were made
    exact: str = ""  # the assumption under which the p-value is exact, if there is one
    missing_information: float | None = None  # its share, with imputed copies
    null_freedom: float = 1.0  # of the chi-square that is nearest the null, for pooling copies
    sizes: tuple[Any, ...] = ()  # for `importance`: the size of the dependence in each copy

    def __post_init__(self) -> None:
        _escape_messages(self, "doubts", "warnings")

    @property
    def reliable(self) -> bool:
        return not self.doubts


@dataclass(frozen=True, eq=False)
class Run:
    """Every statistic's answer to one query, and what it takes to repeat the run."""

    records: tuple[Record, ...]
    labels: tuple[tuple[str, ...], ...]  # the columns given for A, B and C
    rows: dict[str, float | None]  # n_rows, n_dropped and the like, by their names in the result
    seed: int  # up to 128 bits
    alpha: float
    settings: dict[str, str]  # the other arguments of the call, by name, as text
    several: bool  # `statistic` was a list, so the result has a `method` dimension
    warnings: tuple[str, ...] = ()  # about the input and the arguments

    def __post_init__(self) -> None:
        _escape_messages(self, "warnings")


def _escape_messages(record: object, *names: str) -> None:
    """Make each message one printable line, whatever column names it quotes."""
    for name in names:
        object.__setattr__(record, name, tuple(map(printable, getattr(record, name))))
