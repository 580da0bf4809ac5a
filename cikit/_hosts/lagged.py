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

    array, _, cleaned, types = construct(dataframe)
    is_discrete = np.zeros(len(array), bool) if types is None else types.all(axis=1)
    columns = iter(
        pd.Categorical(values) if discrete else values
        for values, discrete in zip(array, is_discrete, strict=True)
    )
    parts = [{_name(dataframe, node): next(columns) for node in part} for part in cleaned]
    times = [kept_times(key) for key in dataframe.values]
    rows = {"time": np.concatenate(times)}
    if len(times) > 1:
        rows["groups"] = np.repeat(np.arange(len(times)), [len(kept) for kept in times])
    return parts, rows


def _name(dataframe: Any, node: Node) -> str:
    variable, lag = node
    names = dataframe.var_names
    is_named = variable < len(names) and len({str(name) for name in names}) == len(names)
    return f"{names[variable] if is_named else variable}[t{lag or ''}]"
