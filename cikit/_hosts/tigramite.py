"""The test that tigramite's PCMCI calls. It needs no import of tigramite."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NoReturn

import numpy as np

from cikit._base.errors import InputError
from cikit._calls.many.job import CACHE_BYTES, make_job
from cikit._calls.many.queries import Query
from cikit._hosts.lagged import Node, lagged_columns
from cikit._hosts.tally import Tally
from cikit._input import Table


class TigramiteTest(Tally):
    """A conditional independence test for tigramite's ``PCMCI``.

    Each test runs with ``time=``, on the rows that tigramite's lags, masks and missing values
    leave. Several data sets count as independent series. Use it in a ``with`` block, at whose end
    the warnings of the whole search are summed up. `results` has every test.

    Parameters
    ----------
    mask_type : str, optional
        As for tigramite's own tests: which of "x", "y" and "z" its mask applies to.
    cache_bytes : int, default 500 million
        The most memory kept for features and regressions that tests share.
    **options
        Keywords of `cikit.test`, with a single ``statistic``, but none that describes rows.

    Examples
    --------
    >>> import numpy as np
    >>> from tigramite.data_processing import DataFrame
    >>> from tigramite.pcmci import PCMCI
    >>> from cikit.discovery import TigramiteTest
    >>> series = np.random.default_rng(0).normal(size=(300, 2))
    >>> series[1:, 1] += series[:-1, 0] ** 2
    >>> with TigramiteTest(statistic="debiased_kci", rng=0) as test:
    ...     found = PCMCI(DataFrame(series), test).run_pcmci(tau_max=1, pc_alpha=0.01)
    >>> str(found["graph"][0, 1, 1])
    '-->'
    """

    # What PCMCI reads of a test.
    measure, significance, confidence = "cikit", "analytic", None
    two_sided = recycle_residuals = False

    def __init__(
        self, *, mask_type: str | None = None, cache_bytes: float = CACHE_BYTES, **options: Any
    ) -> None:
        if mask_type is not None and not (isinstance(mask_type, str) and {*mask_type} <= {*"xyz"}):
            raise InputError(f'mask_type must be made of "x", "y" and "z"; got {mask_type!r}.')
        for name in options.keys() & {"groups", "time", "counts", "aux_ac", "aux_bc"}:
            raise InputError(f"TigramiteTest takes its rows from tigramite. Leave {name} out.")
        super().__init__(make_job(Table({}), (), options, cache_bytes))
        self._mask_type = mask_type
        self._dataframe: Any = None
        self._digests: dict[Query, bytes] = {}

    def set_dataframe(self, dataframe: Any) -> None:
        """Take the series to test. ``PCMCI`` calls this."""
        if self._mask_type is not None and dataframe.mask is None:
            raise InputError("mask_type is given, but the DataFrame has no mask. Give both.")
        self._dataframe = dataframe

    def run_test(
        self,
        X: Sequence[Node],
        Y: Sequence[Node],
        Z: Sequence[Node] | None = None,
        tau_max: int = 0,
        cut_off: str = "2xtau_max",
        alpha_or_thres: float | None = None,
    ) -> tuple[float, float] | tuple[float, float, bool]:
        """Test the lagged variables X and Y given Z, each a list of ``(variable, -lag)``.

        Returns
        -------
        value : float
            How many null standard deviations the statistic is above 0. It ranks links, and is no
            effect size.
        pvalue : float
        dependent : bool
            Only with a level `alpha_or_thres`.
        """
        if self._dataframe is None:
            raise InputError("There are no series yet. Give the test to PCMCI first.")
        parts, rows = lagged_columns(
            self._dataframe,
            [*sorted([list(X), list(Y)]), sorted(Z or ())],
            tau_max=tau_max,
            mask_type=self._mask_type,
            cut_off=cut_off,
        )
        query, columns = self._query(parts, rows)
        job = replace(self._job, columns=columns, inputs=self._job.inputs | rows)
        pvalue = self._pvalue(query, alpha_or_thres, job)
        record = self._runs[query].records[0]
        if spread := self._spreads.get(query):
            value = max(0.0, (record.statistic - record.allowance) / spread)
        else:
            value = abs(NormalDist().inv_cdf(pvalue / 2 or pvalue))
        if alpha_or_thres is None:
            return value, pvalue
        return value, pvalue, pvalue <= alpha_or_thres

    def get_measure(
        self,
        X: Sequence[Node],
        Y: Sequence[Node],
        Z: Sequence[Node] | None = None,
        tau_max: int = 0,
    ) -> float:
        """Return the value of `run_test`."""
        return self.run_test(X, Y, Z, tau_max)[0]

    def get_confidence(self, *nodes: Any, **options: Any) -> None:
        """Return None: the value has no confidence interval."""

    def get_model_selection_criterion(self, *nodes: Any, **options: Any) -> NoReturn:
        """Refuse to choose among levels."""
        raise InputError("cikit's tests cannot choose pc_alpha. Give it one number, such as 0.05.")

    def _query(
        self, parts: list[dict[str, Any]], rows: dict[str, np.ndarray]
    ) -> tuple[Query, dict[Any, Any]]:
        """Name a test. The same variables on other rows, or in other series, get a primed name."""
        arrays = [*rows.values(), *(values for part in parts for values in part.values())]
        digest = hashlib.sha256(np.array(arrays, dtype=float).tobytes()).digest()
        a, b, c = parts
        while self._digests.setdefault(query := Query((*a,), (*b,), (*c,)), digest) != digest:
            a = {f"{name}'": values for name, values in a.items()}
        return query, a | b | c
