"""The reader of every call: from its data and options to a sample that the backends can serve."""

from typing import Any

from cikit._base.errors import InputError
from cikit._base.memory import require_memory
from cikit._calls.options import Options, check_used
from cikit._input import read_sample
from cikit._input.sample import Sample


def read_request(options: Options, a: Any, b: Any, c: Any, **inputs: Any) -> Sample:
    """Read the data, and refuse what the options cannot serve. `inputs` go to `read_sample`."""
    abilities = options.abilities
    treatments: dict[str, Any] = {"absorb": abilities.may_absorb, "deal": abilities.may_deal}
    sample = read_sample(a, b, c, **treatments | inputs)
    for argument in ("groups", "weights", "aux_ac", "aux_bc"):
        if getattr(sample, argument) is not None:
            check_used(options, argument)
    for name, given in ("time", sample.time), ("space", sample.space), ("event", sample.follow_up):
        if given is not None:
            check_used(options, "groups", given_as=name)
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
    require_memory(n_rows * (4 * n_columns + 60), what, "Test a random sample of the rows.")
    return sample
