"""The outcome's regressions on C, and the answers that they give for any predictors."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from cikit._base.cache import Cache
from cikit._base.memory import require_memory
from cikit._base.sizes import SPARE_ROWS
from cikit._base.types import Floats, Rows, Side
from cikit._calls.options import Options
from cikit._calls.run import procedure_of
from cikit._design.study import Study
from cikit._inference import score_test
from cikit._inference.bias_correction import Correction, Similarity
from cikit._inference.outcomes import Residuals
from cikit._inference.score_test import NO_VARIANCE, Projection, Target, score_tests
from cikit._input.sample import Variable
from cikit._numerics.expansions import N_FUNCTIONS, expansions, features_of, unit_scaled
from cikit._numerics.nulls import StandardNormal
from cikit._numerics.rows import n_distinct
from cikit._problem.conditioning import Conditioning
from cikit._problem.contracts import Outcome
from cikit._problem.fit import Fit, relevance
from cikit._problem.side import SideData
from cikit._result.record import Record, RegressionReport
from cikit._verdict.case import Case
from cikit._verdict.judge import judge
from cikit._verdict.noise_free import SMALL
from cikit._verdict.trivial import determined_doubt

METHOD = "score"
UNPENALISED = 1e4  # the length of a function in the basis, beside a penalty of 1
ROWS_PER_CURVE = 15  # for each function of C that is there for the predictors' sake
# The learned basis is scaled down until it leaves this share of the rows to the tests.
SHRINKAGES, LEAST_FREEDOM = (1.0, 0.3, 0.1, 0.01), 0.25
MOST_MODIFIERS = 12  # the columns of C along which a slope may change sign
LEAST_VARIANCE = 0.05  # that is predicted for a row, as a share of the mean
TOO_FEW_ROWS = (
    "Too few rows or clusters are left to test, beside the regression on C and the predictor's "
    "own columns. Merge rare labels, or give a wide predictor to cikit.test."
)
CONSTANT = "The {} is constant on these rows, so there is nothing to test, and the p-value is 1."
_OUTCOME = Outcome(StandardNormal(0.0), "normal", allow_for_error=True, adjustments=())


@dataclass(frozen=True, eq=False)
class OutcomeFit:
    study: Study
    alpha: float
    fit: Fit  # of the outcome's lines
    learned: Floats  # the basis that the regressions chose, scaled for a penalty of 1
    of_c: Floats  # the `expansions` of C
    targets: list[Target]

    @classmethod
    def of(cls, study: Study, options: Options) -> OutcomeFit:
        design, rows, cache = study.design, np.arange(study.n_rows), Cache(0)
        side = SideData("a", study, options, cache)
        functions = expansions(study.a.values.T)
        lines = functions[:, 0]
        fit, fitted, learned = _regressed(side, lines)
        values, tests = lines, [{1: score_test.SLOPE, None: score_test.CURVE}] * len(lines)
        # The mean of a column with two values is its whole law. Any other also has a spread. And
        # a second regression, of its ranks, finds some of the terms that the first has missed.
        if (is_graded := np.array([n_distinct(x) > 2 for x in lines])).any():
            learned = np.hstack([learned, _regressed(side, functions[is_graded, 2])[2]])
            values = np.vstack([lines, unit_scaled(np.abs(lines - fitted)[is_graded])])
            fitted = np.vstack([fitted, fitted[is_graded]])
            tests += [{2: score_test.SPREAD}] * int(is_graded.sum())
        found = cls(study, options.alpha, fit, learned, expansions(study.c.values.T), [])

        residuals = found.projection(rows)(values)
        findings: dict[Side, Fit] = {"a": fit}
        placebos = np.zeros((1, *values.shape))
        if study.c.names:
            similarity = Similarity(study, Conditioning(study.c, None, cache), findings)
            means = similarity.local_means(rows, residuals.T, unit_scaled(residuals).T)
            placebos = np.array([x.T for x in means])
        plain = design.weighted(residuals.T, power=-0.5).T
        unweighted = np.transpose([*map(_variances, plain, fitted, strict=True)])
        variances = design.weighted(unweighted, power=1).T
        targets = [*map(Target, values, variances, placebos.swapaxes(0, 1), tests, strict=True)]
        order = np.argsort(-relevance(findings, len(found.of_c)), kind="stable")
        modifiers = found.of_c[order[: MOST_MODIFIERS * (len(lines) == 1)], 2]
        for x in modifiers:
            share: dict[int | None, float] = {1: score_test.CHANGING / len(modifiers)}
            weights = np.maximum(x**2, NO_VARIANCE)
            targets.append(Target(plain[0] * x, variances[0] * weights, placebos[:, 0] * x, share))
        return replace(found, targets=targets)

    def projection(self, rows: Rows, extra: Floats | None = None) -> Projection:
        """Return the regression on these rows, with any `extra` functions in its basis.

        The predictors may follow C where the outcome does not. So the basis also has lines and
        curves in each column of C, as far as the rows can afford them.
        """
        n_columns = len(self.of_c)
        n_curves = min(len(rows) // (ROWS_PER_CURVE * n_columns or 1), N_FUNCTIONS - 1)
        free = [np.ones((1, len(rows))), *([] if extra is None else [extra])]
        if 2 * n_columns < len(rows):
            free += [unit_scaled(self.study.c.values[rows].T)]
            free += [self.of_c[:, k, rows] for k in range(1, 1 + n_curves)]
        unpenalised = np.vstack(free).T * UNPENALISED / len(rows) ** 0.5
        for scale in SHRINKAGES:
            basis = np.hstack([unpenalised, scale * self.learned[rows]])
            projection = Projection.of(basis, self.study.design, rows)
            if projection.freedom >= LEAST_FREEDOM * projection.n_units:
                break
        return projection

    def answers(
        self, predictors: list[Variable], values: Floats, projection: Projection
    ) -> list[Record]:
        """Test predictors of equal width. Their `values` run by predictor, column and row."""
        rows, width = projection.rows, values.shape[1]
        n_rows = self.study.design.size_of(rows)
        untested = Record(METHOD, "none", 1.0, 0.0, 0, n_rows, sizes=(0.0,))
        if projection.freedom < max(2 * width, SPARE_ROWS / 2):
            return [replace(untested, doubts=(TOO_FEW_ROWS,))] * len(predictors)
        outcome = unit_scaled(self.study.a.values[rows].T)
        if not outcome.any():
            return [replace(untested, warnings=(CONSTANT.format("outcome"),))] * len(predictors)
        if (projection(outcome) ** 2).mean() < NO_VARIANCE:
            return [replace(untested, doubts=(determined_doubt("A"),))] * len(predictors)
        scores = score_tests(features_of(values), width, self.targets, projection)
        own = projection(np.array([x.values[rows] for x in self.targets if None in x.tests])).T
        errors = (projection(values := unit_scaled(values)) ** 2).mean(axis=1)
        usual = self._doubts(self.study, {}, None, 1.0, Correction(1.0))
        procedure, report = procedure_of(_OUTCOME, self.study), replace(self.fit.report, widths={})

        def answer(j: int) -> Record:
            if not values[j].any():
                return replace(untested, warnings=(CONSTANT.format("predictor"),))
            if (error := float(errors[j].mean())) < NO_VARIANCE:
                return replace(untested, doubts=(determined_doubt("B"),))
            pvalue, nominal, doubts = float(scores.pvalue[j]), float(scores.nominal[j]), usual
            its_report = RegressionReport(report.backend, error)
            # The checks on residuals concern rejections, and predictors that C nearly determines.
            if nominal <= self.alpha or error <= SMALL:
                whole = np.zeros((self.study.n_rows, width))
                whole[rows] = values[j].T
                left = scores.residuals[j, :, None]
                fit = Fit(left, rows, its_report, None, np.median(errors[j]), None)
                doubts = self._doubts(
                    replace(self.study, b=predictors[j].holding(whole)),
                    {"b": fit},
                    Residuals(((own, fit.residuals),), rows),
                    nominal,
                    Correction(pvalue, is_clear=bool(scores.is_clear[j])),
                )
            corrected, statistic = (NormalDist().inv_cdf(x / 2) ** 2 for x in (pvalue, nominal))
            return Record(
                *(METHOD, "beta", pvalue, statistic, n_rows, n_rows),
                regressions={"a": report, "b": its_report},
                doubts=doubts,
                nominal=nominal,
                allowance=statistic - corrected,
                procedure=procedure,
                sizes=(float(scores.correlation[j]),),
            )

        return [*map(answer, range(len(predictors)))]

    def _doubts(
        self,
        study: Study,
        of_b: dict[Side, Fit],
        residuals: Residuals | None,
        nominal: float,
        correction: Correction,
    ) -> tuple[str, ...]:
        """Apply the checks of `cikit.test`."""
        case = Case(study, _OUTCOME, residuals, {"a": self.fit, **of_b}, self.alpha, nominal)
        return judge(case, correction)


def _regressed(side: SideData, targets: Floats) -> tuple[Fit, Floats, Floats]:
    """Return the fit, its fitted values, and a basis on which ridge regression reproduces them."""
    fitter = side.fitter(np.ascontiguousarray(targets.T), "values")
    fitter = fitter.tuned(side.settings.approximation)
    rows, design = fitter.rows, fitter.design
    if not fitter.is_smoother:
        fit, fitted = fitter.cross_validated(side.settings.stream("split", 0))
        return (
            fit,
            fitted.T,
            UNPENALISED / len(rows) ** 0.5 * np.concatenate(expansions(fitted.T)).T,
        )
    fit, model = fitter.fit(rows, rows)
    n_floats = 5 * len(rows) * model.smoother(rows[:1]).size
    require_memory(n_floats, f"A basis on {len(rows):,} rows", "Use a random sample of the rows.")
    # The smoother U U' is ridge regression on U (1 - U'U)^-1/2.
    factor = model.smoother(rows)
    strengths, axes = np.linalg.eigh(design.weighted(factor).T @ design.weighted(factor))
    scales = np.maximum(1 - strengths, UNPENALISED**-2) ** -0.5
    basis = factor @ (axes * scales)[:, strengths > score_test.LEAST_STRENGTH]
    return fit, fitter.predictions(model, rows).T, basis


def _variances(residuals: Floats, fitted: Floats) -> Floats:
    """Fit the squared residuals as a parabola in the mean: exact for chances and counts."""
    powers, squares = np.vander(unit_scaled(fitted), 3), residuals**2 + NO_VARIANCE
    return np.maximum(powers @ np.linalg.lstsq(powers, squares)[0], LEAST_VARIANCE * squares.mean())
