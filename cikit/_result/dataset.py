"""Building the result Dataset. docs/results.md lists its fields, which are public for ever.

Text is always present, empty where it does not apply, and numbers only where they exist:
`xarray.concat` pads an absent variable with NaN, and netCDF cannot store NaN among text.
For the same reason, counts that may be absent are floats.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from cikit._base.printable import printable, printable_lines
from cikit._base.version import __version__
from cikit._result.record import Record, RegressionReport, Run

FORMAT_VERSION = 1
VERSIONS = {"cikit_version": __version__, "format_version": FORMAT_VERSION}
NEEDED = (  # to present a result. Every release has written them
    *("pvalue", "statistic", "reliable", "n_train", "n_test", "n_rows", "n_dropped", "alpha"),
    *("method", "pvalue_method", "approximation", "regression_a", "regression_b", "seed"),
    *("null_hypothesis", "doubts", "notes", "input_notes"),
)

_Fields = dict[str, tuple[tuple[str, ...], np.ndarray]]
_NO_REGRESSION = RegressionReport(backend="")
_NAMES_SHOWN = 30


def to_dataset(run: Run) -> xr.Dataset:
    """Return the result of `cikit.test`."""
    methods = [record.method for record in run.records]
    fields, coords = _record_fields(run.records, ("method",) if run.several else (), [len(methods)])
    fields |= _run_fields([run], ())
    coords["method"] = methods if run.several else methods[0]
    attrs = _attributes(null_hypothesis(run.labels), run.records, methods, run.seed, run.alpha)
    return storable_dataset(fields, coords, attrs | option_attributes(run.settings))


def stack_runs(
    names: Sequence[str],
    runs: Sequence[Run | str],
    *,
    methods: Sequence[str],
    several: bool,
    seed: int,
    alpha: float,
    pvalue_adjusted: ArrayLike | None = None,
    correction: str | None = None,
) -> xr.Dataset:
    """Return the result of `cikit.test_many`. A text among `runs` is a failed query's error.

    The keywords describe the whole call, since every query may have failed.
    `pvalue_adjusted` has the shape of the result's `pvalue`.
    """
    # A p-value of 1 never adds a false rejection, and `reliable` says not to believe it.
    unanswered = tuple(
        Record(method, "none", 1.0, 0.0, 0, 0, approximation="", doubts=("The query failed.",))
        for method in methods
    )
    failure = Run(unanswered, (), {"n_rows": 0, "n_dropped": 0}, seed, alpha, {}, several)
    filled = [failure if isinstance(run, str) else run for run in runs]
    records = [record for run in filled for record in run.records]
    dims = ("query", "method") if several else ("query",)
    fields, coords = _record_fields(records, dims, [len(runs), len(methods)])
    if pvalue_adjusted is not None:
        adjusted = np.reshape(np.array(pvalue_adjusted, dtype=float), fields["pvalue"][1].shape)
        fields = {"pvalue": fields["pvalue"], "pvalue_adjusted": (dims, adjusted)} | fields
    fields["failed"] = ("query",), np.array([isinstance(run, str) for run in runs], dtype=bool)
    errors = [printable_lines(run) if isinstance(run, str) else "" for run in runs]
    fields["error"] = ("query",), as_text(errors)
    fields |= _run_fields(filled, ("query",))
    coords["query"] = np.array([_storable(name) for name in names], dtype=str)
    coords["method"] = list(methods) if several else methods[0]

    hypothesis = "in each query, A is independent of B given C"
    attrs = _attributes(hypothesis, records, methods, seed, alpha)
    attrs["correction"] = correction or "none"
    settings = next((run.settings for run in runs if isinstance(run, Run)), {})
    return storable_dataset(fields, coords, attrs | option_attributes(settings))


def storable_dataset(fields: _Fields, coords: dict[str, Any], attrs: dict[str, Any]) -> xr.Dataset:
    # The fast path spares each array of text a search for dates, which costs more than all else.
    variables = {name: xr.Variable(*field, fastpath=True) for name, field in fields.items()}
    dataset = xr.Dataset(variables, coords, attrs)
    for name, variable in dataset.variables.items():
        if variable.dtype.kind in "OU":
            # Save characters. xarray reads netCDF4's strings back with a fixed width, to which it
            # cuts any longer text that is joined to them.
            # Each has a length of its own, since older xarray fails if a shared one grows.
            variable.encoding = {"dtype": "S1", "char_dim_name": f"{name}_length"}
    return dataset


def null_hypothesis(labels: tuple[tuple[str, ...], ...]) -> str:
    """Return the hypothesis in words, given the column names of A, B and C."""
    a, b, c = map(_listed, labels)
    a, b = (f"({text})" if len(x) > 1 else text for text, x in zip((a, b), labels, strict=False))
    return printable(f"{a} is independent of {b}" + (f" given {c}" if c else ""))


def _listed(names: tuple[str, ...]) -> str:
    if len(names) <= _NAMES_SHOWN:
        return ", ".join(names)
    return f"{', '.join(names[:3])} and {len(names) - 3} more columns"


def _record_fields(
    records: Sequence[Record], dims: tuple[str, ...], sizes: Sequence[int]
) -> tuple[_Fields, dict[str, Any]]:
    """Return the variables with one entry for each record, and their extra coordinates."""
    shape = tuple(sizes[: len(dims)])
    fields: _Fields = {}
    coords: dict[str, Any] = {}

    def add(name: str, array: np.ndarray | None, *inner: str) -> None:
        if array is not None:
            fields[name] = (*dims, *inner), array.reshape(shape + array.shape[1:])

    def add_sequences(name: str, rows: Sequence[Any], dim: str) -> None:
        if (array := _padded(rows)) is not None:
            add(name, array, dim)
            # With an index, results of different lengths can be joined.
            coords[dim] = np.arange(array.shape[1])

    add("pvalue", np.array([x.pvalue for x in records], dtype=float))
    nominal = [x.pvalue if x.nominal is None else x.nominal for x in records]
    add("pvalue_nominal", np.array(nominal, dtype=float))
    add("allowance", np.array([x.allowance for x in records], dtype=float))
    add("statistic", np.array([x.statistic for x in records], dtype=float))
    add("reliable", np.array([x.reliable for x in records], dtype=bool))
    add("n_train", np.array([x.n_train for x in records], dtype=int))
    add("n_test", np.array([x.n_test for x in records], dtype=int))
    add("n_splits", np.array([x.n_splits for x in records], dtype=int))
    add("doubts", as_text(["\n".join(x.doubts) for x in records]))
    add("notes", as_text(["\n".join(x.warnings) for x in records]))
    add("pvalue_method", as_text([x.pvalue_method for x in records]))
    add("procedure", as_text([x.procedure for x in records]))
    add("exact", as_text([x.exact for x in records]))
    add("approximation", as_text([x.approximation for x in records]))
    add("n_blocks", _optional([x.n_blocks for x in records]))
    add("missing_information", _optional([x.missing_information for x in records]))
    add_sequences("null_distribution", [x.null_distribution for x in records], "resample")

    for side in "ab":
        reports = [x.regressions.get(side, _NO_REGRESSION) for x in records]
        add(f"regression_{side}", as_text([x.backend for x in reports]))
        add(f"regression_error_{side}", _optional([x.error for x in reports]))
        add(f"ridge_{side}", _optional([x.ridge for x in reports]))
        add(f"rank_{side}", _optional([x.rank for x in reports]))
        if predictors := list(dict.fromkeys(name for x in reports for name in x.widths)):
            add(f"sigma2_{side}", _widths(reports, predictors), f"predictor_{side}")
            coords[f"predictor_{side}"] = predictors

    searches = [x.search for x in records]
    add("search_measure", as_text([x.measure if x else "" for x in searches]))
    add("search_limit", _optional([x.limit if x else None for x in searches]))
    add_sequences("search_n_test", [x and x.test_sizes for x in searches], "search_step")
    add_sequences("search_score", [x and x.scores for x in searches], "search_step")
    add_sequences("search_repeats", [x and x.repeats for x in searches], "search_step")
    return fields, coords


def _run_fields(runs: Sequence[Run], dims: tuple[str, ...]) -> _Fields:
    """Return the variables with one entry for each query.

    Some repeat an attribute, because `xarray.concat` keeps only the first result's attributes.
    """
    names = dict.fromkeys(name for run in runs for name in run.rows)
    arrays = {
        **{name: _optional([x.rows.get(name) for x in runs]) for name in names},
        **{name: np.array([x.rows[name] for x in runs], int) for name in ("n_rows", "n_dropped")},
        "null_hypothesis": as_text([null_hypothesis(x.labels) if x.labels else "" for x in runs]),
        "input_notes": as_text(["\n".join(x.warnings) for x in runs]),
        "alpha": np.array([x.alpha for x in runs], dtype=float),
        "seed": as_text([str(x.seed) for x in runs]),
    }
    return {
        name: (dims, array if dims else array.reshape(()))
        for name, array in arrays.items()
        if array is not None
    }


def _attributes(
    hypothesis: str, records: Sequence[Record], methods: Sequence[str], seed: int, alpha: float
) -> dict[str, Any]:
    def used(names_in: Callable[[Record], list[str]]) -> str:
        found = dict.fromkeys(name for record in records for name in names_in(record))
        return _storable(", ".join(name for name in found if name != "none") or "none")

    return {
        "null_hypothesis": hypothesis,
        "method": ", ".join(methods),
        "regression": used(lambda record: [x.backend for x in record.regressions.values()]),
        "pvalue_method": used(lambda record: [record.pvalue_method]),
        "alpha": float(alpha),
        "seed": str(seed),  # netCDF 3 has no integers beyond 32 bits
        **VERSIONS,
    }


def option_attributes(settings: Mapping[str, str]) -> dict[str, str]:
    return {f"option_{name}": printable_lines(value) for name, value in settings.items()}


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def as_text(values: Sequence[str]) -> np.ndarray:
    return np.array([_storable(value) for value in values], dtype=object)


def _optional(values: Sequence[float | None]) -> np.ndarray | None:
    if all(value is None for value in values):
        return None
    return np.array(values, dtype=float)


def _padded(rows: Sequence[Any]) -> np.ndarray | None:
    lengths = [0 if row is None else len(row) for row in rows]
    if not any(lengths):
        return None
    if min(lengths) == max(lengths):
        return np.array(rows, dtype=float)
    array = np.full((len(rows), max(lengths)), np.nan)
    for line, row, length in zip(array, rows, lengths, strict=True):
        if length:
            line[:length] = row
    return array


def _widths(reports: Sequence[RegressionReport], predictors: list[str]) -> np.ndarray:
    place = {name: j for j, name in enumerate(predictors)}
    array = np.full((len(reports), len(predictors)), np.nan)
    for i, report in enumerate(reports):
        for name, width in report.widths.items():
            array[i, place[name]] = width
    return array
