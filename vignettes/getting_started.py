"""A first test, on scikit-learn's diabetes data: python vignettes/getting_started.py"""

from sklearn.datasets import load_diabetes

import cikit

patients = load_diabetes(as_frame=True, scaled=False).frame.rename(
    columns={"target": "progression", "s4": "cholesterol", "s5": "triglycerides"}
)

# The ratio of total to HDL cholesterol goes with the progression of the disease.
print(cikit.test("cholesterol", "progression", data=patients, rng=0).cikit.summary(), end="\n\n")

# Does it say anything more, once body mass index, blood pressure and triglycerides are known?
known = ["bmi", "bp", "triglycerides"]
result = cikit.test("cholesterol", "progression", known, data=patients, rng=0)
print(result.cikit.summary(), end="\n\n")

# The result is an xarray Dataset. Read `reliable` with `pvalue`. A large p-value is no proof of
# independence: the test may lack the power.
print(f"p = {result.pvalue.item():.3f}, reliable: {result.reliable.item()}", end="\n\n")

# Which measurements matter, each given all the others?
predictors = [*known, "cholesterol"]
print(cikit.importance("progression", predictors, data=patients, rng=0).cikit.summary())
