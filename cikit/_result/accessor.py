"""The `cikit` accessor on results. Importing this module registers it."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from cikit._base.errors import InputError
from cikit._result.dataset import FORMAT_VERSION
from cikit._result.effect_dataset import NEEDED, is_effect
from cikit._result.effect_summary import summarize_effect
from cikit._result.importance import NEEDED as NEEDED_FOR_IMPORTANCE
from cikit._result.importance import is_importance, summarize_importance
from cikit._result.summary import summarize
from cikit._result.table import to_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDED = (
    *("pvalue", "statistic", "reliable", "n_train", "n_test", "n_rows", "n_dropped", "alpha"),
    *("method", "pvalue_method", "approximation", "regression_a", "regression_b", "seed"),
    *("null_hypothesis", "doubts", "notes", "input_notes"),
)


@xr.register_dataset_accessor("cikit")
class ResultAccessor:
    """Ways to present a result, reached as ``result.cikit``.

    They work on what `cikit.test`, `cikit.test_many`, `cikit.test_graph`, `cikit.effect` and
    `cikit.importance` return, also after selecting from it, concatenating it or reading it from a
    file.
    """

    def __init__(self, result: xr.Dataset) -> None:
        self._result = result

    def summary(self) -> str:
        """Describe the result in a few lines, fit to paste into a report.

        Returns
        -------
        str
            The hypothesis, the p-value, how it was found and any reason to doubt it. For several
            methods or queries, a table. For a graph, its violations by rank, and the pairs that
            cannot be tested. For an effect, a sentence to quote and a table of its measures.

        Examples
        --------
        >>> import cikit
        >>> import numpy as np
        >>> c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 100))
        >>> result = cikit.test(c + noise_a, c + noise_b, c, rng=0)
        >>> print(result.cikit.summary().splitlines()[1])
        Null hypothesis: a is independent of b given c
        """
        result = self._checked()
        if is_effect(result):
            return summarize_effect(result)
        return summarize_importance(result) if is_importance(result) else summarize(result)

    def table(self) -> pd.DataFrame:
        """Return one row for each test, predictor or measure.

        Use it in place of ``to_dataframe()``, which crosses every dimension with every other.

        Returns
        -------
        pandas.DataFrame
            For tests, their ``conclusion`` and every variable that has one value for each. For
            `cikit.importance`, the predictors by rank. For an effect, each measure, gap and slope
            along `by`, with ``estimate``, ``low``, ``high``, ``reliable`` and ``doubts``.

        Examples
        --------
        >>> import cikit
        >>> import numpy as np
        >>> c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 100))
        >>> result = cikit.test(c + noise_a, c + noise_a + noise_b, c, statistic=["gcm"], rng=0)
        >>> result.cikit.table()[["method", "conclusion"]]
          method conclusion
        0    gcm   rejected
        """
        return to_table(self._checked())

    def plot(self) -> "Figure":
        """Draw the result. Needs matplotlib.

        One test gives its null distribution with the observed value, and the split search where
        there was one. Several methods or queries give a comparison of their p-values. A graph is
        drawn beside them, with its violations. An effect gives its slope along `by`, its gaps, or
        else its measures. `cikit.importance` gives the predictors by rank.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure.

        Examples
        --------
        >>> import cikit
        >>> import matplotlib.pyplot as plt
        >>> import numpy as np
        >>> c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 100))
        >>> figure = cikit.test(c + noise_a, c + noise_b, c, rng=0).cikit.plot()
        >>> figure.axes[0].get_title()
        'Null distribution'
        >>> plt.close(figure)
        """
        result = self._checked()
        try:
            import matplotlib.pyplot  # noqa: F401
        except ImportError as error:
            raise ImportError(
                "result.cikit.plot() needs matplotlib, which is in cikit's extra `plot`. "
                "Install it with: pip install matplotlib"
            ) from error
        from cikit._result.effect_plot import draw_effect
        from cikit._result.importance_plot import draw_importance
        from cikit._result.plot import draw

        if is_effect(result):
            return draw_effect(result)
        return draw_importance(result) if is_importance(result) else draw(result)

    def _checked(self) -> xr.Dataset:
        result = self._result
        if result.attrs.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise InputError(
                f"This result was saved by cikit {result.attrs.get('cikit_version')}, in a newer "
                "format. Upgrade cikit to present it; its variables can be read as they are."
            )
        needed: tuple[str, ...] = NEEDED if is_effect(result) else _NEEDED
        needed += NEEDED_FOR_IMPORTANCE if is_importance(result) else ()
        if absent := [name for name in needed if name not in result.variables]:
            raise InputError(
                f"This Dataset is not a whole cikit result: it has no {absent[0]!r}. Use what "
                "a call of cikit returned, with all its variables."
            )
        return result
