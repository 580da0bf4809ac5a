import io
import subprocess
import sys

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cikit
from cikit import kernels
from cikit._base import memory
from cikit._base import progress as progress_bars
from cikit.plugin import adapt, feature_map


@pytest.fixture
def abc():
    c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 120))
    return c + noise_a, c + noise_b, c


def test_the_recorded_seed_repeats_a_run(abc):
    for rng in (None, np.random.default_rng(3)):
        first = cikit.test(*abc, rng=rng)
        assert cikit.test(*abc, rng=int(first.attrs["seed"])).identical(first)
    assert cikit.test(*abc, rng=1)["statistic"] != cikit.test(*abc, rng=2)["statistic"]


def test_a_statistic_gives_the_same_alone_and_in_a_list(abc):
    names = ["gcm", "debiased_kci", "kci", "splitkci", "rbpt2"]
    together = cikit.test(*abc, statistic=names, rng=1)["pvalue"].values.tolist()
    assert together == [cikit.test(*abc, statistic=n, rng=1)["pvalue"].item() for n in names]


def test_names_ignore_case_and_aliases_resolve(abc):
    assert cikit.test(*abc, statistic="RBPT2'", regression="Linear", rng=0)["method"] == "rbpt2"


def test_without_c_the_kernel_statistics_are_hsic(abc):
    a, b, _ = abc
    kernel, n = kernels.Gaussian(1.0), len(a)
    k, l = (kernel(x, x) - np.eye(n) for x in (a, b))
    hsic = (k * l).sum() + k.sum() * l.sum() / ((n - 1) * (n - 2)) - 2 * (k @ l).sum() / (n - 2)
    names = ["splitkci", "debiased_kci", "splitkci_a", "kci", "circe"]
    result = cikit.test(a, b, statistic=names, kernel_a=kernel, kernel_b=kernel)
    np.testing.assert_allclose(result["statistic"], hsic / (n * (n - 3)), rtol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "gcm", "pvalue": "gamma"}, "'normal', 'gaussian_max'"),
        ({"statistic": "gcm", "kernel_a": kernels.Linear()}, "kernel_a means nothing.*splitkci"),
        ({"statistic": "debiased_kci", "split": 0.5}, "split means nothing"),
        ({"statistic": "circe", "regression": {"a": "linear"}}, r'regression\["a"\] means'),
        ({"statistic": "circe", "aux_ac": (np.arange(30), np.arange(30))}, "aux_ac means"),
        ({"statistic": ["kci", "KCI"]}, "each once"),
        ({"n_resample": 10}, "Did you mean 'n_resamples'"),
        ({"approximation": "lowrank"}, "Did you mean 'low_rank'"),
        ({"n_resamples": 0}, "n_resamples must"),
        ({"n_resamples": 10**13}, "the limit is 10,000,000"),
        ({"alpha": 5}, "alpha must"),
        ({"rng": -1}, "rng must"),
        ({"kernel_c": "gaussian"}, "kernel_c must"),
        ({"kernel_a": lambda x, y: np.ones(3)}, "kernel_a must return"),
        ({"kernel_b": lambda x, y: np.abs(x - y.T)}, "kernel_b.*(zero|semi-definite)"),
        ({"kernel_b": lambda x, y: 1 + np.abs(x - y.T)}, "kernel_b.*semi-definite"),
        ({"kernel_c": kernels.Gaussian([1.0, 2.0])}, "2 widths for 1 columns"),
    ],
)
def test_meaningless_arguments_are_refused(abc, options, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.test(*abc, **options)


def test_arguments_left_idle_are_named(abc):
    with pytest.warns(cikit.CikitWarning, match="regression had no effect"):
        cikit.test(*abc[:2], regression="linear")
    with pytest.warns(cikit.CikitWarning, match="n_resamples had no effect"):
        cikit.test(*abc, statistic="gcm", pvalue="normal", n_resamples=50, rng=0)
    with pytest.warns(cikit.CikitWarning, match="no p-value can reach"):
        cikit.test(*abc, n_resamples=10, rng=0)


def test_an_exact_test_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "total_bytes", lambda: 8 * 10**9)
    data = np.random.default_rng(0).normal(size=(3, 100_000))
    with pytest.raises(cikit.InputError, match=r'480 GB.*8 GB.*approximation="auto"'):
        cikit.test(*data, approximation="exact")


def test_large_data_switch_to_blocks_and_agree_on_any_number_of_threads():
    c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 40_000))
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            before = threadpool_info()
            results.append(cikit.test(np.sin(c) + noise_a, c + noise_b, c, rng=0))
            assert all(library in threadpool_info() for library in before)
    assert results[0].identical(results[1])
    assert (results[0]["approximation"], results[0]["n_blocks"]) == ("low_rank", 128)


@pytest.mark.parametrize(
    "kernel",
    [
        kernels.Gaussian(),
        kernels.Gaussian([1.0, np.inf]),
        kernels.Laplace(),
        kernels.InverseMultiquadric(2.0),
        kernels.Polynomial(3),
        kernels.Linear(),
        kernels.Delta(),
    ],
    ids=repr,
)
def test_features_reproduce_each_kernel(kernel):
    x = np.random.default_rng(0).normal(size=(60, 2)).round(1)
    kernel = adapt(kernel, x)
    features = feature_map(kernel, x, 0.0, 60)(x)
    np.testing.assert_allclose(features @ features.T, kernel(x, x), atol=1e-8)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "delay", "progress", "shown"),
    [
        (Terminal, 0, None, True),
        (Terminal, 1000, None, False),
        (Terminal, 0, False, False),
        (io.StringIO, 0, None, False),
        (io.StringIO, 1000, True, True),
    ],
)
def test_progress_shows_for_slow_work_on_a_terminal(
    abc, monkeypatch, stream, delay, progress, shown
):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(progress_bars, "DELAY_SECONDS", delay)
    cikit.test(*abc, progress=progress, rng=0)
    assert ("cikit" in sys.stderr.getvalue()) == shown


def test_import_loads_nothing_heavy_and_pytest_collects_nothing():
    code = (
        "import sys, xarray; before = set(sys.modules); import cikit;"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "sklearn", "matplotlib", "tqdm", "rpy2", "cikit_backends"} & set(loaded)
    assert cikit.test.__test__ is cikit.test_many.__test__ is False
