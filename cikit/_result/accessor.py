"""The `cikit` accessor on results. Importing this module registers it."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

import pandas as pd
import xarray as xr

from cikit._base.errors import InputError
from cikit._base.types import Figure
from cikit._result import discovery, effect_dataset, importance
from cikit._result.dataset import FORMAT_VERSION, NEEDED
from cikit._result.effect_methods import describe_effect
from cikit._result.effect_planning import rows_needed
from cikit._result.effect_summary import summarize_effect
from cikit._result.methods import describe_tests, paragraph
from cikit._result.summary import summarize
from cikit._result.table import escaped, table_of_effect, table_of_tests


@dataclass(frozen=True)
class Kind:
    """How to recognise one kind of result, and how to present it."""

    recognises: Callable[[xr.Dataset], bool]
    needed: tuple[str, ...]  # the variables without which it cannot be presented
    summary: Callable[[xr.Dataset], str]
    table: Callable[[xr.Dataset], pd.DataFrame]
    methods: Callable[[xr.Dataset], list[str]]  # the sentences of its paragraph
    plot: str  # "module:function" in this folder, imported on first use since it needs matplotlib


# The first that recognises a result presents it.
KINDS = (
    Kind(
        effect_dataset.is_effect,
        effect_dataset.NEEDED,
        summarize_effect,
        table_of_effect,
        describe_effect,
        "effect_plot:draw_effect",
    ),
    Kind(
        importance.is_importance,
        NEEDED + importance.NEEDED,
        importance.summarize_importance,
        table_of_tests,
        importance.describe_selection,
        "importance_plot:draw_importance",
    ),
    Kind(
        importance.is_screen,
        NEEDED + importance.NEEDED_FOR_SCREEN,
        importance.summarize_screen,
        table_of_tests,
        importance.describe_selection,
        "importance_plot:draw_screen",
    ),
    Kind(
        discovery.is_discovery,
        discovery.NEEDED,
        discovery.summarize_discovery,
        discovery.table_of_discovery,
        discovery.describe_discovery,
        "discovery_plot:draw_discovery",
    ),
    Kind(lambda _: True, NEEDED, summarize, table_of_tests, describe_tests, "plot:draw"),
)


@xr.register_dataset_accessor("cikit")
class ResultAccessor:
    """Ways to present a result, reached as ``result.cikit``.

    They work on the result of every call, also after selecting from it, concatenating it or
    reading it from a file.
    """

    def __init__(self, result: xr.Dataset) -> None:
        self._result = result

    def summary(self) -> str:
        """Describe the result in a few lines, fit to paste into a report.

        Returns
        -------
        str
            The hypothesis, the conclusion, the p-value and any reason to doubt it. For several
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
        return self._kind().summary(self._result)

    def methods(self) -> str:
        """Describe what was computed, for the methods section of a paper.

        Returns
        -------
        str
            One paragraph, and the references that it cites. It says which steps are published
            and which are cikit's own.

        Examples
        --------
        >>> import cikit
        >>> import numpy as np
        >>> c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 100))
        >>> result = cikit.test(c + noise_a, c + noise_b, c, statistic="gcm", rng=0)
        >>> "Shah and Peters (2020). The hardness" in result.cikit.methods()
        True
        """
        sentences = self._kind().methods(self._result)
        return paragraph(self._result, sentences)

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
        return escaped(self._kind().table(self._result))

    def rows_needed(self, slope: float, power: float = 0.8) -> int:
        """Plan a study like this pilot, which must be a result of `cikit.effect`.

        Parameters
        ----------
        slope : float
            The smallest slope or gap that matters. With `event`, the hazard ratio nearest to 1.
        power : float, default 0.8
            The wanted chance that the interval, at the pilot's level, excludes no effect.

        Returns
        -------
        int
            The rows or, if the pilot had `groups`, the clusters. Of several gaps, the least
            precise one decides.

        Examples
        --------
        >>> import cikit
        >>> import numpy as np
        >>> a, b, c = np.random.default_rng(0).normal(size=(3, 400))
        >>> 150 < cikit.effect(a, b, c, rng=0).cikit.rows_needed(slope=0.2) < 250
        True
        """
        self._kind()
        return rows_needed(self._result, slope, power)

    def plot(self) -> Figure:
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
        kind = self._kind()
        try:
            import matplotlib.pyplot  # noqa: F401
        except ImportError as error:
            raise ImportError(
                "result.cikit.plot() needs matplotlib, which is in cikit's extra `plot`. "
                "Install it with: pip install matplotlib"
            ) from error
        return resolve_name(f"{__package__}.{kind.plot}")(self._result)

    def graph(self, form: str = "networkx") -> Any:
        """Export the graph that `cikit.discover` found.

        Parameters
        ----------
        form : {"networkx", "dagitty", "dot"}, default "networkx"
            The last two give text.

        Returns
        -------
        networkx.DiGraph or str
            In networkx, an undirected edge is a pair of opposite edges with ``directed=False``.
            Each edge has its ``pvalue``, ``reliable``, ``strength`` and ``stability``.

        Examples
        --------
        >>> import cikit
        >>> import numpy as np
        >>> x, noise = np.random.default_rng(0).normal(size=(2, 100))
        >>> result = cikit.discover({"x": x, "y": x + noise}, tiers=[["x"], ["y"]], rng=0)
        >>> list(result.cikit.graph().edges)
        [('x', 'y')]
        """
        self._kind()
        return discovery.exported(self._result, form)

    def _kind(self) -> Kind:
        result = self._result
        if result.attrs.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise InputError(
                f"This result was saved by cikit {result.attrs.get('cikit_version')}, in a newer "
                "format. Upgrade cikit to present it; its variables can be read as they are."
            )
        kind = next(kind for kind in KINDS if kind.recognises(result))
        if absent := [name for name in kind.needed if name not in result.variables]:
            raise InputError(
                f"This Dataset is not a whole cikit result: it has no {absent[0]!r}. Use what "
                "a call of cikit returned, with all its variables."
            )
        return kind
