"""Conformance checks for the authors of plugins. Call them from your own tests."""

from cikit._conformance.pvalue import check_pvalue
from cikit._conformance.regression import check_regression
from cikit._conformance.statistic import check_statistic

__all__ = ["check_pvalue", "check_regression", "check_statistic"]
