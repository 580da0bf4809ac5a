"""The columns that become nodes, and the design of their rows."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cikit._base.errors import InputError, few
from cikit._base.types import Floats, Rows
from cikit._calls.discover.basis import Basis
from cikit._calls.discover.score import Score
from cikit._calls.many.job import Job
from cikit._calls.request import read_request
from cikit._design.arrange import arranged
from cikit._design.study import Study
from cikit._input import Table
from cikit._input.containers import named_pieces, to_columns
from cikit._input.sample import Sample, Variable
from cikit._input.values import Values, read_values
from cikit._result.text import listed

MOST_LABELS = 100  # a column with more names its rows or their clusters
MOST_VALUES_AS_LABELS = 6  # so few numbers are often codes, whose order means nothing
MOST_ROWS_SCORED = 20_000  # the tests use all rows
DETERMINED = 0.02  # the share of a variance that is left

_LEFT_OUT = {
    "constant": "They are constant.",
    "identifier": "They look like identifiers. Pass one that marks clusters as groups=.",
    "copy": "Each has the ranks or the categories of the column in brackets.",
    "sum": "Each is an exact linear function of other columns.",
}


@dataclass(frozen=True, eq=False)
class Columns:
    """The nodes' values on the complete rows, in the order of their names."""

    names: list[Hashable]
    values: list[np.ndarray]
    is_label: list[bool]
    study: Study
    warnings: list[str]

    def drawn_rows(self, share: float, rng: np.random.Generator) -> Rows:
        """Draw this share of the clusters, or as many as the score can afford."""
        units = self.study.design.unit_of_row
        count = (units.max() + 1) * min(share, MOST_ROWS_SCORED / len(units))
        return np.flatnonzero(rng.permutation(units.max() + 1)[units] < count)

    def score(self, rows: Rows) -> Score:
        weights = self.study.design.weights[rows]
        shares = weights.times(np.ones(len(rows))) / weights.total(len(rows))
        columns = zip(self.values, self.is_label, strict=True)
        bases = [Basis.of(values[rows], is_label, shares) for values, is_label in columns]
        return Score(bases, shares, self._effective_rows(bases, rows, shares))

    def _effective_rows(self, bases: list[Basis], rows: Rows, shares: Floats) -> float:
        """Return how many independent rows would estimate a typical correlation as well."""
        design, size = self.study.design, self.study.design.size_of(rows)
        lines = np.vstack([basis.lines[:1] for basis in bases])
        products = (lines * np.roll(lines, 1, axis=0)).T
        products -= shares @ products
        sums = design.cluster_sums(design.weighted(products, rows, power=1), rows)
        variance = design.inflation * (sums**2).sum() / design.weights[rows].total(len(rows)) ** 2
        return min((shares @ products**2).sum() / variance, size) if variance > 1e-12 else size


def read_columns(table: Table, names: Sequence[Hashable], job: Job) -> Columns:
    """Read the columns, and leave out those that would stop the search or fill the graph."""
    left_out: dict[str, list[str]] = {cause: [] for cause in _LEFT_OUT}
    given = to_columns({"data": named_pieces(table, names, "data")})["data"]
    if len(given) != len(names):
        raise InputError("Each column of data must hold one value for each row, to be one node.")
    usable = []
    for name, values in zip(names, map(read_values, given), strict=True):
        if cause := _flaw(values, is_counted=job.inputs.get("counts") is not None):
            left_out[cause].append(repr(name))
        else:
            usable.append(name)
    _require_two(usable, left_out)
    sample = read_request(job.options, usable[:1], usable[1:], [], data=job.columns, **job.inputs)
    fields = [(side, field) for side in (sample.a, sample.b) for field in side.fields]

    kept: dict[Hashable, tuple[np.ndarray, bool]] = {}
    patterns: dict[bytes, Hashable] = {}
    for name, (side, field) in zip(usable, fields, strict=True):
        if not field.width:  # only the dropped rows varied
            left_out["constant"].append(repr(name))
            continue
        column = side.column(field)
        is_label = field.width > 1 or len(pd.unique(column)) <= MOST_VALUES_AS_LABELS
        if field.width > 1 and _names_clusters(column, sample):
            left_out["identifier"].append(repr(name))
        elif (original := patterns.setdefault(_pattern(column), name)) != name:
            left_out["copy"].append(f"{name!r} ({original!r})")
        else:
            kept[name] = column, is_label
    for name in _sums({name: x for name, (x, is_label) in kept.items() if not is_label}):
        left_out["sum"].append(repr(name))
        del kept[name]
    _require_two(list(kept), left_out)
    # Only the design of the rows is wanted. Each test will judge its own categories.
    a, b = (Variable.of_numbers("nodes", x.values - 0.5) for x in (sample.a, sample.b))
    study = arranged(replace(sample, a=a, b=b), False, may_absorb=False, may_guess=False)
    columns, is_labels = map(list, zip(*kept.values(), strict=True))
    return Columns(list(kept), columns, is_labels, study, _notes(left_out))


def _flaw(values: Values, is_counted: bool) -> str | None:
    present = values.array if values.missing is None else values.array[~values.missing]
    n_distinct = len(pd.unique(present))
    if n_distinct < 2:
        return "constant"
    if n_distinct <= MOST_VALUES_AS_LABELS:
        return None
    if values.kind in {"text", "categories"}:
        most = MOST_LABELS if is_counted else min(MOST_LABELS, len(present) // 2)
        return "identifier" if n_distinct > most else None
    if is_counted or values.kind != "numbers" or n_distinct < len(present) or (present % 1).any():
        return None
    is_serial = np.ptp(present) + 1 == len(present) or (present[1:] > present[:-1]).all()
    return "identifier" if is_serial else None


def _names_clusters(codes: np.ndarray, sample: Sample) -> bool:
    if sample.groups is None or sample.counts is not None:  # those are random blocks
        return False
    return len(np.unique(sample.groups * (codes.max() + 1) + codes)) == codes.max() + 1


def _pattern(column: np.ndarray) -> bytes:
    """Return what copies share: which rows are equal and, unless they often are, their order."""
    codes, distinct = pd.factorize(column)
    if len(distinct) <= max(MOST_VALUES_AS_LABELS, min(MOST_LABELS, len(column) / 5)):
        return codes.tobytes()
    ranks = np.unique(column, return_inverse=True)[1]
    return min(ranks.tobytes(), (ranks.max() - ranks).tobytes())


def _sums(numbers: dict[Hashable, np.ndarray]) -> list[Hashable]:
    """Return a column of each exact linear relation: the one that varies most in it."""
    if len(numbers) < 3 or len(next(iter(numbers.values()))) < len(numbers) + 10:
        return []
    names, found = list(numbers), []
    correlations = np.corrcoef([x / np.abs(x).max() for x in numbers.values()])
    while (spectrum := np.linalg.eigh(correlations)).eigenvalues[0] < 1e-10:
        place = int(np.abs(spectrum.eigenvectors[:, 0]).round(8).argmax())
        found.append(names.pop(place))
        correlations = np.delete(np.delete(correlations, place, axis=0), place, axis=1)
    return found


def _notes(left_out: dict[str, list[str]]) -> list[str]:
    return [
        f"These columns are left out of the graph: {listed(names, 10)}. {_LEFT_OUT[cause]}"
        for cause, names in left_out.items()
        if names
    ]


def _require_two(names: Sequence[Hashable], left_out: dict[str, list[str]]) -> None:
    if len(names) < 2:
        text = f"A graph needs at least two columns, and data has {len(names)} that can be nodes."
        raise InputError(" ".join([text, *_notes(left_out)]))


def determined(score: Score, parents: Sequence[frozenset[int]], names: list[Hashable]) -> list[str]:
    """Warn of a node that hardly differs between rows that are nearest in its parents or child."""
    from scipy.spatial import KDTree

    rows = slice(None, None, -(-len(score.shares) // 2000))
    found = []
    for node, basis in enumerate(score.bases):
        children = [[x] for x, others in enumerate(parents) if node in others]
        for others in filter(None, [sorted(parents[node]), *children]):
            points = np.vstack([score.bases[x].lines[:, rows] for x in others]).T
            pairs = KDTree(points).query(points, k=2)[
                1
            ]  # a row may not be its own nearest, if tied
            nearest = np.where(pairs[:, 0] == np.arange(len(pairs)), pairs[:, 1], pairs[:, 0])
            values = basis.lines[:, rows]
            if ((values - values[:, nearest]) ** 2).mean() < 2 * DETERMINED * values.var():
                found.append(f"{names[node]!r} (by {few([names[x] for x in others])})")
                break
    text = (
        f"Other columns all but determine {listed(found, 10)}. Such a column can stand in for "
        "them, so the edges around it may be misplaced. Leave it out if it was computed from them."
    )
    return [text] * bool(found)
