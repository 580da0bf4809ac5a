"""cikit's messages, with each remedy as an R user would type it."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

# Tried in order. Text in single quotes is the user's own, such as a column name, and stays.
_PHRASES = {
    "(NaN, None or the like)": "(NA or NaN)",
    'Pass nan_policy="omit"': 'Pass nan_policy="omit" (or, with a formula, na.action=na.omit)',
    "number the stacked copies in imputation=": (
        "number the stacked copies in imputation=, or give mice::mice()'s result as data"
    ),
    "an estimator whose fit takes sample_weight": "a function(data, weights = NULL) that uses them",
    "replace it with None": "replace it with NA",
    "replace it with NaN": "replace it with NA",
    "Give them as one set in x": "Give them as one term, with cbind()",
    "Give them as one set": "Give them as one term, with cbind()",
    "infinities with NaN": "infinities with NA",
    "pandas.to_datetime(column, format=...) or pandas.to_timedelta": (
        "as.Date(), as.POSIXct() or as.difftime()"
    ),
    'pandas.to_numeric(column, errors="coerce")': "as.numeric()",
    "pandas.to_numeric": "as.numeric()",
    "na_values=": "na.strings=",
    "decimal=, thousands= or na_values=": "dec= or na.strings=",
    '.astype("category")': "factor()",
    ".str.strip().str.lower()": "tolower(trimws(x))",
    '.str.rstrip(".")': 'sub("[.]$", "", x)',
    "pandas.read_csv(file, header=None, names=[...])": (
        "read.csv(file, header=FALSE, col.names=c(...))"
    ),
    "pandas.read_csv(file, header=": "read.csv(file, skip=",
    'encoding="utf-8-sig"': 'fileEncoding="UTF-8-BOM"',
    r'sep=r"\s+"': 'sep=""',
    "skipinitialspace=True": "strip.white=TRUE",
    "skiprows=[1]": "data[-1, ]",
    "pandas.read_csv": "read.csv",
    "numpy.column_stack": "cbind()",
    "table.groupby([...]).ngroup()": "interaction()",
    'regression["a"]': "regression$a",
    'regression["b"]': "regression$b",
    "result.cikit.methods()": "ci_methods(result)",
    "result.cikit.table()": "as.data.frame(result)",
    "result.cikit.rows_needed(": "rows_needed(result, ",
    "cikit.backends()": "ci_backends()",
    "Use one from cikit.kernels": "Use one from ci_kernel()",
    "cikit.unregister(": 'reticulate::import("cikit")$unregister(',
    "cikit.backend(": "ci_backend(",
    "cikit.backend": "ci_backend()",
    "cikit.effect": "ci_effect",
    "cikit.discover": "ci_discover",
    "cikit.screen": "ci_screen",
    "cikit.importance": "ci_importance",
    "cikit.test_many": "ci_test_many",
    "cikit.test": "ci_test",
    "a pair (train_rows, test_rows)": "list(train = rows, test = rows)",
    "a numpy.random.Generator or None": "or NULL",
    "an object with fit and predict or predict_proba": "an R function that fits a model",
    "a list of whole row positions or a boolean mask": "row numbers or a logical vector",
    "a function (c, rng)": "a function of c",
    "a pair (a, c)": "list(a, c)",
    "a pair (b, c)": "list(b, c)",
}
_WORDS = {"None": "NULL", "True": "TRUE", "False": "FALSE"}
_ITEM = r"""(?:'[^'\n]*'|"[^"\n]*"|-?\d[\d.e+-]*|\.\.\.)"""  # of a list

_PATTERN = re.compile(
    "|".join(
        [
            r"(?<!\w)'[^'\n]*'",
            *map(re.escape, _PHRASES),
            r"\b(?P<word>None(?! is left)|True|False)\b",
            r"\bresult\['(?P<field>\w+)'\]",
            rf"(?<=[= ])\[(?P<items>{_ITEM}(?:, {_ITEM})*)\]",
            r"(?P<control>[\x00-\x09\x0b-\x1f\x7f-\x9f])",
            r'\{"a": (?P<a>[^{}]+?), "b": (?P<b>[^{}]+?)\}',
            r"cikit\.kernels\.(?P<kernel>\w+)(?P<opened>\(\)?)?",
        ]
    )
)


_MESSAGES = ("message", "words", "error", "notes", "input_notes")  # and any kind of doubts
_NAMES = ("names", "levels", "labels", "unused", "queries", "sets", "graph")


def for_r(message: str, own: Collection[str] = ()) -> str:
    """Return the message with Python's functions and constants replaced by R's.

    The words in `own` are the user's, such as a column called True, and stay.
    """
    return _PATTERN.sub(partial(_replacement, own=own), message)


def own_words(names: Iterable[str]) -> set[str]:
    """Return those of Python's constants that occur in the user's names."""
    text = " ".join(names)
    return {word for word in _WORDS if word in text and re.search(rf"\b{word}\b", text)}


def names_in(request: Any, is_name: bool = False) -> Iterator[str]:
    """Yield the names of the columns, labels, queries and nodes in a request from R."""
    if isinstance(request, dict):
        for key, item in request.items():
            yield from names_in(item, is_name or key in _NAMES)
    elif isinstance(request, list):
        for item in request:
            yield from names_in(item, is_name)
    elif is_name and isinstance(request, np.ndarray) and request.dtype == object:
        yield from request.ravel()


def reworded(reply: Any, own: Collection[str], is_message: bool = False) -> Any:
    """Return a reply to R with `for_r` applied to its messages, and to no other text."""
    if isinstance(reply, dict):
        return {
            key: reworded(item, own, is_message or key in _MESSAGES or key.endswith("doubts"))
            for key, item in reply.items()
        }
    if isinstance(reply, list):
        return [reworded(item, own, is_message) for item in reply]
    if is_message and isinstance(reply, np.ndarray) and reply.dtype.kind in "OUT":
        return np.array([for_r(str(text), own) for text in reply], dtype=object)
    return for_r(reply, own) if is_message and isinstance(reply, str) else reply


def _replacement(match: re.Match[str], own: Collection[str]) -> str:
    if match["a"]:
        return f"list(a = {for_r(match['a'])}, b = {for_r(match['b'])})"
    if match["kernel"]:
        return f'ci_kernel("{match["kernel"].lower()}"' + (", " if match["opened"] == "(" else ")")
    if match["items"] is not None:
        return f"c({match['items']})"
    if match["field"]:
        return f"result${match['field']}"
    if match["control"]:
        return repr(match["control"])[1:-1]
    if match["word"] in own and not match.string.endswith("=", 0, match.start()):
        return match[0]
    return (_PHRASES | _WORDS).get(match[0], match[0])
