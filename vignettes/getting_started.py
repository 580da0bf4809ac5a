"""A first test, on scikit-learn's diabetes data: python vignettes/getting_started.py"""

from sklearn.datasets import load_diabetes

import cikit

patients = load_diabetes(as_frame=True, scaled=False).frame.rename(
    columns={"target": "progression", "s1": "cholesterol", "s5": "triglycerides"}
)

# Total cholesterol goes with the progression of the disease.
print(cikit.test("cholesterol", "progression", data=patients, rng=0).cikit.summary(), end="\n\n")

# Does it say anything more, once body mass index and triglycerides are known?
known = ["bmi", "triglycerides"]
result = cikit.test("cholesterol", "progression", known, data=patients, rng=0)
print(result.cikit.summary(), end="\n\n")

# The result is an xarray Dataset. Read `reliable` with `pvalue`. A large p-value is no proof of
# independence: the test may lack the power.
print(f"p = {result.pvalue.item():.3f}, reliable: {result.reliable.item()}", end="\n\n")

# Ask the same of several measurements, and allow for having asked several times. debiased_kci
# tests on all rows, which gives it more power on a table this small.
queries = {name: (name, "progression", known) for name in ["age", "bp", "cholesterol"]}
screen = cikit.test_many(patients, queries, statistic="debiased_kci", correction="holm", rng=0)
print(screen[["pvalue", "pvalue_adjusted", "reliable"]].drop_vars("method").to_dataframe().round(3))
