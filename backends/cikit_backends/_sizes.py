"""Every number of rows at which a built-in backend changes what it does, with the reason.

The core keeps its own in ``cikit._base.sizes``.
"""

# krr: solving.
EXACT_ROWS = 1000  # with the user's kernel, the formula is kept while it takes under a second
EXACT_ROWS_IF_LEARNED = 600  # no formula of the user's is at stake, so speed decides

# krr: learning the kernel.
BLOCK_ROWS = 176  # the likelihood is summed over blocks, at a fraction of the cost of one
ROWS_FOR_WIDTHS = 5 * BLOCK_ROWS  # each step of the search factorises every block
ROWS_FOR_STARTS = 2 * BLOCK_ROWS  # enough to tell which start is worth a search
ROWS_FOR_CURVES = 5000  # enough for the 32 cosines of a curve
ROWS_FOR_COORDINATES = 20_000  # enough to find a jump, which all rows then place more finely
# Given the additive index as a coordinate, the likelihood drops the columns that it is made of.
# More rows would show that index's errors, so there it only adds features.
MOST_ROWS_ON_ADDITIVE = 1000
ROWS_PER_INDEX_COLUMN = 10  # with fewer, an index is mostly noise
ROWS_PER_DEGREE = 4  # likewise for the degrees of freedom of a sum of curves
ROWS_BESIDE_STEP = 10  # with fewer on one side, a step would follow outliers
ROWS_PER_COSINE = 40  # of the curve that competes with a step; more cosines could mimic a jump
FEWEST_LANDMARKS = 64  # that a pilot fit leaves: fewer would save next to no time
FEWEST_ROWS_FOR_RULES = 2000  # with fewer, rules cost more power than they take off the bias

# Statistics.
FEWEST_TEST_ROWS = 100  # the paper's floor, where half of the rows are that many
FEWEST_SEARCHED_CLUSTERS = 12  # a test of fewer than ten is flagged, so the search stops short
MOST_ROWS_WEIGHTED = 50_000  # leverages cost twice a fit, and with more rows too few are alone
MOST_ROWS_WEIGHTED_IF_SPLIT = 5000  # with the caller's split, that fit serves nothing else
ROWS_FOR_RANKS = 3000  # to express a variable's normal scores in its few features
ROWS_FOR_DIAGONAL = 1000  # for the mean of K_C's diagonal, which is constant for most kernels
ROWS_FOR_SUMS = 2000  # the least for the sums in debiased_kci's correction: some for each feature
PLACEBO_ROWS = 1800  # the repeats of one size in the split search together see at most this many


def rank_limit(n_rows: int) -> int:
    """Return krr's most landmarks. The cost of each row grows with their square."""
    return min(max(n_rows // 10, 200), 320)


def rows_for_first_guess(n_rows: int, n_features: int) -> int:
    """Return the rows from which one Newton step adds about a tenth to a full fit's variance."""
    return int((4 * n_rows * n_features) ** 0.5)


def rows_for_pilots(n_rows: int) -> list[int]:
    """Return the rows of a cheap pilot fit, and of one more if that needed all its landmarks."""
    most = min(n_rows, 50_000)
    return sorted({min(most, max(20_000, n_rows // 5)), most})


def rule_trial_bar(n_rows: int, n_useful: int) -> float:
    """Return the standard errors by which a few trees must predict a pilot's residuals.

    They often miss error that is worth fitting. So on few rows they are heeded only if the pilot
    needed few landmarks, and they must score as noise does.
    """
    if n_rows >= 20_000:
        return 1.0
    return -1.5 if n_useful <= FEWEST_LANDMARKS else float("-inf")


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
    return max(2.5, n_rows**0.5 / 30)


def rows_for_offset(n_features: int) -> int:
    """Return the rows for debiased_kci's mean correction, which grows with the features."""
    return 2500 if n_features > 16 else 600
