"""From the Dataset of `cikit.effect` to the plain values that ``R/ci_effect.R`` makes a list of."""

import json
from typing import Any

import numpy as np
import xarray as xr

_BY_MEASURE = ("measure", "estimate", "low", "high", "reliable", "low_nominal", "high_nominal")


def pack_effect(result: xr.Dataset) -> dict[str, Any]:
    """Return the measures, the slope along `by` if there is one, and the summary."""
    words = json.loads(result["wording"].item())
    measures = {name: result[name].to_numpy() for name in _BY_MEASURE}
    measures["doubts"] = result["doubts"].to_numpy()
    scalars = {str(name): x.item() for name, x in result.data_vars.items() if not x.dims}
    del scalars["wording"]
    packed = {
        "measures": measures,
        "scalars": scalars,
        "wording": words | {"levels": np.array(words["levels"], dtype=object)},
        "summary": result.cikit.summary().splitlines(),
        "attributes": dict(result.attrs),
    }
    if "by" not in result.dims:
        return packed
    places = result["by"].to_numpy()
    if are_times := places.dtype.kind == "M":
        places = (places - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    local = {name: result[f"local_{name}"].to_numpy() for name in ("estimate", "low", "high")}
    return packed | {"local": {"by": places, **local}, "are_times": are_times}
