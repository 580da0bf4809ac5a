"""Every number of rows or clusters at which the core changes what it does, with the reason.

The built-in backends keep theirs in ``cikit_backends._sizes``.
"""

# The least that is accepted. docs/data.md lists these.
MIN_ROWS = 20  # so that each side of an even split has FEWEST_ROWS
MIN_EXACT_ROWS = 6  # or clusters, of an exact test: fewer have too few arrangements to reject
MIN_CLUSTERS = 10  # so that each side of a split can have FEWEST_CLUSTERS
FEWEST_ROWS = 10  # on each side of a split: five to train each half
FEWEST_CLUSTERS = 4  # on each side of a split: two to train each half
MIN_EVENTS = 10  # in a time to an event, they and not the rows carry the information
FEWEST_UNITS_FOR_SLOPE = 5  # rows or clusters of one label: fewer say next to nothing of its error

# The least that is believed.
FEWEST_TEST_CLUSTERS = 10  # fewer give under 512 distinct patterns of signs
SPARE_ROWS = 10  # with fewer rows than this beyond the rank of C, anything looks linear

# Labels and series. docs/dependent-rows.md gives these.
SPARSE_LABEL_ROWS = 25  # with no more, a regression's error in a label's mean rivals the noise
FEWEST_SPARSE_LABELS = 10  # fewer add up to too little error to matter
MOST_CODED_LABELS = 64  # beyond, a column for each costs more than all else, and is fitted badly
FREQUENT_LABELS = 16  # of a sparse column, so many may keep columns, to interact with the rest of C
STRATUM_ROWS = 10  # contrasts within so many lose a tenth of the rows, and leave many clusters
FEWEST_SERIES = 20  # with so many, whole series are the clusters, however autocorrelated
FEWEST_BLOCKS = 24  # of a series: half of them still exceed FEWEST_TEST_CLUSTERS
FEWEST_REPEATS = 10  # fewer repeated rows could be chance, and are harmless
FEWEST_CATEGORY_CLUSTERS = 4  # that hold a category of A or B. Fewer say little of its variance
FEWEST_EFFECTIVE_ROWS = 30  # under sampling weights, by Kish's formula

# Space. Powers of two, since a k-d tree halves the points.
CELL_COUNTS = (128, 64, 32)  # tried in turn. Fewer clusters would cost power
MOST_PATCHES = 1024  # the correlogram visits every pair of them

# Exact tests that were not asked for. Larger ones would take longer than the plain test.
MOST_CELLS_SHUFFLED = 5000  # rows times columns of B
MOST_PAIRS_SHUFFLED = 1000  # columns of A times columns of B

# Tables of counts that are not expanded.
COUNTED_BLOCKS = 128  # each has a row for every distinct one, and half of them are enough signs
FEWEST_COUNTED_PER_C = 200  # at a typical value of C. Then a fit's own noise needs no correction
ROWS_FOR_COUNTED_TUNING = 20_000  # drawn from the expanded table, as many as tuning would heed

# Where cost quadratic in the rows gives way to linear cost.
EXACT_ROWS = 1000  # with the caller's kernel or split, the formula is kept while it is cheap
SMALL_ROWS = 600  # up to here, work on every pair of rows costs less than the regressions
BLOCKS = 128  # beyond, rows share signs in this many blocks, which loses next to no power
PAIRWISE_ROWS = 5000  # up to here, a matrix of all pairs of rows takes at most 200 MB
# With fewer, threads mostly wait for the interpreter. With more, two fits at once take too much
# memory, and the chunks of one keep the threads busy.
ROWS_SIDE_BY_SIDE = range(1500, 200_001)
MOST_ROWS_FOR_TWO_QUERIES = 20_000  # at once. With more, the chunks of one keep the threads busy

# Subsamples, for quantities that more rows would hardly change.
SCREENING_ROWS = 500  # nearly all data fail to be linear in C on these, which spares a full fit
MOST_ROWS_REFITTED = 2000  # with more, the error on held-out rows shows a lack of noise as well
CANDIDATE_ROWS = 3000  # among which low-rank features choose their Nyström points
EXTREME_ROWS = 300  # outlying rows added to those, which a subsample would miss
PAIRS_FOR_WIDTH = 4000  # a median of so many distances is within a few percent
ROWS_FOR_FREEDOM = 300  # their mean leverage gives a fit's degrees of freedom
ROWS_FOR_SUMMARIES = 20_000  # for the variances and medians that a result reports
MOST_ROWS_SORTED = 20_000  # sorting more costs more than independence of their order is worth
MOST_ROWS_IN_CELLS = 100_000  # cells of neighbours take a sort for each halving
MOST_ROWS_IN_TREE = 50_000  # a tree on more is slow, and nearest neighbours see the finer scale

# Cross-fitting.
MOST_SPLITS = 1000  # more change no p-value, and could run for days
MOST_ROWS_IN_DOUBLE = 200_000  # with more, C's features and the folds' residuals fill the memory
FOLDS = 5  # each fit sees 80% of the rows, and all five cost about as much as the tuning
ROWS_FOR_LEVERAGE = 1000  # their mean leverage is near enough to set a small correction
MOST_ROWS_WITH_LEVERAGES = 20_000  # with more, few rows are sparse, and all would take over 100 MB


def exact_rows_by_default(n_rows: int) -> int:
    """Return the most test rows that each get a sign. Small samples can afford one for all."""
    return n_rows if n_rows <= SMALL_ROWS else BLOCKS


def most_rows_expanded(n_distinct: int) -> int:
    """Return the largest sum of counts that is expanded: quick, or near the size of the blocks."""
    return max(200_000, 2 * COUNTED_BLOCKS * n_distinct)


def base_rows_per_event(n_events: int) -> int:
    """Return the rows drawn from the risk sets. Four keep at least 80% of the information."""
    return min(max(600 // n_events, 4), 10)


def cell_size(n_rows: int) -> int:
    """Return the rows in a cell of neighbours: few stay near, and more average the noise out."""
    return min(max(n_rows // 100, 4), 32)


def most_features(n_rows: int) -> int:
    """Return the limit on the features of A or B, whose product sets the cost of large tests."""
    return 128 if n_rows <= PAIRWISE_ROWS else 32 if n_rows <= 200_000 else 12


def rows_for_minor_tuning(n_rows: int) -> int:
    """Return the rows that tune a regression whose bias weighs little in the statistic."""
    return min(max(n_rows // 4, 350), 8000)


def tree_count(n_rows: int) -> int:
    """Return the trees that find similar rows. Large leaves average the noise out with fewer."""
    return min(max(2 * (160_000 // n_rows), 4), 16)


def chance_discount(n_rows: int) -> float:
    """Return the standard errors of apparent regression error that are put down to chance.

    A given error shifts a test by more the more rows there are, so on few it is mostly chance.
    """
    return min(1.5, 20 / n_rows**0.5)


def knot_count(n_units: float) -> int:
    """Return the knots of a slope's curve: enough that its bias stays small beside its error."""
    return min(max(round(2 * n_units**0.2), 3), 20)
