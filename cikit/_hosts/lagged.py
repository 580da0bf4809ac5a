"""From tigramite's lagged variables to the columns, times and series of one test."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

Node = tuple[int, int]  # a variable's number, and its lag as 0 or less


def lagged_columns(
    dataframe: Any, nodes: Sequence[Sequence[Node]], **how: Any
) -> tuple[list[dict[str, Any]], dict[str, np.ndarray]]:
    """Return the columns of X, Y and Z by name, and the arguments that describe their rows.

    tigramite leaves out the rows that are masked or missing, and records the times that it kept,
    but only those of its last data set.
    """
    x, y, z = (list(part) for part in nodes)

    def construct(source: Any) -> Any:
        return source.construct_array(X=x, Y=y, Z=z, return_cleaned_xyz=True, **how)

    def kept_times(key: Any) -> np.ndarray:
        alone = copy.copy(dataframe)
        alone.values = {key: dataframe.values[key]}
        try:
            construct(alone)
        except ValueError:  # none of its rows are left
            return np.empty(0, dtype=int)
        return alone.use_indices_dataset_dict[key]

    array, _, components, types = construct(dataframe)
    times = [kept_times(key) for key in dataframe.values]
    series = np.repeat(np.arange(len(times)), [len(kept) for kept in times])
    time = np.concatenate(times)
    # A lag that reaches before the start of a series makes tigramite read from its end.
    exists = time + min(lag for part in components for _, lag in part) >= 0
    offsets = np.array([dataframe.time_offsets[key] for key in dataframe.values])
    rows = {"time": (time + offsets[series])[exists]}
    if len(times) > 1:
        rows["groups"] = series[exists]

    is_discrete = np.zeros(len(array), bool) if types is None else types.all(axis=1)
    columns = iter(
        pd.Categorical(values) if discrete else values
        for values, discrete in zip(array[:, exists], is_discrete, strict=True)
    )
    names = [_component_names(dataframe, part) for part in (x, y, z)]
    return [
        {named[component]: next(columns) for component in part}
        for named, part in zip(names, components, strict=True)
    ], rows


def _component_names(dataframe: Any, nodes: Sequence[Node]) -> dict[Node, str]:
    """Name each lagged column of the data after its variable: ``x[t-1]``, or ``v[t-1][0]``.

    Two vector variables may share a column. It then has a name in each.
    """
    labels = [str(dataframe.var_names[j]) for j in range(len(dataframe.var_names))]
    are_distinct = len(set(labels)) == len(labels)
    names: dict[Node, str] = {}
    for variable, lag in nodes:
        label = labels[variable] if are_distinct and variable < len(labels) else variable
        components = dataframe.vector_vars[variable]
        for place, (column, own_lag) in enumerate(components):
            index = f"[{place}]" if len(components) > 1 else ""
            names.setdefault((column, lag + own_lag), f"{label}[t{lag or ''}]{index}")
    return names
