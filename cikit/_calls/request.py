"""The reader of every call: from its data and options to a sample that the backends can serve."""

from typing import Any

from cikit._base.errors import InputError
from cikit._base.memory import require_memory
from cikit._base.sizes import MIN_EXACT_ROWS, MIN_ROWS
from cikit._calls.options import DEFAULTS, Options, check_used
from cikit._design.randomised import within_cells
from cikit._input import read_sample
from cikit._input.sample import Sample
from cikit._plugins.lookup import registered

# What a statistic's ``uses`` must hold, for it to take each description of the rows.
_ABILITY_FOR = {
    **dict.fromkeys(("groups", "time", "space", "event"), "groups"),
    **{name: name for name in ("weights", "aux_ac", "aux_bc")},
}


def read_request(
    options: Options, a: Any, b: Any, c: Any, is_test: bool = False, **inputs: Any
) -> Sample:
    """Read the data, and refuse what the options cannot serve. `inputs` go to `read_sample`.

    Only a test can be exact, and so do with fewer rows.
    """
    abilities = options.abilities
    treatments: dict[str, Any] = {"absorb": abilities.may_absorb, "deal": abilities.may_deal}
    fewest = MIN_EXACT_ROWS if is_test else MIN_ROWS
    sample = read_sample(a, b, c, fewest=fewest, **treatments | inputs)
    if sample.assignment is not None:
        _check_exact(options, "assignment" if sample.assignment.blocks is None else "blocks")
    elif sample.n_rows < MIN_ROWS and sample.counts is None:
        _check_few_rows(options, sample)
    for name in sorted(sample.described & _ABILITY_FOR.keys()):
        check_used(options, _ABILITY_FOR[name], given_as=name)
    # With an event, the time itself is regressed on.
    if abilities.unweighted and sample.weights is not None and (sample.c.names or sample.follow_up):
        raise InputError(
            f'weights cannot be heeded by the regression {abilities.unweighted}. Use "krr", '
            '"linear", or an estimator whose fit takes sample_weight.'
        )
    n_rows = sample.n_rows + sum(len(aux.c) for aux in (sample.aux_ac, sample.aux_bc) if aux)
    if options.approximation == "exact":
        what = f'approximation="exact" on {n_rows:,} rows'
        require_memory(6 * n_rows**2, what, 'Use approximation="auto", whose cost is linear.')
    n_columns = sum(variable.values.shape[1] for variable in (sample.a, sample.b, sample.c))
    what = f"A test on {n_rows:,} rows and {n_columns:,} coded columns"
    require_memory(n_rows * (6 * n_columns + 60), what, "Test a random sample of the rows.")
    return sample


def _check_exact(options: Options, argument: str) -> None:
    for statistic in options.statistics:
        if not getattr(statistic.build(), "takes_assignment", False):
            fitting = (
                x.name for x in registered("statistic") if hasattr(x.build(), "takes_assignment")
            )
            raise InputError(
                f"{argument} means nothing to the statistic {statistic.name}. Leave it out, or use "
                f"one of {', '.join(fitting)}."
            )
    has_b = options.regressions["b"] is not options.regressions["a"]
    is_idle = has_b and str(options.regressions["b"]) != DEFAULTS["regression"]
    if idle := options.abilities.against_exact or ('regression["b"]' if is_idle else None):
        raise InputError(
            f"{idle} means nothing with {argument}: an exact test regresses only A, on all rows, "
            "and takes its p-value from the arrangements of B. Leave one of them out."
        )


def _check_few_rows(options: Options, sample: Sample) -> None:
    if not (all(map(options.may_shuffle, options.statistics)) and within_cells(sample)):
        raise InputError(
            f"There are too few rows: {sample.n_rows}, and this test needs at least {MIN_ROWS}. "
            "Use more rows or, if each stands for many, pass their numbers as counts=. An exact "
            f"test needs only {MIN_EXACT_ROWS}: with the default options and a discrete c or none, "
            "or with blocks= or assignment= where b was randomised."
        )
