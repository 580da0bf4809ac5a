"""Tests of cikit_r. They start R in their process, so test_r_embedded.py runs them apart."""

import doctest
import gc
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from rscript import ROOT, examples
from sklearn.linear_model import LinearRegression

import cikit
import cikit_r

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

C, NOISE_A, NOISE_B = np.random.default_rng(0).normal(size=(3, 120))
A, B = C + NOISE_A, C + NOISE_B
LEAST_SQUARES = "function(data) lm(y ~ ., data)"
QUICK = "ci_test(mpg ~ hp | wt, data = mtcars, statistic = 'gcm', rng = 1, {})"


@pytest.fixture(scope="module")
def r() -> Any:
    cikit_r.expose()
    from rpy2.robjects import r

    return r


def test_docstring_examples() -> None:
    failed, attempted = doctest.testmod(sys.modules[cikit_r.expose.__module__])
    assert attempted
    assert not failed


def test_the_example_in_the_manual(capsys) -> None:
    (code,) = examples("python", ROOT / "docs" / "r.md")
    exec(code, {})
    assert capsys.readouterr().out.count("Independence test") == 2


def test_expose_needs_no_r_package_and_can_be_repeated(r: Any) -> None:
    cikit_r.expose()
    gc.collect()
    assert list(r("search()")).count("cikit") == 1
    assert "data:  mpg and hp given wt" in r(f"capture.output({QUICK.format('')})")
    assert not {"cikit", "reticulate"} & set(r("loadedNamespaces()"))


def test_tidy_is_found_once_generics_is_loaded(r: Any) -> None:
    assert r(f"generics::tidy({QUICK.format('')})$n_test")[0] == 32


def test_errors_and_warnings_are_r_conditions(r: Any) -> None:
    catch = "tryCatch({}, condition = function(x) c(class(x)[1], conditionMessage(x)))"
    kind, message = r(catch.format(QUICK.format("alpa = 0.1")))
    assert (kind, "Did you mean 'alpha'?" in message) == ("cikit_input_error", True)
    kind, message = r(catch.format("ci_test(mpg ~ hp | wt + I(0 * wt), data = mtcars)"))
    assert (kind, "constant column" in message) == ("cikit_warning", True)


def test_r_code_can_use_an_r_model(r: Any) -> None:
    ours = r(QUICK.format(f"regression = {LEAST_SQUARES}") + "$statistic")[0]
    cars = {name: np.array(r(f"mtcars${name}")) for name in ("mpg", "hp", "wt")}
    theirs = cikit.test(*cars, data=cars, statistic="gcm", regression=LinearRegression(), rng=1)
    assert ours == pytest.approx(theirs["statistic"].item())


def test_ctrl_c_during_a_fit_stops_the_caller_in_either_language(r: Any) -> None:
    model = f"function(data) {{ tools::pskill({os.getpid()}, {signal.SIGINT:d}); lm(y ~ ., data) }}"
    call = QUICK.format(f"regression = {model}")
    assert r(f"tryCatch({call}, interrupt = function(x) 'stopped')")[0] == "stopped"
    with pytest.raises(KeyboardInterrupt):
        cikit.test(A, B, C, regression=cikit_r.regressor(model))
    assert r(QUICK.format("") + "$parameter")[0] == 32


def test_to_htest_is_what_r_gets_itself(r: Any) -> None:
    from rpy2.robjects import FloatVector

    theirs = r("function(a, b, c) ci_test(a, b, c, rng = 1)")(*map(FloatVector, (A, B, C)))
    assert r["identical"](cikit_r.to_htest(cikit.test(A, B, C, rng=1)), theirs)[0]


def test_to_htest_names_several_tests(r: Any) -> None:
    data = {"a": A, "b": B, "c": C}
    queries = {"first": ("a", "b", "c"), "second": ("a", "c", "b")}
    result = cikit.test_many(data, queries, statistic=["gcm", "kci"], rng=2**100)
    tests = cikit_r.to_htest(result)
    assert list(tests.names) == ["first, gcm", "first, kci", "second, gcm", "second, kci"]
    assert [test.rx2("p.value")[0] for test in tests] == result["pvalue"].values.ravel().tolist()
    assert tests[0].rx2("seed")[0] == str(2**100)
    assert any("second, kci" in line for line in r["capture.output"](tests))
    with pytest.raises(cikit.InputError, match="with all its variables"):
        cikit_r.to_htest(result[["pvalue"]])


@pytest.mark.parametrize("statistic", ["splitkci", "gcm", "rbpt2"])
def test_lm_equals_scikit_learn(r: Any, statistic: str) -> None:
    expected = cikit.test(A, B, C, statistic=statistic, regression=LinearRegression(), rng=1)
    for fit in LEAST_SQUARES, r(LEAST_SQUARES):
        found = cikit.test(A, B, C, statistic=statistic, regression=cikit_r.regressor(fit), rng=1)
        assert found["statistic"].item() == pytest.approx(expected["statistic"].item())


def test_a_model_with_weights_equals_scikit_learn(r: Any) -> None:
    model = cikit_r.regressor("function(data, weights = NULL) lm(y ~ ., data, weights = weights)")
    ours, theirs = (
        cikit.test(A, B, C, statistic="gcm", regression=x, weights=1 + NOISE_A**2, rng=1)
        for x in (model, LinearRegression())
    )
    assert ours["statistic"].item() == pytest.approx(theirs["statistic"].item())


def test_a_random_model_gives_one_answer_from_any_thread(r: Any) -> None:
    model = cikit_r.regressor("function(data) lm(y ~ ., data[sample(nrow(data), 60), ])")

    def statistic(_: int) -> float:
        return cikit.test(A, B, C, statistic="gcm", regression=model, rng=1)["statistic"].item()

    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(statistic, range(4))) == {statistic(0)}


def test_r_forgets_the_models_that_python_has_dropped(r: Any) -> None:
    r("n_forgotten <- 0")
    model = cikit_r.regressor("""function(data) {
        reg.finalizer(environment(), function(x) n_forgotten <<- n_forgotten + 1)
        lm(y ~ ., data)
    }""")
    for _ in range(5):
        model.fit(C, A)
    model.predict(C)
    assert r("gc(); n_forgotten")[0] == 4


def test_a_failing_model_raises(r: Any) -> None:
    with pytest.raises(cikit.BackendError, match="R regression failed: no luck"):
        cikit.test(A, B, C, regression=cikit_r.regressor("function(data) stop('no luck')"))
    with pytest.raises(cikit.InputError, match=r"(?s)not an R function: .*unexpected"):
        cikit_r.regressor("function(data")
    with pytest.raises(cikit.InputError, match="not an R function"):
        cikit_r.regressor(len)
    with pytest.raises(cikit.BackendError, match="Leave out n_jobs"):
        pickle.dumps(cikit_r.regressor(LEAST_SQUARES))


def test_child_processes_still_get_this_python(r: Any) -> None:
    child = [sys.executable, "-c", "import ssl, sys; print(sys.version)"]
    assert subprocess.check_output(child, text=True).strip() == sys.version
