"""The test that tigramite's PCMCI calls. It needs no import of tigramite."""

import hashlib
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NoReturn, Self

import numpy as np

from cikit._base.errors import CikitWarning, InputError
from cikit._calls.many.job import CACHE_BYTES, make_job
from cikit._calls.many.queries import Query
from cikit._hosts.callers import calling_frames
from cikit._hosts.lagged import Node, lagged_columns
from cikit._hosts.tally import Tally
from cikit._input import Table
from cikit._input.rows import ROW_ARGUMENTS

_DUMMIES = {
    "space_dummy": "it allows for any dependence among the rows of a data set, so it cannot tell "
    "a data set's own level from autocorrelation, and would lose the dummy's links",
    "time_dummy": "it takes the data sets as independent, which shocks that they share deny",
}


class TigramiteTest(Tally):
    """A conditional independence test for tigramite's ``PCMCI`` and the searches built on it.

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
        self.set_mask_type(mask_type)
        for name in (*ROW_ARGUMENTS, "aux_ac", "aux_bc"):
            if options.get(name) is not None:
                raise InputError(f"TigramiteTest takes its rows from tigramite. Leave {name} out.")
        super().__init__(make_job(Table({}), (), options, cache_bytes))
        self._dataframe: Any = None
        self._latest: list[Any] = [None]  # the series that any copy was given last
        self._digests: dict[Query, bytes] = {}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Each search copies its test, to keep its own series and mask_type. The tally is shared.
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def set_mask_type(self, mask_type: str | Sequence[str] | None) -> None:
        """Say which of "x", "y" and "z" the mask applies to. ``Prediction`` and ``RPCMCI`` do."""
        is_sequence = isinstance(mask_type, str | list | tuple)
        if mask_type is not None and not (is_sequence and all(x in [*"xyz"] for x in mask_type)):
            raise InputError(f'mask_type must be made of "x", "y" and "z"; got {mask_type!r}.')
        self._mask_type = mask_type

    def set_dataframe(self, dataframe: Any) -> None:
        """Take the series to test. ``PCMCI`` calls this."""
        _refuse_dummy_nodes()
        if self._mask_type is not None and dataframe.mask is None:
            raise InputError("mask_type is given, but the DataFrame has no mask. Give both.")
        if self._mask_type is None and any(map(np.any, (dataframe.mask or {}).values())):
            warnings.warn(
                "The DataFrame has a mask, but without mask_type the masked rows are tested too. "
                'Give TigramiteTest mask_type="y" to leave out the times at which the target is '
                'masked, or "xyz" for those at which any variable is.',
                CikitWarning,
                stacklevel=2,
            )
        self._dataframe = self._latest[0] = dataframe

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
        dataframe = self._dataframe or self._latest[0]
        if dataframe is None:
            raise InputError("There are no series yet. Give the test to PCMCI first.")
        (x, y, z), rows = lagged_columns(
            dataframe,
            [X, Y, sorted(Z or ())],
            tau_max=tau_max,
            mask_type=self._mask_type,
            cut_off=cut_off,
        )
        # (X, Y) and (Y, X) are one test, but only after the mask has told them apart.
        query, columns = self._query([x, y, z] if list(X) <= list(Y) else [y, x, z], rows)
        job = replace(self._job, columns=columns, inputs=self._job.inputs | rows)
        pvalue = self._pvalue(query, alpha_or_thres, job)
        record = self._runs[query].records[0]
        if spread := self._spreads.get(query):
            value = max(0.0, (record.statistic - record.allowance) / spread)
        else:
            value = abs(NormalDist().inv_cdf(max(pvalue / 2, sys.float_info.min)))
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
        """Name a test. The same variables on other rows, or in other series, get a number."""
        arrays = [*rows.values(), *(values for part in parts for values in part.values())]
        kinds = repr([*rows, *(values.dtype.kind for values in arrays)]).encode()
        digest = hashlib.sha256(kinds + np.array(arrays, dtype=float).tobytes()).digest()
        (a, b, c), number = parts, 1
        while self._digests.setdefault(query := Query((*a,), (*b,), (*c,)), digest) != digest:
            number += 1
            a = {f"{name} ({number})": values for name, values in parts[0].items()}
        return query, a | b | c


def _refuse_dummy_nodes() -> None:
    """Refuse a J-PCMCI+ that is being made with dummies. In the data they look like contexts."""
    for frame in calling_frames("tigramite.jpcmciplus"):
        kinds = frame.f_locals.get("node_classification", ())
        kinds = list(kinds.values() if isinstance(kinds, dict) else kinds)
        for kind, reason in _DUMMIES.items():
            if kind in kinds:
                raise InputError(
                    f"TigramiteTest cannot serve J-PCMCI+ with a {kind} node: {reason}. Leave "
                    "the dummy out and use observed contexts, or use tigramite's RegressionCI."
                )
