"""From the Dataset of `cikit.effect` to the plain values that ``R/ci_effect.R`` makes a list of."""

import json
from typing import Any

import numpy as np
import xarray as xr

from cikit_r._results import remark_for_r
from cikit_r._wording import for_r

_BY_MEASURE = ("measure", "estimate", "low", "high", "reliable", "low_nominal", "high_nominal")


def pack_effect(result: xr.Dataset) -> dict[str, Any]:
    """Return the measures, the slope along `by` if there is one, and the summary."""
    words = json.loads(result["wording"].item())
    measures = {name: result[name].to_numpy() for name in _BY_MEASURE}
    measures["doubts"] = np.array(list(map(for_r, result["doubts"].to_numpy())), dtype=object)
    scalars = {str(name): x.item() for name, x in result.data_vars.items() if not x.dims}
    del scalars["wording"]
    for name in {"input_notes", "local_doubts"} & scalars.keys():
        scalars[name] = for_r(scalars[name])
    packed = {
        "measures": measures,
        "scalars": scalars,
        "wording": words | {"levels": np.array(words["levels"], dtype=object)},
        "summary": [remark_for_r(line) for line in result.cikit.summary().splitlines()],
        "attributes": dict(result.attrs),
    }
    if "by" not in result.dims:
        return packed
    places = result["by"].to_numpy()
    if are_times := places.dtype.kind == "M":
        places = (places - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    local = {name: result[f"local_{name}"].to_numpy() for name in ("estimate", "low", "high")}
    return packed | {"local": {"by": places, **local}, "are_times": are_times}
