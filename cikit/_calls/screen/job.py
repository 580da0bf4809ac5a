"""Read a screen's predictors a chunk at a time, and test them on the outcome's regression."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cikit._base.errors import InputError
from cikit._base.types import Floats, Rows
from cikit._calls.many.job import Answers, Failure, Job
from cikit._calls.many.queries import Query
from cikit._calls.run import run_of
from cikit._calls.screen.outcome import OutcomeFit
from cikit._inference.score_test import Projection
from cikit._input import Table
from cikit._input.cases import Cases
from cikit._input.coding import coding_warnings, learn_coding, variable_of
from cikit._input.containers import named_pieces, to_columns
from cikit._input.sample import Variable
from cikit._input.values import Values, read_values
from cikit._result.record import Record

CHUNK_CELLS = 100_000  # their features, a few megabytes, stay in the processor's cache


def read_predictor(job: Job, query: Query) -> list[Values]:
    """Read B's columns, and check that their rows are those of the outcome."""
    table = Table({name: job.columns[name] for name in (query.a[0], *query.b)})
    pieces = {"y": named_pieces(table, query.a[:1], "y"), "x": named_pieces(table, query.b, "x")}
    return [*map(read_values, to_columns(pieces)["x"])]


@dataclass(frozen=True, eq=False)
class ScreenJob(Job):
    outcome: OutcomeFit
    projections: list[Projection]  # one on all rows, or one on each subgroup

    @property
    def largest_batch(self) -> int:
        return 8 * self._chunk

    @property
    def _chunk(self) -> int:
        return max(CHUNK_CELLS // self.outcome.study.n_rows, 4)

    def answer(self, batch: Iterable[Query]) -> Answers:
        return {k: x for chunk in self.answer_each([*batch], 1) for k, x in chunk.items()}

    def answer_each(self, queries: Sequence[Query], most_threads: int) -> Iterator[Answers]:
        for start in range(0, len(queries), self._chunk):
            found: Answers = {}
            alike = defaultdict(list)  # in their width and in their complete rows
            for query in queries[start : start + self._chunk]:
                try:
                    x, kept, notes = self._read(query)
                except InputError as error:
                    found[query] = Failure.of(error)
                else:
                    alike[x.values.shape[1], kept.tobytes()].append((query, x, notes))
            for (_, key), members in alike.items():
                found |= self._answer_alike(members, np.frombuffer(key, np.intp))
            yield found

    def _read(self, query: Query) -> tuple[Variable, Rows, list[str]]:
        """Return a predictor on its complete rows, their places among the sample's, and notes."""
        positions = self.outcome.study.given.kept
        assert positions is not None
        read = Cases({"x": [values.take(positions) for values in read_predictor(self, query)]})
        read = read.complete(self.inputs.get("nan_policy", "raise"))
        codings = [*map(learn_coding, read["x"])]
        x = variable_of(codings, (values.column.name for values in read["x"]), len(read))
        if not x.names:
            raise InputError("The predictor is constant, so there is nothing to test.")
        return x, read.positions, coding_warnings("x", codings)

    def _answer_alike(
        self, members: list[tuple[Query, Variable, list[str]]], kept: Rows
    ) -> Answers:
        study, variables = self.outcome.study, [x for _, x, _ in members]
        place = np.full(study.given.n_rows, -1)  # of each row among the complete ones
        place[kept] = np.arange(len(kept))
        place = study.design.of_persons(place)
        # Two labels are coded by their frequency, and the correlation's sign follows their order.
        values = np.array([x.values.T * x.direction for x in variables]) * study.a.direction
        records = [self._records(variables, values, place, x) for x in self.projections]
        run, n_lost = run_of(study, self.options), study.given.n_rows - len(kept)
        rows = {"n_rows": len(kept), "n_dropped": study.given.n_dropped + n_lost}
        return {
            query: replace(
                run,
                records=own,
                labels=(run.labels[0], tuple(field.name for field in x.fields), run.labels[2]),
                rows=run.rows | rows,
                warnings=(*run.warnings, *notes),
            )
            for (query, x, notes), own in zip(members, zip(*records, strict=True), strict=True)
        }

    def _records(
        self, variables: list[Variable], values: Floats, place: Rows, projection: Projection
    ) -> list[Record]:
        if len(rows := projection.rows[place[projection.rows] >= 0]) < len(projection.rows):
            projection = self.outcome.projection(rows)
        return self.outcome.answers(variables, values[:, :, place[rows]], projection)
