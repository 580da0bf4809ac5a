"""One answer from several readings of a table: its imputed copies, or both sides of a guess."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cikit._calls.abilities import Abilities
from cikit._design.arrange import arranged
from cikit._design.imputation import pooled_test
from cikit._design.study import Study
from cikit._input.sample import Sample
from cikit._result.record import Record, Run

TAIL_SHARE = 0.05  # of the replicates, to which the far tail is fitted


def over_readings[Part, Answer](
    given: Sample,
    abilities: Abilities,
    measure: Callable[[Study], Part],
    pool: Callable[[Sequence[Part]], Answer],
    compare: Callable[[Answer, Answer, str], Answer],
) -> Answer:
    """Measure each imputed copy and pool them. If the design was guessed, also do so without it.

    `compare` takes the answers with and without the guess, and the doubt for when they differ.
    """

    def reading(may_guess: bool) -> tuple[Answer, str]:
        parts, guess = [], ""
        for copy in given.completed_copies:
            study = arranged(copy, abilities.may_cluster, abilities.may_absorb, may_guess)
            parts.append(measure(study))
            guess = guess or study.guess
        return pool(parts), guess

    answer, guess = reading(may_guess=True)
    return compare(answer, reading(may_guess=False)[0], guess) if guess else answer


def compared(guessed: Run, plain: Run, doubt: str) -> Run:
    """Doubt each answer that a reliable one without the guess contradicts."""

    def checked(record: Record, other: Record) -> Record:
        differs = (record.pvalue <= guessed.alpha) != (other.pvalue <= guessed.alpha)
        if differs and other.reliable:
            return replace(record, doubts=(*record.doubts, doubt))
        return record

    records = map(checked, guessed.records, plain.records, strict=True)
    return replace(guessed, records=tuple(records))


def pooled(runs: Sequence[Run]) -> Run:
    """Return one answer for the completed copies of a table."""
    if len(runs) == 1:
        return runs[0]
    return replace(
        runs[0],
        records=tuple(map(_pooled_record, zip(*(run.records for run in runs), strict=True))),
        warnings=tuple(dict.fromkeys(text for run in runs for text in run.warnings)),
        rows=runs[0].rows | {"n_imputations": len(runs)},
    )


def _pooled_record(records: Sequence[Record]) -> Record:
    tested = [record for record in records if record.nominal is not None]
    if not tested:
        return records[0]
    typical = sorted(tested, key=lambda record: record.pvalue)[len(tested) // 2]
    freedom = float(np.mean([record.null_freedom for record in tested]))
    after = [_extrapolated(x.pvalue, x.statistic - x.allowance, x) for x in records]
    before = [_extrapolated(x.nominal or x.pvalue, x.statistic, x) for x in records]
    corrected, nominal = (pooled_test(np.array(pvalues), freedom) for pvalues in (after, before))
    drawn = typical.null_distribution
    least = math.ulp(0.0) if drawn is None else 1 / (1 + len(drawn))
    doubted = [record for record in records if record.doubts]
    return replace(
        typical,
        pvalue_method=f"D2 of {typical.pvalue_method}",
        pvalue=max(corrected.pvalue, nominal.pvalue, least),
        nominal=max(nominal.pvalue, least),
        statistic=nominal.statistic,
        allowance=max(nominal.statistic - corrected.statistic, 0.0),
        null_distribution=None,
        sizes=tuple(size for record in records for size in record.sizes),
        missing_information=nominal.missing_information,
        # A check that fails in a few copies failed by the chance of their imputed values.
        doubts=doubted[0].doubts if 2 * len(doubted) >= len(records) else (),
    )


def _extrapolated(pvalue: float, value: float, record: Record) -> float:
    """Continue a Monte Carlo p-value below its least value, by an exponential tail.

    Copies that all reach that value would otherwise seem to agree.
    """
    drawn = record.null_distribution
    if drawn is None or len(drawn) * TAIL_SHARE < 2 or value <= drawn.max():
        return pvalue
    tail = np.sort(drawn)[-int(len(drawn) * TAIL_SHARE) :]
    if not (scale := tail.mean() - tail[0]) > 0:
        return pvalue
    return pvalue * math.exp(-(value - tail[-1]) / scale)
