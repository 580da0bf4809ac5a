"""What is kept of a fitted regression."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cikit._base.sizes import ROWS_FOR_SUMMARIES
from cikit._base.types import Floats, Rows
from cikit._problem.model import Model
from cikit._result.record import RegressionReport

Targets = Literal["features", "values"]

LEAST_RESIDUAL_SHARE = 0.05
NEGLIGIBLE_ERROR = 0.01


@dataclass(frozen=True, eq=False)
class Fit:
    residuals: Floats
    report: RegressionReport
    relevance: Floats | None  # inverse squared widths of the standardised columns
    typical_error: float  # the median row's squared residual, as a share of the variance
    of: Targets | None  # None where the targets were not the variable's own
    leverage: float = 0.0  # the mean, where the residuals are a linear smoother's in sample
    optimism: float = 1.0  # the backend's error on held-out rows, over that of these residuals


def summarise(
    model: Model,
    of: Targets | None,
    residuals: Floats,
    targets: Floats,
    inputs: Floats,
    source: Rows,
    names: tuple[str, ...],
    leverage: float = 0.0,
) -> Fit:
    """Describe a fit. With its mean `leverage`, the residuals are those of its training rows."""
    step = 1 + len(targets) // ROWS_FOR_SUMMARIES
    variance = targets[::step].var(axis=0).sum() or 1.0
    errors = np.einsum("ij,ij->i", residuals, residuals) / variance
    parameters = model.parameters()
    by_name, relevance = {}, None
    if parameters.get("widths") is not None:
        widths = np.broadcast_to(np.asarray(parameters["widths"], float), source.shape)
        by_name = {names[place]: float(w) for place, w in zip(source, widths, strict=True)}
        spreads = 1.0 if model.standardizes else inputs[::step].var(axis=0)
        relevance = spreads / widths
    # Generalised cross-validation. It misses what tuning took from these rows, as the backend's
    # own held-out error does not.
    own = float(errors.mean()) / max(1 - leverage, LEAST_RESIDUAL_SHARE) ** 2
    error = max(own, float(parameters.get("error") or 0.0))
    report = RegressionReport(
        model.name,
        error,
        by_name,
        parameters.get("ridge"),
        parameters.get("rank"),
    )
    optimism = error / own if own and error > NEGLIGIBLE_ERROR else 1.0
    return Fit(
        residuals, report, relevance, float(np.median(errors[::step])), of, leverage, optimism
    )


def recounted(fit: Fit, targets: Floats, counts: Floats) -> Fit:
    """Return the fit with the errors of the expanded table. `targets` match its residuals."""
    centred = targets - np.average(targets, axis=0, weights=counts)
    variance = np.average((centred**2).sum(axis=1), weights=counts) or 1.0
    errors = (fit.residuals**2).sum(axis=1) / variance
    typical = float(np.quantile(errors, 0.5, weights=counts, method="inverted_cdf"))
    report = replace(fit.report, error=float(np.average(errors, weights=counts)))
    return replace(fit, report=report, typical_error=typical)
