"""Read an effect's Dataset, which may have been saved, joined or selected from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cikit._base.printable import printable
from cikit._result.effect_record import Wording

MEASURES = (  # joining results can reorder them
    *("slope", "hazard_ratio", "risk_ratio", "odds_ratio", "explained"),
    *("correlation", "kernel_correlation"),
)
OWN_DIMENSIONS = {"measure": "estimate", "by": "local_estimate", "label": "gap", "other_label": ""}


@dataclass(frozen=True)
class Figures:
    """An estimate and its interval."""

    estimate: float
    low: float
    high: float
    error: float = math.nan  # older results have neither this nor the p-value
    pvalue: float = math.nan
    null: float = 0.0  # 1 for a ratio

    @property
    def holds_null(self) -> bool:
        return self.low <= self.null <= self.high

    def text(self, number: float) -> str:
        """Round to about two digits of the standard error, but never to 0."""
        size = max((self.high - self.low) / 4, 1e-6 * abs(self.estimate)) or 1.0
        size = min(size, number / 4) if self.null else size  # a ratio's ends differ in scale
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
    rows: float
    percent: float


def single_effects(result: xr.Dataset) -> Iterator[tuple[dict[str, object], xr.Dataset]]:
    """Yield each call's part of a result, and its place along the dimensions of a join."""
    others = {str(dim): size for dim, size in result.sizes.items() if dim not in OWN_DIMENSIONS}
    for place in np.ndindex(*others.values()):
        one = result.isel(dict(zip(others, place, strict=True)))
        for dim, name in OWN_DIMENSIONS.items():
            if dim in one.dims and name in one:  # joining results leaves empty places
                one = one.isel({dim: one[name].notnull().to_numpy()})
        if any(one[name].notnull().any() for name in ("estimate", "gap") if name in one):
            yield {dim: result[dim].values[i] for dim, i in zip(others, place, strict=True)}, one


def measures_of(result: xr.Dataset, suffix: str = "") -> dict[str, Figures]:
    names = "measure", "estimate", f"low{suffix}", f"high{suffix}", "standard_error", "pvalue"
    found = {
        name: Figures(*figures, null=float(name.endswith("_ratio")))  # type: ignore[misc]
        for name, *figures in _rows(result, names)
    }
    return {name: found[name] for name in MEASURES if name in found}


def local_slopes(result: xr.Dataset) -> list[Figures]:
    if not {"local_estimate", "local_low", "local_high"} <= result.keys():
        return []
    rows = _rows(result, ("local_estimate", "local_low", "local_high"))
    return [Figures(*x) for x in rows if not math.isnan(x[0])]


def slopes_by_label(result: xr.Dataset, words: Wording) -> dict[object, Figures]:
    """Return the estimate at each value of `by`. Those of labels come largest first."""
    places = result["by"].to_numpy().ravel()
    found = list(zip(places, local_slopes(result), strict=True))
    if places.dtype.kind in "OU" and not words.is_dose:
        found.sort(key=lambda x: -x[1].estimate)
    return dict(found)


def doubts_of(result: xr.Dataset) -> dict[str, list[str]]:
    """Return the reasons to doubt each measure, and under "by" the band."""
    texts = dict(_rows(result, ("measure", "doubts")))
    if "local_doubts" in result:
        texts["by"] = result["local_doubts"].item()
    return {
        name: text.splitlines() for name, text in texts.items() if text and isinstance(text, str)
    }


def gaps_of(result: xr.Dataset) -> list[Gap]:
    """Return the gaps, from the highest to the lowest."""
    names = ("label", "gap_doubts", "gap", "gap_low", "gap_high")
    if not set(names) <= result.variables.keys():
        return []
    rows = _rows(result, (*names, "gap_standard_error", "gap_pvalue", "gap_rows", "gap_percent"))
    null = float(wording_of(result).is_hazard)
    gaps = [
        Gap(printable(label), Figures(*figures, null=null), doubts.splitlines(), size, percent)  # type: ignore[misc]
        for label, doubts, *figures, size, percent in rows
        if not math.isnan(figures[0])
    ]
    return sorted(gaps, key=lambda gap: -gap.figures.estimate)


def wording_of(result: xr.Dataset) -> Wording:
    words = Wording.from_text(result["wording"].item())
    texts = {name: printable(x) for name, x in vars(words).items() if isinstance(x, str)}
    return replace(words, **texts, levels=tuple(map(printable, words.levels)))  # type: ignore[arg-type]


def level_of(result: xr.Dataset) -> str:
    return f"{100 * result['confidence_level'].item():.6g}%"


def slope_name(words: Wording) -> str:
    """Return what the slope is, for a heading or an axis."""
    outcome = words.outcome.rstrip(",")
    if words.is_dose:
        return f"Mean of {outcome}" + f", adjusted for {words.c}" * bool(words.c)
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


def _rows(result: xr.Dataset, names: tuple[str, ...]) -> list[Any]:
    """Return the variables side by side, with NaN for those that the result lacks."""
    columns = [result[x].to_numpy().ravel() if x in result.variables else math.nan for x in names]
    return list(zip(*(x.tolist() for x in np.broadcast_arrays(*columns)), strict=True))
