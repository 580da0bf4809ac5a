"""How much more do minority neighbourhoods pay for car insurance at equal risk, and where?

    python vignettes/fairness_audit.py FOLDER [--state il] [--insurers 5] [--plot gap.png]

FOLDER holds il-per-zip.csv.gz and its like: ProPublica's quotes (Angwin, Larson, Kirchner and
Mattu, 2017), as distributed with github.com/felipemaiapolo/cit.
"""

import argparse
from pathlib import Path

import pandas as pd

import cikit

parser = argparse.ArgumentParser(description="Audit car insurance quotes.")
parser.add_argument("folder", type=Path)
parser.add_argument("--state", choices=["ca", "il", "mo", "tx"], default="il")
parser.add_argument("--insurers", type=int, default=5, help="how many, in alphabetical order")
parser.add_argument("--plot", type=Path, help="where to save the gap along risk")
arguments = parser.parse_args()

quotes = pd.read_csv(arguments.folder / f"{arguments.state}-per-zip.csv.gz")
names = {"combined_premium": "premium", "state_risk": "risk", "companies_name": "insurer"}
quotes = quotes.rename(columns=names)
insurers = sorted(quotes["insurer"].unique())[: arguments.insurers]
quotes = quotes[quotes["insurer"].isin(insurers)]

# The raw gap, in dollars a year. It might only reflect higher risk.
print(quotes.groupby("minority")[["premium", "risk"]].mean().round(), end="\n\n")

# How large is the gap at equal risk, and at which risks does it lie? The rows are not independent:
# a ZIP code has a quote from each insurer, and codes that share their first four digits are mostly
# neighbours. So each such area is one cluster.
options = {"data": quotes, "groups": quotes["zipcode"] // 10, "rng": 0}
overall = cikit.effect("premium", "minority", ["risk", "insurer"], by="risk", **options)
print(overall.cikit.summary(), end="\n\n")
if arguments.plot:
    overall.cikit.plot().savefig(arguments.plot, dpi=150)

# With which insurers? The intervals hold together, so it is fair to point at the largest.
audit = cikit.effect("premium", "minority", ["risk", "insurer"], by="insurer", **options)
print(audit.cikit.summary(), end="\n\n")

# A gap says that this measure of risk does not explain the difference. It does not say what does.
# Neighbouring areas also resemble each other, which these intervals do not allow for. If you have
# each code's coordinates, pass them as space=.
found = 0 if audit["local_doubts"].item() else (audit["local_low"] > 0).sum().item()
print(f"At equal risk, minority neighbourhoods pay more with {found} of {len(insurers)} insurers.")
