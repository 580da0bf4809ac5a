"""scikit-learn's estimators as regressions: what they are given, and that they repeat."""

from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.feature_selection import SelectKBest, f_regression, mutual_info_regression
from sklearn.linear_model import (
    LinearRegression,
    LogisticRegression,
    Ridge,
    RidgeCV,
)
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler, TargetEncoder
from sklearn.tree import ExtraTreeRegressor

import cikit
from cikit._input import read_sample
from cikit._input.fields import as_table
from cikit.plugin import Estimator

pytestmark = pytest.mark.filterwarnings("ignore::cikit.CikitWarning")
N = 120
C = ["region", "wave", "age"]


def survey(seed=0):
    rng = np.random.default_rng(seed)
    age, region = rng.uniform(20, 70, N), rng.choice(["north", "south", "west"], N)
    a, b = age / 10 + (region == "west") + rng.normal(size=(2, N))
    return pd.DataFrame({"a": a, "b": b, "yes": a > 5, "region": region, "wave": 3, "age": age})


TABLE = survey()


def run(regression, statistic="gcm", a="a", c=C, **options):
    options = {"data": TABLE, "rng": 0, "n_resamples": 99} | options
    return cikit.test(a, "b", c, regression=regression, statistic=statistic, **options)


def value(*arguments, **options):
    # The published gcm, since the default counts the degrees of freedom of a smoother alone.
    published = {"split": None} if len(arguments) == 1 else {}
    return float(run(*arguments, **published | options)["statistic"])


def picking(labels, numbers, last=None, **options):
    columns = make_column_transformer(
        (OneHotEncoder(), labels), ("passthrough", numbers), **options
    )
    return make_pipeline(columns, last or LinearRegression())


@pytest.mark.parametrize(
    "model",
    [
        picking(["region"], ["age"]),
        picking([0], [2]),
        picking([True, False, False], [-1]),
        picking(make_column_selector(dtype_exclude="number"), slice("age", None)),
        GridSearchCV(picking(["region"], ["age"]), {}, cv=2),
    ],
    ids=["names", "positions", "mask", "types", "search"],
)
def test_a_column_transformer_gets_the_columns_that_it_picks(model):
    assert value(model) == pytest.approx(value("linear"))


def test_auxiliary_rows_reach_the_table():
    options = {"statistic": "kci", "aux_bc": survey(1)}
    by_name = value(picking(["region"], ["age"]), **options)
    assert by_name == pytest.approx(value("linear", **options))


def test_boosting_is_told_the_right_columns():
    by_name, by_place = (
        value(HistGradientBoostingRegressor(max_iter=3, categorical_features=x), c=C[::-1])
        for x in (["region"], [2])
    )
    assert by_name == by_place


class Spy(LinearRegression):
    seen: ClassVar = []

    def fit(self, x, y):
        self.seen.append(x)
        return super().fit(x, y)


def test_positions_that_hold_in_the_matrix_keep_it():
    model = make_column_transformer(("passthrough", [0]), remainder="passthrough")
    run(make_pipeline(model, Spy()), c=["age", "region"])
    assert Spy.seen[-1].shape[1] == 4
    assert Spy.seen[-1][:, 0].std() == pytest.approx(1)


def test_the_table_can_be_asked_for():
    model = make_pipeline(FunctionTransformer(lambda table: table[["age"]]), Spy())
    run(Estimator(model, table=True))
    assert sorted(Spy.seen[-1]["age"]) == sorted(TABLE["age"])


@pytest.mark.parametrize("statistic", ["rbpt2", "pcm"])
def test_b_reaches_a_table_or_its_loss_is_refused(statistic):
    kept = picking([0], [2], remainder="passthrough")
    assert value(kept, statistic) == pytest.approx(value("linear", statistic), rel=1e-4)
    with pytest.raises(cikit.InputError, match='remainder="passthrough"'):
        run(picking([0], [2]), statistic)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 5), st.integers(0, 100))
def test_decoding_gives_back_the_callers_table(n_values, seed):
    codes = np.random.default_rng(seed).integers(n_values, size=N)
    words = np.array(list("edcba"))[codes]
    c = pd.DataFrame(
        {
            "text": words,
            "objects": pd.Series(words, dtype=object),
            "category": pd.Categorical(words, list("abcdef")),
            "ordered": pd.Categorical(words, list("bdace"), ordered=True),
            "flag": codes > 0,
            "count": codes + 2**60,
            "nullable": pd.array(codes, dtype="Int32"),
            "amount": codes / 7,
            "day": pd.to_datetime(19_000 + codes, unit="D", utc=True)
            .tz_convert("Asia/Tokyo")
            .as_unit("us"),
            "wait": pd.to_timedelta(codes, unit="h").as_unit("us"),
        }
    )
    coded = read_sample(TABLE["a"], TABLE["b"], c).c
    pd.testing.assert_frame_equal(as_table(coded.fields, coded.values), c, check_exact=True)


@pytest.mark.parametrize(
    "model",
    [
        RidgeCV(np.geomspace(0.01, 30, 8), cv=KFold(2, shuffle=True)),
        GridSearchCV(Ridge(), {"alpha": [0.1, 1, 10]}, cv=ShuffleSplit(1)),
        GridSearchCV(Pipeline([("last", Ridge())]), {"last": [ExtraTreeRegressor(max_depth=2)]}),
        make_pipeline(SelectKBest(mutual_info_regression, k=2), Ridge()),
    ],
    ids=["RidgeCV", "splitter", "grid", "function"],
)
def test_no_part_draws_from_the_global_state(model):
    before, text = np.random.get_state()[1:3], repr(model)  # noqa: NPY002
    assert value(model) == value(model)
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
    assert repr(model) == text


def test_steps_that_take_one_target_get_one_at_a_time():
    keeps_all = make_pipeline(SelectKBest(f_regression, k="all"), LinearRegression())
    assert value(keeps_all, "kci") == pytest.approx(value("linear", "kci"))
    columns = make_column_transformer((TargetEncoder(), ["region"]), remainder="passthrough")
    result = run(make_pipeline(columns, Ridge()), "kci")
    linear = run("linear", "kci")["regression_error_a"]
    assert float(result["regression_error_a"]) == pytest.approx(float(linear), abs=0.05)


@pytest.mark.parametrize(
    "model",
    [
        MultiOutputRegressor(LinearRegression()),
        make_pipeline(StandardScaler(), MultiOutputRegressor(LinearRegression())),
        GridSearchCV(MultiOutputRegressor(LinearRegression()), {}, cv=2),
    ],
    ids=["alone", "pipeline", "search"],
)
def test_models_of_many_targets_take_one_too(model):
    assert value(model) == pytest.approx(value("linear"))


def test_a_pipeline_learns_probabilities_as_its_last_step_does():
    alone = value(LogisticRegression(), "rbpt2", a="yes")
    for head in FunctionTransformer(), SelectKBest(k="all"):
        piped = value(make_pipeline(head, LogisticRegression()), "rbpt2", a="yes")
        assert piped == pytest.approx(alone)


def test_annotations_that_only_a_type_checker_can_read_do_no_harm():
    def noise_free(x: Unimported, random_state: Unimported = None):  # noqa: F821
        return x

    class Annotated(LinearRegression):
        def get_params(self, deep: Unimported = True):  # noqa: F821
            return super().get_params(deep)

        def fit(self, x: Unimported, y, sample_weight=None):  # noqa: F821
            return super().fit(x, y, sample_weight)

    weights = np.linspace(1, 2, N)
    annotated = make_pipeline(FunctionTransformer(noise_free), Annotated())
    plain = make_pipeline(FunctionTransformer(), LinearRegression())
    assert value(annotated, weights=weights) == value(plain, weights=weights)
