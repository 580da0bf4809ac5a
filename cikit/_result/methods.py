"""A paragraph for a paper's methods section, built from what a result records.

Each function takes the entries of one or more tests, and returns sentences.
"""

from collections import Counter
from collections.abc import Callable, Iterable

import xarray as xr

from cikit._base.printable import printable
from cikit._result.phrases import (
    CORRECTIONS,
    DISTILLED,
    HSIC,
    KERNEL_STATISTICS,
    PVALUE_METHODS,
    REGRESSIONS,
    STATISTICS,
    adjustment_phrase,
    backend_phrase,
    cited_in,
)
from cikit._result.summary import (
    Entry,
    adjustments_of,
    common,
    diagram_of,
    entries,
    is_as_published,
    text_of,
)
from cikit._result.text import Text


def paragraph(result: xr.Dataset, sentences: list[str]) -> Text:
    """Join the sentences on one line, name the software, and list the works that they cite."""
    seeds = [*dict.fromkeys(x for x in result["seed"].to_numpy().ravel() if isinstance(x, str))]
    version = f"cikit {result.attrs.get('cikit_version', '')}".strip()
    seed = f", with the random seed {seeds[0]}" if len(seeds) == 1 else ""
    text = printable(" ".join([*sentences, f"The software was {version}{seed}."]))
    references = cited_in(text)
    return Text("\n".join([text, *["", "References"] * bool(references), *references]))


def describe_tests(result: xr.Dataset) -> list[str]:
    """Describe a result of `test`, `test_many` or `test_graph`."""
    if not (tests := entries(result)):
        return ["The result holds no tests."]
    answered = [test for test in tests if not test.get("failed")]
    if diagram := diagram_of(result, tests):
        pairs = {(test["node_a"], test["node_b"]) for test in tests}
        question = (
            f"We tested {len(pairs)} of the {diagram.n_implied} conditional independences that the "
            "causal graph implies, each between two non-adjacent nodes (A and B) given a set of "
            "observed nodes that separates them (C)."
        )
    elif hypothesis := common(answered, "null_hypothesis"):
        question = f"We tested the null hypothesis that {hypothesis}."
    else:
        question = "Each test had a null hypothesis of the form: A is independent of B given C."
    return [question, *sentences_on_tests(result, tests)]


def sentences_on_tests(result: xr.Dataset, tests: list[Entry]) -> list[str]:
    """Describe the rows, each statistic's procedure, the level, and the tests not to be quoted."""
    answered = [test for test in tests if not test.get("failed")]
    sentences = row_sentences(answered)
    by_statistic: dict[str, list[Entry]] = {}
    for test in answered:
        if test["pvalue_method"] != "none":
            by_statistic.setdefault(_statistic(test), []).append(test)
    for statistic, alike in by_statistic.items():
        opening = "The" if len(alike) == len(tests) else f"In {len(alike)} of the tests, the"
        sentences += [f"{opening} statistic was {statistic}.", *_procedure(alike)]
    for side in "abc":
        if (kernel := result.attrs.get(f"option_kernel_{side}", "default")) != "default":
            sentences.append(f"The kernel on {side.upper()} was {kernel}.")
    return sentences + level_sentences(result, tests) + _shared(tests, _reservations)


def row_sentences(tests: list[Entry]) -> list[str]:
    """Describe the rows. An effect's scalar variables serve as an entry too."""
    templates = {
        "n_rows": "The analysis used {} rows.",
        "n_dropped": "The number dropped as incomplete or of weight 0 was {}.",
        "n_groups": "The rows were grouped in {} clusters.",
        "n_strata": "The survey had {} strata.",
        "block_length": "The clusters were blocks of successive times, of length {}.",
        "spatial_range": "The residuals were correlated in space up to a distance of {}.",
        "effective_rows": "Under the sampling weights, Kish's effective sample size was {}.",
        "n_events": "A was a censored time, with {} observed events.",
        "n_imputations": "The analysis was run on each of {} imputed copies of the table.",
    }
    if not _span(tests, "effective_rows"):
        templates["n_dropped"] = "The number dropped as incomplete was {}."
    return [text.format(span) for name, text in templates.items() if (span := _span(tests, name))]


def regression_sentences(test: Entry) -> list[str]:
    a, b = (backend_phrase(text_of(test, f"regression_{side}"), REGRESSIONS) for side in "ab")
    b = "" if text_of(test, "exact") else b  # there, a fit to B only serves the checks
    if a and a == b:
        return [f"The regressions used {a}."]
    return [f"The regression for {side} used {x}." for side, x in (("A", a), ("B", b)) if x]


def level_sentences(result: xr.Dataset, tests: list[Entry]) -> list[str]:
    sentences = [f"The level was {_span(tests, 'alpha')}."]
    if "pvalue_adjusted" in tests[0]:
        aim = CORRECTIONS.get(result.attrs.get("correction", ""), "for multiple tests")
        return [*sentences, f"The p-values were adjusted {aim}."]
    unadjusted = f"The {len(tests)} p-values were not adjusted for multiple tests."
    return sentences + [unadjusted] * (len(tests) > 1)


def _procedure(tests: list[Entry]) -> list[str]:
    """Describe the tests that one statistic made."""
    sentences = []
    if own := _shared(tests, lambda test: map(adjustment_phrase, adjustments_of(test))):
        sentences.append(f"To this, cikit adds steps of its own: {'; '.join(own)}.")
    if held_out := [x for x in tests if x["n_train"] > 0 and x["n_test"] < x["n_rows"]]:
        train, tested, count = (_span(held_out, x) for x in ("n_train", "n_test", "n_splits"))
        each = f", in each of {count} random splits" * (count not in ("", "1"))
        sentences.append(f"Of the rows, {train} were for training and {tested} for testing{each}.")
    for part in regression_sentences, _search_and_approximation, _pvalue:
        sentences += _shared(tests, part)
    return sentences


def _statistic(test: Entry) -> str:
    name = backend_phrase(test["method"], STATISTICS)
    is_regressed = text_of(test, "regression_a") or text_of(test, "regression_b")
    if test["method"].partition("(")[0] in KERNEL_STATISTICS:
        name = DISTILLED if text_of(test, "exact") else name if is_regressed else HSIC
    if is_as_published(test):
        return f"{name}, computed as published"
    if text_of(test, "procedure"):
        return f"based on {name}"
    return f"{name}; the result does not record whether it follows the published procedure"


def _search_and_approximation(test: Entry) -> Iterable[str]:
    if measure := text_of(test, "search_measure"):
        yield f'The number of test rows was chosen by a search on the score "{measure}".'
    if test["approximation"] == "low_rank":
        yield "To save time, cikit used low-rank approximations, or resampled rows in blocks."


def _pvalue(test: Entry) -> Iterable[str]:
    pooled = test["pvalue_method"]
    averaged = pooled.removeprefix("D2 of ")
    method = averaged.removeprefix("twice the mean of ")
    count = f", with {test['n_resamples']:,} resamples" if test["n_resamples"] else ""
    yield f"The p-value came from {backend_phrase(method, PVALUE_METHODS)}{count}."
    if exact := text_of(test, "exact"):
        yield f"The p-value is exact if {exact}."
    if method != averaged:
        yield "The splits were combined by taking twice the mean of their p-values."
    if averaged != pooled:
        yield "The copies' p-values were pooled by the D2 rule (Li et al., 1991)."


def _reservations(test: Entry) -> Iterable[str]:
    if test.get("failed"):
        yield "An error stopped the computation."
        return
    if test["pvalue_method"] == "none":
        yield "A or B did not vary at equal C, so no statistic was computed and the p-value is 1."
    if not test["reliable"]:
        yield "The p-value was flagged as unreliable by cikit's checks."


def _shared(tests: list[Entry], describe: Callable[[Entry], Iterable[str]]) -> list[str]:
    """Return each distinct text once, with its count of tests unless it holds for them all."""
    texts = []
    for text, count in Counter(text for test in tests for text in describe(test)).items():
        stem = text.removesuffix(".")
        scope = f" (in {count} of {len(tests)} tests)" * (count < len(tests))
        texts.append(stem + scope + text[len(stem) :])
    return texts


def _span(tests: list[Entry], name: str) -> str:
    """Return the range of a variable's positive values, or nothing if it has none."""
    if not (values := [test[name] for test in tests if test.get(name, 0) > 0]):
        return ""
    ends = (f"{x:,.0f}" if x >= 10 else f"{x:.3g}" for x in (min(values), max(values)))
    return " to ".join(dict.fromkeys(ends))
