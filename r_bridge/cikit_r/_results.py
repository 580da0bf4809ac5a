"""From a result Dataset to the plain values that ``rpackage/R/results.R`` makes R objects of."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


def pack_words(result: xr.Dataset) -> dict[str, Any]:
    """Return what R prints. R writes no sentence of its own about a result."""
    return {"summary": result.cikit.summary().splitlines(), "methods": str(result.cikit.methods())}


def pack_tests(result: xr.Dataset) -> dict[str, Any]:
    """Return every test in a result, each with the variables that it has."""
    pvalue = result["pvalue"]
    tests = []
    for place in np.ndindex(pvalue.shape):
        one = result.isel(dict(zip(pvalue.dims, place, strict=True)))
        if one["pvalue"].notnull():  # Joining or masking results leaves empty places.
            label = ", ".join(str(one[dim].item()) for dim in pvalue.dims if dim in one.coords)
            tests.append({"label": label, "fields": _fields(one), "words": pack_words(one)})
    together = pack_words(result) if pvalue.ndim else None
    return {"tests": tests, "words": together, "attributes": dict(result.attrs)}


def pack_rows(result: xr.Dataset) -> dict[str, Any]:
    """Return a table with one row for each test, of the variables that hold one value for it."""
    dims = result["pvalue"].dims
    shape = result["pvalue"].variable.sizes
    columns = {
        str(name): variable.set_dims(shape).transpose(*dims).values.ravel()
        for name, variable in result.variables.items()
        if set(variable.dims) <= set(dims) and name not in ("graph", "untestable")
    }
    return _with_columns(result, columns)


def pack_graph(result: xr.Dataset) -> dict[str, Any]:
    """Return the rows of a graph's test, its summary, and the graph, whose pairs lie flat."""
    graph = json.loads(result["graph"].item())
    parts = {name: np.array(part, dtype=object).ravel() for name, part in graph.items()}
    return pack_rows(result) | {"graph": parts}


def pack_table(result: xr.Dataset) -> dict[str, Any]:
    """Return the result's own table, in its order, and the summary."""
    return _with_columns(result, pack_frame(result.cikit.table()))


def pack_screen(result: xr.Dataset) -> dict[str, Any]:
    """Return the tests by rank, and any subgroups in their own order."""
    subgroups = result["by"].to_numpy() if "by" in result.dims else None
    return pack_table(result) | {"subgroups": subgroups}


def pack_discovery(result: xr.Dataset) -> dict[str, Any]:
    """Return the edges, the nodes with their places, and the graph as text."""
    nodes = {name: result[name].to_numpy() for name in ("node", "tier", "layout_x", "layout_y")}
    texts = {form: result.cikit.graph(form) for form in ("dagitty", "dot")}
    return pack_table(result) | {"graph": {"nodes": nodes, **texts}}


def _with_columns(result: xr.Dataset, columns: dict[str, Any]) -> dict[str, Any]:
    seed = result["seed"].to_numpy().flat[0]
    return {"columns": columns, "seed": seed, "words": pack_words(result)}


def pack_frame(frame: pd.DataFrame) -> dict[str, Any]:
    """Return a DataFrame's columns."""
    return {str(name): column.to_numpy() for name, column in frame.items()}


def _fields(one: xr.Dataset) -> dict[str, Any]:
    fields = {}
    for name in map(str, [*one.data_vars, "method"]):
        variable = one[name]
        # A variable that only other tests have is padded with NaN or empty text.
        present = variable.notnull().to_numpy() & (variable.to_numpy().astype(object) != "")
        if present.any():
            labels = variable[variable.dims[0]].to_numpy()[present] if variable.ndim == 1 else None
            fields[name] = {
                "values": variable.to_numpy()[present],
                "names": labels if labels is not None and labels.dtype.kind in "OUT" else None,
            }
    return fields
