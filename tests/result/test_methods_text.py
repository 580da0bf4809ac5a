"""The words of `result.cikit.methods()`."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cikit
from cikit._result import phrases
from cikit._result.phrases import cited_in

A, B, C = np.random.default_rng(0).normal(size=(3, 80))
YEAR = re.compile(r"(?<=[ (])(?:19|20)\d\d(?=[);])")


def methods(*columns, **options):
    return cikit.test(*columns, **{"regression": "linear", "rng": 3} | options).cikit.methods()


def assert_all_citations_are_listed(text):
    paragraph, _, references = text.partition("\n\nReferences\n")
    assert set(YEAR.findall(paragraph)) == set(YEAR.findall(references))


def test_every_result_has_one_paragraph(any_result):
    text = any_result.cikit.methods()
    assert repr(text) == text
    assert f"The software was cikit {cikit.__version__}" in text.splitlines()[0]
    assert_all_citations_are_listed(text)


def test_every_phrase_cites_listed_works():
    tables = [x for x in vars(phrases).values() if isinstance(x, dict) and "__name__" not in x]
    for phrase in (phrase for table in tables for phrase in table.values()):
        assert len(cited_in(phrase)) == len(YEAR.findall(phrase)), phrase


@pytest.mark.parametrize("statistic", ["splitkci", "debiased_kci", "gcm", "pcm"])
def test_each_adjustment_is_explained_and_called_cikits_own(statistic):
    result = cikit.test(A, B, C, statistic=statistic, regression="linear", rng=0)
    text = result.cikit.methods()
    assert "as published" not in text
    own = text.partition("steps of its own: ")[2]
    for name in result["procedure"].item().partition(": ")[2].split(", "):
        assert name != phrases.adjustment_phrase(name)
        assert phrases.adjustment_phrase(name) in own


def test_the_published_test_is_called_so():
    text = methods(A, B, C, split=30, pvalue="gamma")
    assert "SplitKCI (Pogodin et al., 2024), computed as published" in text
    assert "50 were for training and 30 for testing" in text
    assert "least squares" in text
    assert "gamma approximation" in text
    assert "its own" not in text
    assert "bootstrap" not in text
    assert_all_citations_are_listed(text)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": np.arange(80) // 2}, "40 clusters"),
        ({"n_splits": 3}, "3 random splits"),
        ({"pvalue": "spectral"}, "cikit's own approximation"),
    ],
)
def test_an_addition_to_the_published_test_is_not_hidden(options, words):
    result = cikit.test(A, B, C, split=0.5, regression="linear", rng=0, **options)
    assert words in result.cikit.methods()
    assert "as published" not in result.cikit.methods() + result.cikit.summary()


def test_an_exact_test_is_not_called_splitkci():
    drawn = cikit.test(A, B > 0, C, assignment=0.5, regression="linear", rng=0).cikit.methods()
    listed = cikit.test(A[:8], np.arange(8) % 2, blocks=True, rng=0).cikit.methods()
    assert "(Candès et al., 2018), with 1,000 resamples" in drawn
    assert "enumerated every possible arrangement of B." in listed
    for text in drawn, listed:
        assert "SplitKCI" not in text
        assert "The p-value is exact if B was" in text
        assert_all_citations_are_listed(text)


def test_each_side_names_its_own_regression():
    text = methods(A, B, C, statistic="gcm", regression={"a": "krr", "b": "linear"})
    assert "for A used cikit's own kernel ridge regression" in text
    assert "for B used least squares" in text


def test_unknown_names_stand_for_themselves(results):
    result = results["one"].assign_coords(method="mine")
    result = result.assign(procedure="with cikit's adjustments: a new step", pvalue_method="signs")
    for words in "based on mine.", "its own: a new step.", "came from signs, with 99 resamples":
        assert words in result.cikit.methods()


def test_many_tests_name_their_correction_and_exceptions(results):
    text = results["queries"].cikit.methods()
    assert "family-wise error rate (Holm, 1979)" in text
    assert "An error stopped the computation (in 1 of 3 tests)." in text
    assert "not adjusted for multiple tests" in results["methods"].cikit.methods()
    assert "flagged as unreliable" in results["unreliable"].cikit.methods()


def test_saved_results_claim_only_what_they_record():
    tests, effect = (
        xr.load_dataset(Path(__file__).with_name(name), engine="scipy").cikit.methods()
        for name in ("format_1.nc", "effect_format_1.nc")
    )
    assert "does not record whether it follows the published procedure" in tests
    assert "with 99 resamples" in tests
    assert "as published" not in tests + effect
    assert "200 rows" in effect
