"""Use cikit's tests in the causal discovery algorithms of causal-learn, pgmpy and tigramite.

An adapter for the first two serves one table. Both treat (A, B) and (B, A) as one test, so the
column that comes first in the table is always A, and C is taken in the table's order.
"""

import weakref
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, NoReturn
from uuid import uuid4

import numpy as np

from cikit._base.errors import InputError
from cikit._calls.many.job import CACHE_BYTES
from cikit._hosts.adapter import Adapter
from cikit._hosts.tigramite import TigramiteTest

__all__ = ["CausalLearnTest", "PgmpyTest", "TigramiteTest"]


class CausalLearnTest(Adapter):
    """A conditional independence test for causal-learn's ``pc``, ``fci`` and ``cdnod``.

    Use it in a ``with`` block, at whose end the warnings of the whole search are summed up.
    Outside one, only the first warning of each kind is given. `results` has every test.

    Parameters
    ----------
    data : ndarray of shape (rows, variables), or DataFrame
        The table. Give causal-learn the same values as an array. A DataFrame keeps its column
        names and its categorical columns. The array may leave out the columns that describe the
        rows, such as that of ``groups``.
    cache_bytes : int, default 500 million
        The most memory kept for features and regressions that tests share.
    **options
        Keywords of `cikit.test`, with a single ``statistic``. causal-learn does not tell a test
        its ``alpha``, so give the same one here: `results` is judged at that level. Keep it above
        ``1 / (n_resamples + 1)``, or every edge is removed.

    Attributes
    ----------
    name : str
        What to give causal-learn as the name of the test.

    Examples
    --------
    >>> import numpy as np
    >>> from causallearn.search.ConstraintBased.PC import pc
    >>> from cikit.discovery import CausalLearnTest
    >>> chain = np.random.default_rng(0).normal(size=(300, 3)).cumsum(axis=1)
    >>> with CausalLearnTest(chain, statistic="debiased_kci", rng=0) as test:
    ...     found = pc(chain, indep_test=test.name, show_progress=False)
    >>> [str(edge) for edge in found.G.get_graph_edges()]
    ['X1 --- X2', 'X2 --- X3']
    """

    def __init__(self, data: Any, *, cache_bytes: float = CACHE_BYTES, **options: Any) -> None:
        if isinstance(data, np.ndarray) and data.ndim == 2:
            data = {f"X{j + 1}": column for j, column in enumerate(data.T)}  # causal-learn's names
        super().__init__(data, cache_bytes, options)
        self.name = f"cikit-{uuid4().hex}"
        self._register(lambda: self._bind)

    def _release(self) -> None:
        # causal-learn cannot unregister a test, and must not keep the table alive.
        self._register(weakref.WeakMethod(self._bind))
        super()._release()

    def _bind(
        self, array: np.ndarray, may_end_in_index: bool
    ) -> Callable[[int, int, Iterable[int]], float]:
        return partial(self._by_position, self._nodes(array, "causal-learn", may_end_in_index))

    def _by_position(self, names: list[Hashable], x: int, y: int, given: Iterable[int]) -> float:
        return self._pvalue(self._query(names[x], names[y], [names[j] for j in given]))

    def _register(self, owner: Callable[[], Any]) -> None:
        from cikit._hosts.causal_learn import register

        register(self.name, owner)


class PgmpyTest(Adapter):
    """A conditional independence test for pgmpy's ``PC``, and for metrics such as ``FisherC``.

    Use it in a ``with`` block, at whose end the warnings of the whole search are summed up.
    Outside one, only the first warning of each kind is given. `results` has every test.

    Parameters
    ----------
    data : DataFrame
        The table. Fit ``PC`` on the same one: pgmpy passes a test nothing but column names.
    cache_bytes : int, default 500 million
        The most memory kept for features and regressions that tests share.
    **options
        Keywords of `cikit.test`, with a single ``statistic``.

    Attributes
    ----------
    p_value_ : float
        The p-value of the latest call, which ``orient_rule="pvalue"`` reads.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cikit.discovery import PgmpyTest
    >>> values = np.random.default_rng(0).normal(size=(300, 3)).cumsum(axis=1)
    >>> chain = pd.DataFrame(values, columns=["x", "y", "z"])
    >>> with PgmpyTest(chain, statistic="debiased_kci", rng=0) as test:
    ...     test("x", "z", []), test("x", "z", ["y"])  # as PC(ci_test=test).fit(chain) does
    (False, True)
    """

    def __init__(self, data: Any, *, cache_bytes: float = CACHE_BYTES, **options: Any) -> None:
        super().__init__(data, cache_bytes, options)
        self.effect_size_ = _NoEffectSize()

    def __call__(
        self,
        X: Hashable,
        Y: Hashable,
        Z: Iterable[Hashable] = (),
        significance_level: float = 0.05,
        *,
        data: Any = None,
        independencies: Any = None,
    ) -> bool:
        """Say whether X and Y pass as independent given Z.

        Parameters
        ----------
        X, Y : str
            Column names.
        Z : list of str
            The names of the columns to condition on.
        significance_level : float, default 0.05
            A p-value above this counts as independence.
        data : DataFrame, optional
            Passed by the older ``pgmpy.estimators.PC``. It must hold the adapter's values.
        independencies : None
            Passed by the same class.

        Returns
        -------
        bool
            True for "independent".
        """
        if independencies is not None:
            raise InputError("PgmpyTest answers from data. Leave independencies out.")
        query = self._query(X, Y, Z)
        if data is not None:
            for name in (name for part in query for name in part):
                self._check_column(name, data[name], "pgmpy")
        self.p_value_ = pvalue = self._pvalue(query, significance_level)
        return bool(pvalue > significance_level)

    def is_independent(
        self, X: Hashable, Y: Hashable, Z: Iterable[Hashable] = (), significance_level: float = 0.05
    ) -> bool:
        """Call the test, under the name that pgmpy's ``FisherC`` uses."""
        return self(X, Y, Z, significance_level)


class _NoEffectSize:
    """pgmpy reads an effect size under either orientation rule, and compares it under one."""

    def __lt__(self, other: object) -> NoReturn:
        raise InputError('cikit\'s tests have no effect size. Use orient_rule="pvalue" or None.')

    __gt__ = __lt__
