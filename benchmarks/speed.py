"""Time and peak memory of the default call, as ratios to causal-learn's tests in the same run.

    python benchmarks/speed.py --insurance FOLDER

Each case runs in a fresh process, after one small call that is not timed. Times are wall-clock
with every core available, so run this on an idle machine. Needs Linux or macOS.
"""

import json
import subprocess
import sys
import time
import warnings
from pathlib import Path

import methods
import numpy as np
import pandas as pd
import tasks
from harness import Results, argument_parser
from layout import PEER_KCI, PEER_RCIT
from tables import MILLION, ROWS_FOR_COLUMNS

Case = tuple[str, str, int]  # method, data, rows

OTHERS = [name for name in methods.STATISTICS if name not in methods.USUAL]


def cases(names: list[str], sizes: list[int], data: str = "scalar") -> list[Case]:
    return [(name, data, n) for n in sizes for name in names]


def dependent(sizes: list[int]) -> list[Case]:
    return cases(methods.USUAL, sizes, "dependent")


# A ratio's two sides are in one group, so that they always come from the same run.
GROUPS = {
    "400": cases([*methods.USUAL, PEER_KCI, PEER_RCIT], [400]),
    "1000": cases([*methods.USUAL, PEER_KCI, PEER_RCIT], [1000]) + dependent([1000]),
    "4000": cases([*methods.USUAL, PEER_KCI, PEER_RCIT], [4000]) + dependent([4000]),
    "million": cases([*methods.USUAL, PEER_RCIT], [100_000, MILLION])
    + dependent([100_000, MILLION]),
    "ten_million": cases(methods.USUAL, [10 * MILLION]),
    "columns": [
        case
        for data in ("scalar", "10_columns", "30_columns", "100_columns")
        for case in cases(methods.USUAL, [ROWS_FOR_COLUMNS], data)
    ],
    "labels": [
        case for k in (10, 10_000) for case in cases(methods.USUAL, [200_000], f"{k}_labels")
    ],
    "others": cases(OTHERS, [MILLION]),
    "neural": cases(methods.USUAL, [5000]) + cases(methods.USUAL, [5000], "neural"),
}
CHOICES = [*GROUPS, "import", "insurers"]

IMPORT_REPEATS = 9
IMPORT_TIMER = """
import time, xarray
start = time.perf_counter()
import cikit
print(time.perf_counter() - start)
"""


def in_fresh_process(*arguments: object) -> dict | float:
    command = [sys.executable, *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def time_import() -> dict:
    seconds = [in_fresh_process("-c", IMPORT_TIMER) for _ in range(IMPORT_REPEATS)]
    return {"repeats": IMPORT_REPEATS, "seconds": round(np.median(seconds), 4)}


def time_insurers(folder: Path, seed: int, results: Results) -> None:
    """Test premium against minority, given risk, on each Illinois insurer's quotes."""

    def run(quotes: pd.DataFrame) -> dict:
        start = time.perf_counter()
        pvalue, reliable = methods.cikit_test(*tasks.QUESTION, data=quotes, rng=seed)
        seconds = round(time.perf_counter() - start, 4)
        return {
            "rows": len(quotes),
            "pvalue": float(pvalue),
            "reliable": bool(reliable),
            "seconds": seconds,
        }

    insurers = tasks.insurers(folder, "il")
    with warnings.catch_warnings(action="ignore"):
        run(insurers[0])
        for number, quotes in enumerate(insurers):
            results.save(insurer=number, seed=seed, **run(quotes))


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--cases", nargs="+", choices=CHOICES, default=CHOICES)
    parser.add_argument("--insurance", type=Path, help="folder that holds il-per-zip.csv.gz")
    args = parser.parse_args()

    timings = Results(args.results, "speed", keys=["method", "data", "rows"])
    insurers = Results(args.results, "speed_insurers", keys=["insurer"])
    script = Path(__file__).with_name("speed_case.py")
    for group in [] if args.report else args.cases:
        if group in GROUPS:
            for method, data, n in GROUPS[group]:
                figures = in_fresh_process(script, method, data, n, args.seed)
                timings.save(method=method, data=data, rows=n, seed=args.seed, **figures)
        elif group == "import":
            timings.save(method="import", data="none", rows=0, **time_import())
        elif args.insurance is None:
            print("Skipping the insurers: they need --insurance FOLDER.")
        else:
            time_insurers(args.insurance, args.seed, insurers)
    for results in [each for each in (timings, insurers) if each.path.exists()] or [timings]:
        results.report()


if __name__ == "__main__":
    main()
