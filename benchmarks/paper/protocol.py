"""The paper's way of setting up a test, written as arguments of `cikit.test`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from harness import quiet_single_thread

import cikit
from cikit.kernels import Delta, Gaussian
from paper.summaries import rejection_rates

Draw = Callable[[np.random.Generator, int, bool], tuple]
Width = float | tuple[float, ...]

GRID = (0.1, 0.2, 0.5, 1.0, 1.5, 2.0)
# For a kernel matrix of spectral norm one. The paper's grid follows float32's precision.
RIDGES = (float(np.finfo(np.float32).eps) * 10.0 ** np.arange(1, 8)).tolist()
ROWS_FOR_NORM = 100
KERNEL_STATISTICS = {"splitkci", "splitkci_a", "kci", "circe"}
FEWEST_TEST_ROWS = 100


def widths_for(columns: int) -> list[float]:
    """Return squared widths, reading the grid as inverse widths, as the authors' code does."""
    return [columns / gamma**2 for gamma in GRID]


@dataclass(frozen=True)
class UnitNormGaussian:
    """A Gaussian kernel over its matrix's norm, so that one list of ridges serves every width."""

    sigma2: Width
    norm: float

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return Gaussian(self.sigma2)(x, y) / self.norm


def krr(widths: Sequence[Width], inputs: np.ndarray, rows: int) -> Any:
    """Return the paper's regression, for fits on `rows` rows that are like `inputs`."""
    some = inputs[:ROWS_FOR_NORM]
    norms = [np.linalg.eigvalsh(Gaussian(w)(some, some))[-1] * rows / len(some) for w in widths]
    kernels = list(map(UnitNormGaussian, widths, norms, strict=True))
    return cikit.backend("krr", kernel=kernels, ridge=RIDGES, intercept=False)


@dataclass(frozen=True)
class Call:
    """One call of `cikit.test`. Statistics that are listed together share their regressions.

    `widths_a` and `widths_b` are the candidates of the two regressions (g and h in RBPT2), where
    none means a linear regression. `width_ab` and `width_c` belong to the statistic's kernels.
    The last `auxiliary` rows of the data serve only as extra (B, C) rows.
    """

    statistics: tuple[str, ...]
    n_test: int | None
    widths_a: Sequence[Width]
    widths_b: Sequence[Width]
    width_ab: float = 1.0
    width_c: Width = 1.0
    pvalue: str | None = None
    auxiliary: int = 0

    def options(self, b: np.ndarray, c: np.ndarray) -> dict[str, Any]:
        first = self.statistics[0]
        rows_a = len(c) - self.auxiliary - (self.n_test or 0)
        rows_b = rows_a + self.auxiliary if self.n_test else self.auxiliary or rows_a
        if first == "splitkci":
            rows_a, rows_b = rows_a // 2, rows_b // 2
        inputs_a = np.column_stack([b, c]) if first.startswith("rbpt2") else c
        options = {
            "statistic": list(self.statistics),
            "split": self.n_test,
            "pvalue": self.pvalue,
            "regression": {
                "a": krr(self.widths_a, inputs_a, rows_a) if self.widths_a else "linear",
                "b": krr(self.widths_b, c, rows_b),
            },
        }
        if first in KERNEL_STATISTICS:
            options["kernel_a"] = Gaussian(self.width_ab)
            options["kernel_b"] = Delta() if b.dtype == bool else Gaussian(self.width_ab)
            options["kernel_c"] = Gaussian(self.width_c)
        return options

    def __call__(self, a: np.ndarray, b: np.ndarray, c: np.ndarray, **changes: Any) -> xr.Dataset:
        options, n = self.options(b, c) | changes, len(c) - self.auxiliary
        if self.auxiliary:
            options["aux_bc"] = b[n:], c[n:]
        return cikit.test(a[:n], b[:n], c[:n], **options)


def _chosen(widths: Sequence[Width], result: xr.Dataset, side: str) -> list[Width]:
    if not widths:
        return []
    reported = result[f"sigma2_{side}"].isel(method=0).to_numpy()
    return [width for width in widths if np.allclose(width, reported)]


def with_pilot_widths(call: Call, pilot: tuple, seed: int, keep_grids: bool) -> Call:
    """Give C's kernel the width that B's regression chooses on the pilot sample, as the paper does.

    Unless `keep_grids`, the regressions keep their choices too, which saves most of the time.
    """
    result = call(*pilot, rng=seed)
    widths_a, widths_b = _chosen(call.widths_a, result, "a"), _chosen(call.widths_b, result, "b")
    call = replace(call, width_c=widths_b[0])
    return call if keep_grids else replace(call, widths_a=widths_a, widths_b=widths_b)


def with_searched_split(call: Call, pilot: tuple, seed: int) -> Call:
    """Set SplitKCI's number of test rows by the paper's search on the pilot sample."""
    halved = replace(call, n_test=len(pilot[0]) // 2)
    halved = with_pilot_widths(halved, pilot, seed, keep_grids=False)
    search = cikit.backend("splitkci", search="paper")
    result = halved(*pilot, statistic=search, split="auto", rng=seed)
    return replace(call, n_test=int(result["n_test"]))


def standard_calls(template: Call, widths_g: Sequence[Width]) -> list[Call]:
    """Return the methods with the splits of the paper's main figures, before SplitKCI's search."""
    held_out = replace(template, n_test=FEWEST_TEST_ROWS)
    return [
        replace(held_out, statistics=("splitkci",)),
        replace(held_out, statistics=("kci", "circe")),
        replace(template, statistics=("gcm",), n_test=None),
        replace(held_out, statistics=("rbpt2",), widths_a=widths_g, widths_b=template.widths_a),
    ]


def measure(
    call: Call,
    draw: Draw,
    n: int,
    dependent: bool,
    trials: int,
    seed: int,
    *,
    search: bool = False,
    keep_grids: bool = False,
) -> Iterator[dict]:
    """Set the call up on a pilot sample, and run it on `trials` other samples."""

    def sample(number: int) -> tuple[tuple, np.random.Generator]:
        rng = np.random.default_rng([seed, number, dependent])
        return draw(rng, n + call.auxiliary, dependent), rng

    with quiet_single_thread():
        pilot, _ = sample(0)
        if search:
            call = with_searched_split(call, pilot, seed)
        call = with_pilot_widths(call, pilot, seed, keep_grids)
        results = [call(*data, rng=rng) for data, rng in map(sample, range(1, trials + 1))]
    for row in rejection_rates(results):
        yield {"rows": n, "dependent": dependent, "seed": seed} | row
