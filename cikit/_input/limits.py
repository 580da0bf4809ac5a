"""The sizes that are accepted. docs/data.md lists them."""

from cikit._base.errors import InputError
from cikit._base.memory import require_memory
from cikit._base.sizes import MIN_ROWS

MAX_LABELS = 10_000
MAX_COLUMNS = 100_000
MAX_CELLS = 1_000_000_000
MAX_MAGNITUDE = 1e305
MAX_RESAMPLES = 10_000_000  # their replicates take 80 MB, and drawing them takes minutes


def check_size(argument: str, n_rows: int, n_columns: int) -> None:
    """Refuse a variable that is too large, before any memory is spent on it."""
    if n_columns > MAX_COLUMNS:
        raise InputError(
            f"{argument} has {n_columns:,} columns and {n_rows:,} rows, and the limit is "
            f"{MAX_COLUMNS:,} columns. Transpose it if its rows are the variables; otherwise "
            "select columns or reduce them, for example to principal components."
        )
    remedy = "Use a sample of the rows, fewer columns, or fewer labels: each takes a column."
    if n_rows * n_columns > MAX_CELLS:
        raise InputError(
            f"{argument} needs {n_rows:,} rows by {n_columns:,} columns of numbers "
            f"({n_rows * n_columns * 8e-9:,.0f} GB), and the limit is {MAX_CELLS:,} numbers. "
            + remedy
        )
    what = f"{argument}, with {n_rows:,} rows and {n_columns:,} columns of numbers,"
    require_memory(n_rows * n_columns, what, remedy)


def rows_required(fewest: int) -> str:
    """Word the limit on rows, where `fewest` is the lower one if the test may turn out exact."""
    return f"at least {MIN_ROWS}" + f", or {fewest} if it is exact" * (fewest < MIN_ROWS)


def require_enough(count: float, fewest: int, found: str, remedy: str = "") -> None:
    """Refuse fewer than the `fewest` rows, clusters or events. `found` follows "too few"."""
    if count < fewest:
        needed = f"There are too few {found}, and the test needs at least {fewest}."
        raise InputError(f"{needed} {remedy}".strip())
