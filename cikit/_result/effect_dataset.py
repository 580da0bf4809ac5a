"""The Dataset of `cikit.effect`. docs/effects.md lists its fields, which are public for ever."""

from typing import Any

import numpy as np
import xarray as xr

from cikit._base.printable import printable
from cikit._result.dataset import VERSIONS, as_text, option_attributes, storable_dataset
from cikit._result.effect_record import Effect

NEEDED = (
    *("estimate", "low", "high", "low_nominal", "high_nominal", "reliable", "doubts", "measure"),
    *("confidence_level", "wording", "n_rows", "n_dropped", "input_notes", "seed"),
    *("regression_a", "regression_b"),
)


def is_effect(result: xr.Dataset) -> bool:
    return "estimate" in result.variables


def to_dataset(effect: Effect) -> xr.Dataset:
    measures = effect.measures.values()
    names = ("estimate", "low", "high", "standard_error", "pvalue", "low_nominal", "high_nominal")
    figures = [(x.estimate, x.low, x.high, x.error, x.pvalue, *x.nominal) for x in measures]
    by_measure = dict(zip(names, np.reshape(figures, (-1, len(names))).T, strict=True))
    by_measure["reliable"] = np.array([not x.doubts[0] for x in measures], dtype=bool)
    by_measure["doubts"] = as_text([_lines(x.doubts[0]) for x in measures])
    if shares := [x.missing for x in measures if x.missing is not None]:
        by_measure["missing_information"] = np.concatenate(shares)
    fields: dict[str, Any] = {name: (("measure",), array) for name, array in by_measure.items()}
    coords: dict[str, Any] = {"measure": list(effect.measures)}
    if (gaps := effect.gaps) is not None:
        by_label = {
            "gap": gaps.estimate,
            "gap_low": gaps.low,
            "gap_high": gaps.high,
            "gap_standard_error": gaps.error,
            "gap_pvalue": gaps.pvalue,
            **effect.by_label,
            "gap_reliable": np.array([not x for x in gaps.doubts]),
            "gap_doubts": as_text([_lines(x) for x in gaps.doubts]),
            "gap_missing_information": gaps.missing,
        }
        fields |= {name: (("label",), x) for name, x in by_label.items() if x is not None}
        fields["gap_covariance"] = ("label", "other_label"), gaps.covariance
        coords["label"] = coords["other_label"] = as_text(effect.labels)
    scalars = {name: x for name, x in effect.scalars.items() if x is not None}
    if effect.local is not None:
        for name in "estimate", "low", "high":
            fields[f"local_{name}"] = ("by",), getattr(effect.local, name)
        coords["by"], scalars["local_doubts"] = effect.places, _lines(effect.local.doubts[0])
    for name, x in scalars.items():
        # Other counts are floats, since joining results may leave NaN in them.
        kind = int if name in ("n_rows", "n_dropped") else float
        fields[name] = (), as_text([x]).reshape(()) if isinstance(x, str) else np.array(x, kind)
    attrs = {name: scalars[name] for name in ("confidence_level", "seed")} | VERSIONS
    result = storable_dataset(fields, coords, attrs | option_attributes(effect.settings))
    if "by" in result.coords and result["by"].dtype.kind == "M":
        # The default is a 64-bit integer, which netCDF 3 lacks.
        result.variables["by"].encoding = {"dtype": "float64", "units": "seconds since 1970-01-01"}
    return result


def _lines(doubts: tuple[str, ...]) -> str:
    return "\n".join(map(printable, doubts))
