"""The functions that Python users call."""

from typing import Any

import xarray as xr

import cikit
from cikit_r import _embedded, _wire
from cikit_r._functions import Channel, r_regression
from cikit_r._results import pack_tests
from cikit_r._wording import own_words, reworded


def expose() -> None:
    """Give the embedded R `ci_test` and the other functions of the R package.

    The R code ships with this package and needs only base R. Calling this again is harmless.

    Raises
    ------
    ImportError
        If R or rpy2 is missing.

    Examples
    --------
    >>> import cikit_r
    >>> from rpy2.robjects import r
    >>> cikit_r.expose()
    >>> result = r("ci_test(mag ~ stations | depth, data = quakes, statistic = 'gcm')")
    >>> result.rx2("p.value")[0] < 0.001
    True
    """
    _embedded.attacher()()


def to_htest(result: xr.Dataset) -> Any:
    """Convert a result to what R's ``ci_test`` returns.

    Parameters
    ----------
    result : xarray.Dataset
        From `cikit.test` or `cikit.test_many`.

    Returns
    -------
    rpy2.robjects.ListVector
        An R object of class ``c("cikit_test", "htest")``, or a named list of them, of class
        ``cikit_tests``, if the result has a ``method`` or ``query`` dimension.

    Raises
    ------
    ImportError
        If R or rpy2 is missing.

    Examples
    --------
    >>> import cikit, cikit_r
    >>> import numpy as np
    >>> c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 100))
    >>> htest = cikit_r.to_htest(cikit.test(c + noise_a, c + noise_b, c, statistic="gcm"))
    >>> list(htest.rclass)
    ['cikit_test', 'htest']
    """
    needed = ("pvalue", "statistic", "reliable", "method", "null_hypothesis", "n_train", "n_test")
    if not isinstance(result, xr.Dataset) or not all(name in result.variables for name in needed):
        raise cikit.InputError(
            "result must be what cikit.test or cikit.test_many returned, with all its variables."
        )
    _embedded.attacher()  # registers the print and plot methods
    package = _embedded.package()
    tests = reworded(pack_tests(result), own_words(map(str, result["null_hypothesis"].values.flat)))
    packed = package["wire_decode"](_embedded.to_raw(_wire.encode(tests)))
    from rpy2.robjects import ListVector

    return ListVector(package["as_tests"](packed))


def regressor(fit: Any) -> Any:
    """Make an R model a regression for `cikit.test`.

    Parameters
    ----------
    fit : str or R function
        An R function, or its source. It takes one data frame, with the response ``y`` and the
        predictors ``x1``, ``x2`` and so on, and must use them all. It returns a model that has a
        ``predict`` method, or a function from new data to a vector of means. With an argument
        ``weights = NULL``, it also serves a test with `weights`.

    Returns
    -------
    object
        Has ``fit`` and ``predict``. It runs in this process only, so not with ``n_jobs``.

    Raises
    ------
    ImportError
        If R or rpy2 is missing.

    Examples
    --------
    >>> import cikit, cikit_r
    >>> import numpy as np
    >>> c, noise_a, noise = np.random.default_rng(0).normal(size=(3, 100))
    >>> cubic = cikit_r.regressor("function(data) lm(y ~ poly(x1, 3), data)")
    >>> a = c**2 + noise_a
    >>> result = cikit.test(a, a + noise, c, statistic="gcm", regression=cubic)
    >>> bool(result.pvalue < 0.001)
    True
    """
    r = _embedded.rinterface()
    remedy = 'Give an R function or its source, as in "function(data) lm(y ~ ., data)".'
    if isinstance(fit, str):
        fit = _embedded.evaluate(fit)
    if not isinstance(fit, r.SexpClosure):
        cause = f": {fit[0][0]}" if isinstance(fit, r.Sexp) and "error" in fit.rclass else ""
        raise cikit.InputError(f"fit is not an R function{cause}. {remedy}")
    callback = _embedded.package()["new_callback"](r.ListSexpVector([fit]))
    takes_weights = _embedded.package()["takes_weights"](fit)[0]
    return r_regression(Channel(_embedded.from_r_callback(callback)), 1, takes_weights)
