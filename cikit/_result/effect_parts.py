"""Read an effect's Dataset, which may have been saved, joined or selected from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from cikit._base.printable import printable
from cikit._result.effect_record import Wording

MEASURES = ("slope", "correlation", "kernel_correlation")  # joining results can reorder them
OWN_DIMENSIONS = {"measure": "estimate", "by": "local_estimate", "label": "gap"}


@dataclass(frozen=True)
class Figures:
    """An estimate and its interval."""

    estimate: float
    low: float
    high: float

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high

    def text(self, number: float) -> str:
        """Round to about two digits of the standard error, but never to 0."""
        size = max((self.high - self.low) / 4, 1e-6 * abs(self.estimate)) or 1.0
        decimals = 1 - math.floor(math.log10(size))
        if number and not round(number, decimals):
            decimals = -math.floor(math.log10(abs(number)))
        if decimals > 7 or abs(number) >= 1e12:
            return f"{number:.3g}"
        return f"{round(number, decimals):z,.{max(decimals, 0)}f}"

    @property
    def span(self) -> str:
        return f"{self.text(self.low)} to {self.text(self.high)}"


@dataclass(frozen=True)
class Gap:
    label: str
    figures: Figures
    doubts: list[str]


def single_effects(result: xr.Dataset) -> Iterator[tuple[dict[str, object], xr.Dataset]]:
    """Yield each call's part of a result, and its place along the dimensions of a join."""
    others = {str(dim): size for dim, size in result.sizes.items() if dim not in OWN_DIMENSIONS}
    for place in np.ndindex(*others.values()):
        one = result.isel(dict(zip(others, place, strict=True)))
        for dim, name in OWN_DIMENSIONS.items():
            if dim in one.dims and name in one:  # joining results leaves empty places
                one = one.isel({dim: one[name].notnull().to_numpy()})
        if one["estimate"].notnull().any():
            yield {dim: result[dim].values[i] for dim, i in zip(others, place, strict=True)}, one


def measures_of(result: xr.Dataset, suffix: str = "") -> dict[str, Figures]:
    columns = (
        _flat(result, name) for name in ("measure", "estimate", f"low{suffix}", f"high{suffix}")
    )
    found = {name: Figures(*figures) for name, *figures in zip(*columns, strict=True)}
    return {name: found[name] for name in MEASURES if name in found}


def local_slopes(result: xr.Dataset) -> list[Figures]:
    if not {"local_estimate", "local_low", "local_high"} <= result.keys():
        return []
    columns = (_flat(result, f"local_{name}") for name in ("estimate", "low", "high"))
    return [Figures(*x) for x in zip(*columns, strict=True) if not math.isnan(x[0])]


def doubts_of(result: xr.Dataset) -> dict[str, list[str]]:
    """Return the reasons to doubt each measure, and under "by" the band."""
    texts = dict(zip(_flat(result, "measure"), _flat(result, "doubts"), strict=True))
    if "local_doubts" in result:
        texts["by"] = result["local_doubts"].item()
    return {
        name: text.splitlines() for name, text in texts.items() if text and isinstance(text, str)
    }


def gaps_of(result: xr.Dataset) -> list[Gap]:
    names = ("label", "gap_doubts", "gap", "gap_low", "gap_high")
    if not set(names) <= result.variables.keys():
        return []
    return [
        Gap(printable(label), Figures(*figures), doubts.splitlines())
        for label, doubts, *figures in zip(*(_flat(result, name) for name in names), strict=True)
        if not math.isnan(figures[0])
    ]


def wording_of(result: xr.Dataset) -> Wording:
    words = Wording.from_text(result["wording"].item())
    texts = {name: printable(x) for name, x in vars(words).items() if isinstance(x, str)}
    return replace(words, **texts, levels=tuple(map(printable, words.levels)))  # type: ignore[arg-type]


def level_of(result: xr.Dataset) -> str:
    return f"{100 * result['confidence_level'].item():.6g}%"


def slope_name(words: Wording) -> str:
    """Return what the slope is, for a heading or an axis."""
    outcome = words.outcome.rstrip(",")
    if words.levels:
        earlier, later = words.levels
        return f"Gap in {outcome} (where {words.b} is {later}, less where it is {earlier})"
    return f"Change in {outcome} per {words.step} of {words.b}"


def place_text(place: object) -> str:
    if isinstance(place, np.datetime64):
        return str(pd.Timestamp(place).round("s")).removesuffix(" 00:00:00")
    if isinstance(place, float):
        return f"{place:.0f}" if 1000 <= abs(place) < 1e15 else f"{place:.4g}"
    return printable(str(place))


def _flat(result: xr.Dataset, name: str) -> list:
    return result[name].to_numpy().ravel().tolist()
