"""cikit's messages, with each remedy as an R user would type it."""

import re

# Tried in order. Text in single quotes is the user's own, such as a column name, and stays.
_PHRASES = {
    "(NaN, None or the like)": "(NA or NaN)",
    'Pass nan_policy="omit"': 'Pass nan_policy="omit" (or, with a formula, na.action=na.omit)',
    "replace it with None": "replace it with NA",
    "infinities with NaN": "infinities with NA",
    "pandas.to_datetime(column, format=...) or pandas.to_timedelta": (
        "as.Date(), as.POSIXct() or as.difftime()"
    ),
    "pandas.to_numeric": "as.numeric()",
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
    "cikit.backends()": "ci_backends()",
    "Use one from cikit.kernels": "Use one from ci_kernel()",
    "cikit.backend(": "ci_backend(",
    "cikit.test_many": "ci_test_many",
    "cikit.test": "ci_test",
    "a pair (train_rows, test_rows)": "list(train = rows, test = rows)",
    "a numpy.random.Generator or None": "or NULL",
    "an object with fit and predict or predict_proba": "an R function that fits a model",
    "a list of whole row positions or a boolean mask": "row numbers or a logical vector",
    "a pair (a, c)": "list(a, c)",
    "a pair (b, c)": "list(b, c)",
}
_WORDS = {"None": "NULL", "True": "TRUE", "False": "FALSE"}

_PATTERN = re.compile(
    "|".join(
        [
            r"(?<!\w)'[^'\n]*'",
            *map(re.escape, _PHRASES),
            r"\b(?:None(?! is left)|True|False)\b",
            r'\{"a": (?P<a>[^{}]+?), "b": (?P<b>[^{}]+?)\}',
            r"cikit\.kernels\.(?P<kernel>\w+)(?P<opened>\(\)?)?",
        ]
    )
)


def for_r(message: str) -> str:
    """Return the message with Python's functions and constants replaced by R's."""
    return _PATTERN.sub(_replacement, message)


def _replacement(match: re.Match[str]) -> str:
    if match["a"]:
        return f"list(a = {for_r(match['a'])}, b = {for_r(match['b'])})"
    if match["kernel"]:
        return f'ci_kernel("{match["kernel"].lower()}"' + (", " if match["opened"] == "(" else ")")
    return (_PHRASES | _WORDS).get(match[0], match[0])
