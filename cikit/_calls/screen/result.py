"""The Dataset that `cikit.screen` and `cikit.importance` both start from."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from cikit._base.printable import printable
from cikit._calls.many.correction import adjust
from cikit._calls.many.job import Answered
from cikit._calls.many.report import to_result, with_text
from cikit._calls.screen.predictors import Predictors
from cikit._result.dataset import as_text, storable_dataset
from cikit._result.record import Run
from cikit._result.text import listed


def by_predictor(
    answers: Answered, predictors: Predictors, correction: str | None, subgroups: Sequence[str] = ()
) -> xr.Dataset:
    """Adjust and select. With `subgroups`, each run has a record for each of them."""
    if subgroups:
        answers = {
            k: replace(x, several=True) if isinstance(x, Run) else x for k, x in answers.items()
        }
    tests, names = to_result(answers, None), {"query": "predictor", "method": "by"}
    # Only the variables with one value for each test are kept, so that no dimensions cross.
    own = {
        str(name): (tuple(names[str(dim)] for dim in x.dims), x.to_numpy())
        for name, x in tests.items()
        if set(x.dims) <= set(names)
    }
    dims, pvalues = own["pvalue"]
    adjusted = adjust(pvalues.ravel(), correction).reshape(pvalues.shape) if correction else pvalues
    selected = (adjusted <= tests.attrs["alpha"]) & own["reliable"][1]
    first = {"pvalue": pvalues, "pvalue_adjusted": adjusted, "selected": selected}
    method = str(tests["method"].to_numpy().flat[0])
    coords = {"predictor": tests["query"].to_numpy(), "method": method}
    if subgroups:
        coords["by"] = as_text(subgroups).astype(str)
    attrs = tests.attrs | {"method": method, "correction": correction or "none"}
    result = storable_dataset({k: (dims, x) for k, x in first.items()} | own, coords, attrs)
    y, c = ([printable(str(x)) for x in part] for part in (predictors.outcome, predictors.controls))
    result = with_text(result, "outcome", None, [listed(y, 10)])
    return with_text(result, "controls", None, ["\n".join(c)])
