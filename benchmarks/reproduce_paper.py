"""Repeat the experiments of arXiv:2402.13196, and draw the plots of docs/paper.md.

python benchmarks/reproduce_paper.py --insurance FOLDER
"""

import argparse
from pathlib import Path

from harness import RESULTS
from paper import circle, insurance_full, insurance_null, postnonlinear, rat
from paper.results import Results
from tables import render

EXPERIMENTS = {
    module.NAME: module for module in (postnonlinear, circle, rat, insurance_null, insurance_full)
}
IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--results", type=Path, default=RESULTS, help="folder of the saved rows")
    parser.add_argument("--report", action="store_true", help="show saved rows, measure nothing")
    parser.add_argument("--experiments", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--splits", type=int, default=5, help="seeds for each full state")
    parser.add_argument("--insurance", type=Path, help="folder that holds il-per-zip.csv.gz etc.")
    parser.add_argument("--images", type=Path, default=IMAGES, help="folder for the plots")
    args = parser.parse_args()

    for name in args.experiments:
        if name.startswith("insurance") and args.insurance is None and not args.report:
            print(f"\nSkipping {name}: it needs --insurance FOLDER.")
            continue
        experiment = EXPERIMENTS[name]
        results = Results(args.results, f"paper_{name}", experiment.KEYS)
        print(f"\n## {experiment.__doc__}")
        if not args.report:
            experiment.run(results, args)
        if results.path.exists():
            print(render(f"paper_{name}", args.results))
            if hasattr(experiment, "plot"):
                experiment.plot(results, args)
        else:
            print("Not measured.")


if __name__ == "__main__":
    main()
