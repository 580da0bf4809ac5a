"""From the Dataset of `cikit.effect` to the plain values that ``R/ci_effect.R`` makes a list of."""

import json
from typing import Any

import numpy as np
import xarray as xr

from cikit_r._results import pack_words


def pack_effect(result: xr.Dataset) -> dict[str, Any]:
    """Return the measures, any gaps, the slope along `by` if there is one, and the summary."""
    words = json.loads(result["wording"].item())
    scalars = {str(name): x.item() for name, x in result.data_vars.items() if not x.dims}
    del scalars["wording"]
    packed = {
        "measures": _along(result, "measure"),
        "gaps": _along(result, "label", "gap") or None,
        "scalars": scalars,
        "wording": words | {"levels": np.array(words["levels"], dtype=object)},
        "words": pack_words(result),
        "attributes": dict(result.attrs),
        "gap_covariance": result["gap_covariance"].to_numpy() if "gap" in result else None,
        # R keeps this, so that it can plan from a saved result. Times would not go into JSON.
        "dataset": json.dumps(result.drop_dims(["by", "other_label"], errors="ignore").to_dict()),
    }
    if "by" not in result.dims:
        return packed
    local = _along(result, "by", "local")
    if are_times := local["by"].dtype.kind == "M":
        local["by"] = (local["by"] - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return packed | {"local": local, "are_times": are_times}


def rows_needed(dataset: str, options: dict[str, Any]) -> int:
    """Plan from the text that `pack_effect` gave R."""
    return xr.Dataset.from_dict(json.loads(dataset)).cikit.rows_needed(**options)


def _along(result: xr.Dataset, dim: str, prefix: str = "") -> dict[str, Any]:
    """Return a dimension and its variables without their prefix. The prefix alone is "estimate"."""
    names = [dim, *(str(name) for name, x in result.items() if x.dims == (dim,))]
    return {
        "estimate" if name == prefix else name.removeprefix(f"{prefix}_"): result[name].to_numpy()
        for name in names
        if dim in result.dims
    }
