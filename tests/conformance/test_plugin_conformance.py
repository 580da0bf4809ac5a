import importlib
import random
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import cikit
from cikit import testing
from cikit.plugin import Outcome, QuadraticForm, StandardNormal


@pytest.mark.parametrize(("kind", "name"), cikit.backends()[["kind", "name"]].to_numpy().tolist())
def test_built_ins_pass(kind, name):
    assert getattr(testing, f"check_{kind}")(name) is None


class Regression:
    def fit(self, c, targets):
        self.weights = np.linalg.lstsq(self.design(c), targets)[0]

    def predict(self, c):
        return self.design(c) @ self.weights

    def design(self, c):
        return np.column_stack([np.ones(len(c)), c])


class Statistic:
    nulls, uses = (StandardNormal,), frozenset({"regression_a", "regression_b"})

    def compute(self, problem):
        products = self.products(problem, problem.random_split(None))
        value = products.mean() / products.std() * len(products) ** 0.5
        return Outcome(self.null(value), "normal")

    def products(self, problem, split):
        return problem.a.residuals("values", split) * problem.b.residuals("values", split)

    def null(self, value):
        return StandardNormal(value, two_sided=True)


class PValue:
    accepts = (StandardNormal,)

    def compute(self, null, n_resamples, rng):
        return (2 * norm.sf(abs(null.value)) if null.two_sided else norm.sf(null.value)), None


CHECKS = {
    Regression: testing.check_regression,
    Statistic: testing.check_statistic,
    PValue: testing.check_pvalue,
}


@pytest.mark.parametrize("sound", CHECKS)
def test_a_sound_backend_passes_without_being_registered(sound):
    assert CHECKS[sound](sound) is None


def noise():
    return np.random.default_rng().normal()


def fit_in_place(self, c, targets):
    Regression.fit(self, c, targets)
    c -= 1


def fit_the_class(self, c, targets):
    type(self).weights = np.linalg.lstsq(self.design(c), targets)[0]


def fit_with_noise(self, c, targets):
    Regression.fit(self, c, targets + 1e-2 * noise())


def fit_by_inverse(self, c, targets):
    x = self.design(c)
    self.weights = np.linalg.inv(x.T @ x) @ x.T @ targets


def spoil_residuals(self, problem, split):
    residuals = problem.a.residuals("values", split)
    residuals *= problem.b.residuals("values", split)
    return residuals


def lopsided(self, problem):
    x = problem.a.values * problem.b.values
    return Outcome(QuadraticForm(x @ x.T), "wild")


def without_plus_one(self, null, n_resamples, rng):
    replicates = rng.normal(size=n_resamples)
    return np.mean(replicates >= null.value), replicates


def ignoring_sides(self, null, n_resamples, rng):
    return PValue.compute(self, replace(null, two_sided=False), n_resamples, rng)


@pytest.mark.parametrize(
    ("sound", "members", "message"),
    [
        (Regression, {"predict": lambda s, c: Regression.predict(s, c).T}, "must predict shape"),
        (Regression, {"predict": lambda s, c: Regression.predict(s, c) * np.nan}, "NaN"),
        (Regression, {"predict": lambda s, c: Regression.predict(s, 0 * c)}, "plain trend"),
        (Regression, {"predict": lambda s, c: Regression.predict(s, c - c.mean(0))}, "row alike"),
        (Regression, {"fit": fit_in_place}, "not change its input in fit"),
        (Regression, {"fit": fit_the_class}, "share no fitted state"),
        (Regression, {"fit": fit_with_noise}, "fix its seed"),
        (Regression, {"fit": fit_by_inverse}, "Singular matrix"),
        (Regression, {"tune": lambda *_: np.random.rand()}, "global random"),  # noqa: NPY002
        (Regression, {"smoother": lambda s, rows: np.ones((len(rows), 1))}, "U @ U.T"),
        (Regression, {"parameters": lambda s: {"width": 1}}, r"not \['width'\]"),
        (Statistic, {"nulls": StandardNormal}, "tuple as nulls"),
        (Statistic, {"nulls": (StandardNormal, QuadraticForm)}, "gives another"),
        (Statistic, {"nulls": (QuadraticForm,), "compute": lopsided}, "zero diagonal"),
        (Statistic, {"uses": {"group"}}, r"lists \['group'\] in uses"),
        (Statistic, {"uses": {"groups"}}, "groups in uses, but ignores it"),
        (Statistic, {"uses": {"split"}}, "split in uses, but ignores it"),
        (Statistic, {"null": lambda s, x: StandardNormal(np.nan)}, "finite value"),
        (Statistic, {"null": lambda s, x: StandardNormal(x + noise())}, "only from problem.rng"),
        (Statistic, {"null": lambda s, x: StandardNormal(3 * x, True)}, "true nulls"),
        (Statistic, {"null": lambda s, x: StandardNormal(-x)}, "strong dependence"),
        (Statistic, {"products": spoil_residuals}, "share them|read-only"),
        (PValue, {"accepts": (dict,)}, "needs draw="),
        (PValue, {"compute": lambda *_: 0.5}, "must return a pair"),
        (PValue, {"compute": lambda *_: (np.nan, None)}, "from 0 to 1"),
        (PValue, {"compute": lambda *_: (0.5, np.zeros(999))}, "n_resamples finite replicates"),
        (PValue, {"compute": lambda *_: (norm.cdf(noise()), None)}, "from rng only"),
        (PValue, {"compute": lambda s, x, *_: (norm.sf(abs(x.value)), None)}, "true nulls"),
        (PValue, {"compute": ignoring_sides}, "gross violation"),
        (PValue, {"compute": without_plus_one}, "never 0"),
    ],
)
def test_a_broken_backend_fails(sound, members, message):
    with pytest.raises(AssertionError, match=f"backend .*Broken.*({message})"):
        CHECKS[sound](type("Broken", (sound,), members))


def test_missing_members_and_shared_instances_fail():
    with pytest.raises(AssertionError, match="lacks fit, predict"):
        testing.check_regression(object)
    shared = Regression()
    with pytest.raises(AssertionError, match="new object each time"):
        testing.check_regression(lambda: shared)


@pytest.fixture
def importing(tmp_path, monkeypatch):
    """Return a maker of regressions whose tuning imports a library that draws when imported."""
    (tmp_path / "drawing_library.py").write_text("import random\nrandom.random()\n")
    monkeypatch.syspath_prepend(tmp_path)

    def regression(also):
        def tune(*_):
            importlib.import_module("drawing_library")
            also()

        return type("Importing", (Regression,), {"tune": tune})

    yield regression
    del sys.modules["drawing_library"]


def test_a_draw_by_an_imported_library_is_no_breach(importing):
    before = random.getstate()
    testing.check_regression(importing(lambda: None))
    assert random.getstate() == before


@pytest.mark.parametrize("offence", [random.random, lambda: random.seed(7)])
def test_an_import_hides_no_use_of_global_random_state(importing, offence):
    with pytest.raises(AssertionError, match="global random"):
        testing.check_regression(importing(offence))
