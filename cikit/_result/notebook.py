"""Show a result's conclusion first in a notebook, though it is a plain `xarray.Dataset`."""

import sys

import xarray as xr

from cikit._base.errors import InputError
from cikit._result.accessor import ResultAccessor


def show_conclusions() -> None:
    """Tell a running IPython how to show results. Other Datasets look as they did."""
    ipython = sys.modules.get("IPython")
    if (shell := ipython and ipython.get_ipython()) is None:
        return
    formatter = shell.display_formatter.formatters["text/html"]

    def as_html(dataset: xr.Dataset) -> str:
        usual = before(dataset) if before else dataset._repr_html_()
        if "cikit_version" not in dataset.attrs:
            return usual
        try:
            summary = ResultAccessor(dataset).summary()
        except InputError:  # only some of a result's variables
            return usual
        variables = f"<details><summary>Variables</summary>{usual}</details>"
        return summary._repr_html_() + variables  # type: ignore[attr-defined]

    before = formatter.for_type(xr.Dataset, as_html)
