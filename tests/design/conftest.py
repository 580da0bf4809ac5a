import warnings

import numpy as np
import pytest

import cikit


@pytest.fixture
def quick():
    """Return a call of the cheapest test, which gives no warnings."""

    def call(*data, **options):
        with warnings.catch_warnings(action="ignore", category=cikit.CikitWarning):
            return cikit.test(
                *data, **{"statistic": "gcm", "regression": "linear", "rng": 0} | options
            )

    return call


@pytest.fixture(params=["gcm", "splitkci"])
def rejections(quick, request):
    """Return a count of the reliable rejections of `draw(rng)`, which gives a call's keywords."""

    def count(draw, trials, **options):
        options = {"statistic": request.param, "n_resamples": 199} | options
        results = (quick(**draw(np.random.default_rng(seed)) | options) for seed in range(trials))
        return sum(bool(x["pvalue"] <= 0.05) and bool(x["reliable"]) for x in results)

    return count
