"""Every number of rows at which a built-in backend changes what it does, with the reason.

The core keeps its own in ``cikit._base.sizes``.
"""

# krr: solving.
EXACT_ROWS = 1000  # with the user's kernel, the formula is kept while it takes under a second
SMALL_ROWS = 600  # up to here, the learned kernel's features count as exact

# Statistics.
FEWEST_TEST_ROWS = 100  # the paper's floor, where half of the rows are that many
ROWS_FOR_RANKS = 3000  # to express a variable's normal scores in its few features
ROWS_FOR_DIAGONAL = 1000  # for the mean of K_C's diagonal, which is constant for most kernels
ROWS_FOR_SUMS = 2000  # the least for the sums in debiased_kci's correction: some for each feature


def rank_limit(n_rows: int) -> int:
    """Return krr's most Nyström points. The cost of each row grows with their square."""
    return min(max(n_rows // 10, 200), 320)


def rows_for_trials(n_rows: int) -> int:
    """Return the rows on which rungs are tried. Larger tests are harmed by fainter errors."""
    return min(max(n_rows // 8, 6000), 30_000)


def rows_for_tuning(n_rows: int) -> int:
    """Return the rows on which the rungs that were kept are built."""
    return min(max(n_rows // 4, 10_000), 40_000)


def rule_limit(n_rows: int) -> int:
    """Return the most rules. Each costs a row's worth of power, and time on every row.

    The error that a test can bear falls with the root of the rows, so the limit grows with it.
    """
    return min(n_rows // 30, int(4 * n_rows**0.5))


def least_rule_gain(n_rows: int) -> float:
    """Return what a rule must gain beyond chance, in noise variances.

    On few rows, faint rules together hold most of the bias. On many, real ones stand out, and a
    higher bar keeps the fit of an easy mean fast.
    """
    return max(3.0, n_rows**0.5 / 30)


def rows_for_offset(n_columns: int) -> int:
    """Return the rows for debiased_kci's mean correction, which grows with the columns."""
    return 2500 if n_columns > 2 else 600


def partition_count(n_rows: int) -> int:
    """Return splitkci's partitions into folds. Fits to few rows vary most, and cost least."""
    return min(-(-1000 // n_rows), 6)


def exact_kernel_rank(n_rows: int) -> int:
    """Return the features of C in an exact test, each of which is summed for every resample."""
    return min(max(24_000 // n_rows, 4), 24)
