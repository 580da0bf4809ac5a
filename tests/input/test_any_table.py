"""Properties that hold for any input: a p-value or cikit's own error, and no side effects."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cikit
from cikit._input import read_sample

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::cikit.CikitWarning")

STATISTICS = [
    *("splitkci", "splitkci_a", "kci", "circe"),
    *("gcm", "rbpt2", "rbpt2_uncorrected", "debiased_kci"),
]
SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
FINITE = st.floats(allow_nan=False, allow_infinity=False)
USABLE = [
    FINITE,
    st.integers(-(2**63), 2**63 - 1),
    st.booleans(),
    st.sampled_from(["red", "Red", "green", "grün", ""]),
    st.dates(),
    st.timedeltas(pd.Timedelta.min / 2, pd.Timedelta.max / 2),
]
ANY_KIND = [
    *USABLE,
    *(st.floats(), st.integers(), st.complex_numbers(), st.decimals(), st.fractions()),
    *(st.text(), st.binary(), st.datetimes(), st.times(), st.timedeltas()),
    st.sampled_from([None, pd.NA, pd.NaT, np.ma.masked, [1], (1, 2), {}]),
]


@st.composite
def repeated(draw, cells, n_rows, stream=0):
    """A column of a few values, some of them rare."""
    pool = draw(st.lists(cells, min_size=2, max_size=6, unique_by=repr))
    rng = np.random.default_rng([stream, draw(st.integers(0, 999))])
    shares = rng.dirichlet(np.full(len(pool), draw(st.sampled_from([0.3, 10]))))
    return [pool[i] for i in rng.choice(len(pool), n_rows, p=shares)]


@st.composite
def measured(draw, n_rows, stream):
    """A column of distinct numbers in any unit, perhaps with one wild value."""
    rng = np.random.default_rng([stream, draw(st.integers(0, 20))])
    values = rng.standard_t(draw(st.sampled_from([1, 30])), n_rows)
    values *= 10.0 ** draw(st.integers(-300, 300))
    if draw(st.booleans()):
        values[0] = draw(FINITE)
    return values


@st.composite
def usable_tables(draw):
    n_rows = draw(st.integers(20, 70))

    def variable(fewest, stream):
        # Each variable has its own stream, or a third of the tables would need no test.
        few = st.sampled_from(USABLE).flatmap(lambda cells: repeated(cells, n_rows, stream))
        columns = draw(st.lists(measured(n_rows, stream) | few, min_size=fewest, max_size=2))
        return dict(enumerate(columns, 10 * stream))

    return variable(1, 0), variable(1, 1), variable(0, 2)


@settings(SEEDED, max_examples=200)
@given(usable_tables(), st.sampled_from(STATISTICS), st.sampled_from(["krr", "krr", "linear"]))
def test_any_table_gives_a_pvalue_or_an_input_error(variables, statistic, regression):
    try:
        result = cikit.test(
            *variables, statistic=statistic, regression=regression, n_resamples=49, rng=0
        )
    except cikit.InputError:
        return
    assert 0 < result["pvalue"] <= 1
    assert np.isfinite(result["statistic"])


@settings(SEEDED, max_examples=400)
@given(
    st.lists(st.sampled_from(ANY_KIND), min_size=1, max_size=2).flatmap(
        lambda kinds: repeated(st.one_of(kinds), 30)
    ),
    st.sampled_from(["c", "groups"]),
    st.sampled_from([list, lambda cells: np.fromiter(cells, dtype=object)]),
)
def test_any_cells_give_finite_numbers_or_an_input_error(cells, argument, container):
    a, b = np.random.default_rng(0).normal(size=(2, 30))
    try:
        sample = read_sample(a, b, **{argument: container(cells)}, nan_policy="omit")
    except cikit.InputError:
        return
    values = sample.c.values
    assert np.isfinite(values).all()
    assert (values.max(axis=0) > values.min(axis=0)).all()
    assert len(values) + sample.n_dropped == 30


def survey(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(80, 3)), columns=["x", "y", "z"])
    return table.assign(region=rng.choice(["north", "south", "west"], 80), home=table.index // 2)


@pytest.mark.parametrize("gap", [False, True])
def test_inputs_are_not_modified(gap):
    table, extra = survey(0), survey(1)
    a = np.ma.array(table.x.to_numpy(copy=True), mask=gap & (table.index == 3))
    b, c, clusters = table.y.to_numpy(copy=True), table[["z", "region"]], table.home.tolist()
    aux = extra.y.to_numpy(copy=True), extra[["z", "region"]]
    before = pickle.dumps((a, b, c, clusters, aux))
    cikit.test(a, b, c, statistic=STATISTICS, groups=clusters, nan_policy="omit", rng=0)
    cikit.test(a, b, c, aux_bc=aux, nan_policy="omit", rng=0)
    assert pickle.dumps((a, b, c, clusters, aux)) == before
    assert all(array.flags.writeable for array in (a, b, aux[0]))


def test_threads_give_the_same_results_as_calls_in_turn():
    tables = [survey(0), survey(1)]

    def call(i):
        return cikit.test(
            "x", "y", ["z", "region"], data=tables[i % 2], statistic=STATISTICS, rng=i
        )

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(call, range(4)))
    for i, result in enumerate(together):
        xr.testing.assert_identical(result, call(i))
