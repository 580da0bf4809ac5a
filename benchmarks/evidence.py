"""Measure the figures of the docs, and write them into the pages.

    python benchmarks/evidence.py

Every trial is saved in results/SECTION.csv, and a trial that is saved is not run again: so the
command resumes, and after a change to the code it needs --again.
"""

import argparse
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from harness import RESULTS, quiet_single_thread, read_rows
from joblib import Parallel, delayed
from layout import PEERS
from lesson import draw_lesson
from sections import SECTIONS, Case
from tables import TABLES, render
from write_tables import ROOT, write_pages

KEYS = ["task", "kind", "trial", "method"]
GROUPS = {
    "peers": lambda method: method in PEERS or method == "hidimstat",
    "own": lambda method: not GROUPS["peers"](method),
}
SECONDS_BETWEEN_SAVES = 10


def is_chosen(method: str, names: Sequence[str] | None) -> bool:
    return not names or any(GROUPS[x](method) if x in GROUPS else x == method for x in names)


def run_trial(case: Case, trial: int, methods: list[str], seed: int) -> list[dict]:
    """The data depend only on the task, its kind and the trial, so all methods meet the same."""
    name = zlib.crc32(f"{case.task} {case.kind}".encode())
    with quiet_single_thread():
        rows = case.run(methods, [seed, name, trial])
    return [{"task": case.task, "kind": case.kind, "trial": trial, **row} for row in rows]


def missing_trials(section: str, saved: list[dict], args: argparse.Namespace) -> Iterator[tuple]:
    done = {tuple(row[key] for key in KEYS) for row in saved}
    for case in SECTIONS[section]():
        if args.tasks and case.task not in args.tasks:
            continue
        chosen = [method for method in case.methods if is_chosen(method, args.methods)]
        for trial in range(case.trials and (args.trials or case.trials)):
            if methods := [m for m in chosen if (case.task, case.kind, trial, m) not in done]:
                yield case, trial, methods, args.seed


def save(rows: list[dict], path: Path) -> None:
    """Replace the file in one step, so that an interruption loses no earlier trial."""
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(rows, columns=None if rows else KEYS).sort_values(KEYS, kind="stable")
    table.to_csv(draft := path.with_suffix(".part"), index=False, float_format="%.5g")
    draft.replace(path)


def measure(section: str, args: argparse.Namespace) -> None:
    path = args.results / f"{section}.csv"
    rows = read_rows(path).to_dict("records") if path.exists() else []
    if args.again:
        rows = [
            row
            for row in rows
            if not is_chosen(row["method"], args.methods)
            or (args.tasks and row["task"] not in args.tasks)
        ]
    if not (trials := list(missing_trials(section, rows, args))):
        return
    start = saved_at = time.monotonic()
    try:
        parallel = Parallel(n_jobs=args.jobs, return_as="generator_unordered")
        for found in parallel(delayed(run_trial)(*trial) for trial in trials):
            rows += found
            if time.monotonic() - saved_at > SECONDS_BETWEEN_SAVES:
                save(rows, path)
                saved_at = time.monotonic()
    finally:
        save(rows, path)
    print(f"{section}: {len(trials):,} trials in {time.monotonic() - start:.0f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--methods", nargs="+", help="names, or own or peers")
    parser.add_argument("--tasks", nargs="+")
    parser.add_argument("--again", action="store_true", help="discard the chosen saved trials")
    parser.add_argument("--trials", type=int, help="of each task, in place of the plan's")
    parser.add_argument("--seed", type=int, default=0, help="another needs --results")
    parser.add_argument("--jobs", type=int, default=-1, help="processes")
    parser.add_argument("--results", type=Path, help="save here, print, and leave the docs alone")
    args = parser.parse_args()

    cases = [case for section in args.sections for case in SECTIONS[section]()]
    known = {*GROUPS, *(x for case in cases for x in (case.task, *case.methods))}
    if unknown := {*(args.methods or []), *(args.tasks or [])} - known:
        parser.error(f"these sections have no task or method {', '.join(sorted(unknown))}")
    if args.seed and not args.results:
        parser.error("--seed needs --results, since the saved trials are those of seed 0")
    is_for_docs, args.results = args.results is None, args.results or RESULTS
    for section in args.sections:
        measure(section, args)
    if is_for_docs:
        write_pages(ROOT)
        if "lesson" in args.sections:
            draw_lesson(read_rows(RESULTS / "lesson.csv"), ROOT / "docs/images/why-hard.png")
        return
    for name, (sources, _) in TABLES.items():
        if set(sources) <= set(args.sections):
            print(f"\n### {name}\n\n{render(name, args.results)}")


if __name__ == "__main__":
    main()
