import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import SVC, SVR

import cikit
from cikit.kernels import Gaussian, Laplace
from cikit.plugin import Estimator, Tuning
from cikit_backends.regression._solvers import DualRidge, PrimalRidge
from cikit_backends.regression.krr.leave_one_out import leave_one_out_errors

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

STATISTICS = ["splitkci", "splitkci_a", "kci", "circe", "gcm", "rbpt2", "rbpt2_uncorrected"]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def fitted(c, y, name="krr", approximation="auto", **options):
    model = cikit.backend(name, **options).build()
    if name == "krr":
        model.tune(c, y, Tuning(np.arange(c.shape[1]), approximation=approximation))
    model.fit(c, y)
    return model


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("scale", [1.0, 1e-8], ids=["weighing_the_gram", "weighing_each_row"])
def test_both_solvers_equal_the_normal_equations(rng, intercept, scale):
    c, new, y = rng.normal(size=(1200, 3)), rng.normal(size=(9, 3)), rng.normal(size=(1200, 2))
    design, at_new = (np.column_stack([np.full(len(x), float(intercept)), x]) for x in (c, new))
    weights = np.linalg.pinv(design.T @ design + np.diag([0, 2.0, 2.0, 2.0])) @ design.T
    stretch, rows = np.array([1, 1, scale]), np.array([5, 0, 1100])
    for solver in (
        DualRidge(lambda x, z: x @ z.T, c, y, 2.0, intercept),
        PrimalRidge(
            lambda x: [x * stretch], np.diag(1 / stretch), c, y, 2.0, intercept, True, np.ones(1200)
        ),
    ):
        np.testing.assert_allclose(solver.predict(new), at_new @ weights @ y, atol=1e-9)
        u = solver.smoother(rows)
        np.testing.assert_allclose(u @ u.T, design[rows] @ weights[:, rows], atol=1e-8)


@pytest.mark.parametrize("intercept", [False, True])
def test_leave_one_out_shortcut_equals_refitting(rng, intercept):
    c, y, kernel = rng.normal(size=(25, 2)), rng.normal(3, 1, (25, 2)), Gaussian(2.0)
    errors = []
    for i in range(25):
        others = np.arange(25) != i
        solver = DualRidge(kernel, c[others], y[others], 0.01 * 25, intercept)
        errors.append(((solver.predict(c[[i]]) - y[i]) ** 2).sum())
    shortcut = leave_one_out_errors(kernel(c, c), y, np.array([0.01]), intercept)
    assert shortcut[0] == pytest.approx(np.mean(errors))


@pytest.mark.parametrize("kernel", [None, Gaussian(1.0)])
def test_low_rank_fit_is_near_the_exact_one_and_its_rank_follows_the_rows(rng, kernel):
    c = rng.normal(size=(8000, 2))
    y = (np.sin(2 * c[:, 0]) * c[:, 1] + 0.5 * rng.normal(size=8000))[:, None]
    exact, low = (
        fitted(c[:500], y[:500], approximation=how, kernel=kernel) for how in ("exact", "low_rank")
    )
    assert np.mean((exact.predict(c[:500]) - low.predict(c[:500])) ** 2) < 0.02 * 0.5**2
    assert exact.parameters()["rank"] is None
    low_rank = low.parameters()["rank"]
    assert fitted(c, y, approximation="low_rank", kernel=kernel).parameters()["rank"] > low_rank


def test_listed_kernels_and_ridges_are_chosen_by_leave_one_out_error(rng):
    c = rng.normal(size=(150, 1))
    y = np.sin(5 * c) + 0.1 * rng.normal(size=(150, 1))
    chosen = fitted(c, y, kernel=[Gaussian(100.0), Gaussian(0.3)], ridge=[1e-4, 10.0]).parameters()
    assert (chosen["widths"], chosen["ridge"]) == (0.3, pytest.approx(1e-4))
    assert np.mean((fitted(c, y, kernel=Laplace()).predict(c) - np.sin(5 * c)) ** 2) < 0.02


def test_linear_equals_least_squares_with_collinear_columns(rng):
    c, y = rng.normal(size=(50, 2)), rng.normal(size=(50, 3))
    c = np.column_stack([c, c.sum(axis=1), np.zeros(50)])
    expected = LinearRegression().fit(c, y).predict(c)
    np.testing.assert_allclose(fitted(c, y, "linear").predict(c), expected, atol=1e-7)


@pytest.mark.parametrize("n_classes", [2, 4])
def test_logistic_predicts_the_mean_of_the_class_features(rng, n_classes):
    c, features = rng.normal(size=(200, 2)), rng.normal(size=(n_classes, 3))
    labels = (c[:, 0] + rng.normal(size=200)).argsort().argsort() % 200 * n_classes // 200
    expected = LogisticRegression(alpha=0.01).fit(c, labels).predict_proba(c) @ features
    predicted = fitted(c, features[labels], "logistic").predict(c)
    np.testing.assert_allclose(predicted, expected, atol=1e-3)


def test_logistic_learns_probabilities_as_targets(rng):
    c = rng.normal(size=(200, 1))
    shares = 1 / (1 + np.exp(-2 * c))
    np.testing.assert_allclose(fitted(c, shares, "logistic").predict(c), shares, atol=0.01)


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize(
    "regression",
    ["krr", "linear", "logistic", KNeighborsRegressor(15), SVR(), LogisticRegression()],
    ids=str,
)
def test_every_regression_serves_every_statistic(rng, statistic, regression):
    c = rng.normal(size=300)
    shared = 0.3 * c + rng.normal(size=300)
    a, b = np.digitize(shared, [-0.5, 0.5]).astype(str), shared + 0.2 * rng.normal(size=300) > 0
    a = np.char.add("level ", a)
    result = cikit.test(a, b, c, statistic=statistic, regression=regression, split=0.5, rng=0)
    assert result["pvalue"] < 0.05


def test_each_side_may_have_its_own_regression(rng):
    c, noise = rng.normal(size=(2, 200))
    a, b = c + noise, c + rng.normal(size=200) > 0
    result = cikit.test(a, b, c, regression={"a": "linear", "b": "logistic"}, rng=0)
    assert (result["regression_a"], result["regression_b"]) == ("linear", "logistic")
    with pytest.raises(cikit.InputError, match=r"classifier.*distinct values"):
        cikit.test(a, b, c, regression="logistic")


def test_an_estimator_is_cloned_and_leaves_global_state_alone(rng):
    a, b, c = rng.normal(size=(3, 80))
    forest = RandomForestRegressor(n_estimators=3)
    before, state = dict(vars(forest)), np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (cikit.test(a, b, c, regression=forest, rng=1) for _ in range(2))
    assert first.identical(second)
    assert vars(forest) == before
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


@pytest.mark.parametrize(("standardize", "mean"), [(True, 0), (False, 50)])
def test_an_estimator_sees_c_standardised_unless_it_asks(rng, standardize, mean):
    seen = []

    class Spy:
        def fit(self, c, y):
            seen.append(c.mean())

        def predict(self, c):
            return np.zeros(len(c))

    a, b, c = rng.normal(size=(3, 80))
    cikit.test(a, b, c + 50, statistic="gcm", regression=Estimator(Spy(), standardize))
    assert seen == pytest.approx([mean, mean], abs=0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"regression": {"b": SVC()}}, "predict_proba"),
        (lambda: {"regression": {"b": "logistic"}, "statistic": "rbpt2"}, "never regresses B"),
        (
            lambda: {"regression": cikit.backend("krr", kernel=Gaussian(50.0), ridge=1e-20)},
            "larger ridge",
        ),
    ],
)
def test_a_regression_that_cannot_serve_is_refused_with_the_remedy(rng, options, message):
    a, b, c = rng.normal(size=(3, 200))
    with pytest.raises(cikit.InputError, match=message):
        cikit.test(a + c, b > 0, c, **options())
