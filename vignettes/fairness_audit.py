"""Do car insurance premiums depend on a neighbourhood's minority status, given its risk?

    python vignettes/fairness_audit.py FOLDER [--state il] [--insurers 5]

FOLDER holds il-per-zip.csv.gz and its like: ProPublica's quotes (Angwin, Larson, Kirchner and
Mattu, 2017), as distributed with github.com/felipemaiapolo/cit.
"""

import argparse
from pathlib import Path

import pandas as pd
import xarray as xr

import cikit

parser = argparse.ArgumentParser(description="Audit car insurance quotes.")
parser.add_argument("folder", type=Path)
parser.add_argument("--state", choices=["ca", "il", "mo", "tx"], default="il")
parser.add_argument("--insurers", type=int, default=5, help="how many, in alphabetical order")
arguments = parser.parse_args()

quotes = pd.read_csv(arguments.folder / f"{arguments.state}-per-zip.csv.gz")
print(quotes.groupby("minority")[["combined_premium", "state_risk"]].mean().round(), end="\n\n")

# Higher premiums might only reflect higher risk. If so, premium is independent of minority status
# given risk. A ZIP code appears once for each insurer, so insurers are tested one at a time.
# Pooled rows would not be independent, and would need groups="zipcode".
insurers = sorted(quotes["companies_name"].unique())[: arguments.insurers]
results = [
    cikit.test(
        "combined_premium",
        "minority",
        "state_risk",
        data=quotes[quotes["companies_name"] == insurer],
        rng=0,
    )[["pvalue", "reliable", "n_rows"]]
    for insurer in insurers
]
audit = xr.concat(results, pd.Index(insurers, name="insurer")).to_dataframe()
audit["bonferroni"] = (audit["pvalue"] * len(audit)).clip(upper=1)
print(audit[["n_rows", "pvalue", "bonferroni", "reliable"]].round(3).to_string(), end="\n\n")

# A rejection says that this measure of risk does not explain the difference. It does not say what
# does. Neighbouring ZIP codes also resemble each other, which the test does not allow for.
found = (audit["reliable"] & (audit["bonferroni"] <= 0.05)).sum()
print(f"Risk does not explain the premiums of {found} of {len(audit)} insurers.")
