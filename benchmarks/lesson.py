"""The figure of docs/why-hard.md: one sample's fits and residuals, and many samples' p-values."""

from pathlib import Path

import numpy as np
import pandas as pd
from harness import ALPHA
from layout import PEER_KCI
from matplotlib.figure import Figure
from simulated_tasks import LESSON

BLUE, ORANGE = "#0072B2", "#D55E00"


def line_fit(y: np.ndarray, c: np.ndarray) -> np.ndarray:
    return np.polyval(np.polyfit(c, y, 1), c)


def kci_fit(y: np.ndarray, c: np.ndarray) -> np.ndarray:
    """Apply the smoother with which causal-learn's KCI takes C out of its kernel matrices."""
    from causallearn.utils.KCI.KCI import KCI_CInd

    test = KCI_CInd()
    kernel = test.kernel_matrix(y[:, None], y[:, None], c[:, None])[2]
    return y.mean() + kernel @ np.linalg.solve(kernel + test.epsilon_x * np.eye(len(c)), y)


def krr_fit(y: np.ndarray, c: np.ndarray) -> np.ndarray:
    from cikit_backends.regression.krr import KernelRidge

    model, inputs = KernelRidge(), (c[:, None] - c.mean()) / c.std()
    model.fit(inputs, y[:, None])
    return model.predict(inputs)[:, 0]


COLUMNS = {
    "least_squares": ("Partial correlation", line_fit),
    PEER_KCI: ("Plain KCI", kci_fit),
    "splitkci": ("cikit", krr_fit),
}


def draw_lesson(trials: pd.DataFrame, path: Path) -> None:
    ((draw, n),) = LESSON.values()
    a, b, c = draw(np.random.default_rng(0), n, False)
    order = np.argsort(c)
    figure = Figure(figsize=(9, 7), layout="constrained")
    panels = figure.subplots(3, 3, sharex="row", sharey="row").T
    for (method, (title, fit)), (top, middle, bottom) in zip(COLUMNS.items(), panels, strict=True):
        fit_a, fit_b = fit(a, c), fit(b, c)
        top.plot(c, a, ".", color=BLUE, alpha=0.4)
        top.plot(c[order], fit_a[order], color=ORANGE, linewidth=2)
        top.set(xlabel="C")
        top.set_title(title, weight="bold")
        middle.plot(a - fit_a, b - fit_b, ".", color=BLUE, alpha=0.4)
        correlation = np.corrcoef(a - fit_a, b - fit_b)[0, 1]
        middle.set(xlabel="residual of A", title=f"correlation {correlation:.2f}")
        pvalues = trials.loc[trials["method"] == method, "pvalue"]
        bottom.hist(pvalues, np.linspace(0, 1, 21), color=BLUE)
        rejected = (pvalues <= ALPHA).sum()
        bottom.set(xlabel="p-value", title=f"{rejected} of {len(pvalues)} true nulls rejected")
    for panel, name in zip(panels[0], ["A, and its fit", "residual of B", "samples"], strict=True):
        panel.set(ylabel=name)
    for panel in panels.flat:
        panel.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)
