"""Does one series help to predict another? python vignettes/time_series.py

The data are quarterly figures for the United States, 1959 to 2009, compiled by Skipper Seabold
from the Federal Reserve Bank of St. Louis. They come with
statsmodels: pip install statsmodels
"""

import warnings

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import cikit

warnings.simplefilter("ignore", cikit.UnreliableWarning)  # the summaries say it too

economy = macrodata.load_pandas().data
quarters = pd.period_range("1959Q1", periods=len(economy), freq="Q")
levels = np.log(economy[["realcons", "realinv"]]).set_axis(["consumption", "investment"], axis=1)


def with_last_quarter(series: pd.DataFrame) -> pd.DataFrame:
    return series.join(series.shift().add_prefix("last_")).assign(quarter=quarters).dropna()


# Both series grow, so they would look dependent whatever their relation. cikit says so.
trending = cikit.test(
    "investment",
    "last_consumption",
    data=with_last_quarter(levels),
    time="quarter",
    statistic="debiased_kci",
    rng=0,
)
print(trending.cikit.summary(), end="\n\n")

# Growth rates are stationary. Does last quarter's growth in consumption tell anything about
# investment's, beyond what investment's own past does?
growth = cikit.test(
    "investment",
    "last_consumption",
    "last_investment",
    data=with_last_quarter(levels.diff()),
    time="quarter",
    statistic="debiased_kci",
    rng=0,
)
print(growth.cikit.summary())
print("Helping to predict is not causing: both may follow news that reaches consumers first.")
