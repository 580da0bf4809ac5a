"""R's effect has Python's numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
from rscript import require_r, run_r

import cikit

R_CODE = """
size <- ci_effect(y ~ kind | z, read.csv("{csv}"), by = "z", groups = id, rng = 1)
cat(sprintf("%a", c(size$estimate, size$low, size$high, size$local$low)))
"""


def test_r_gives_the_same_intervals(tmp_path: Path) -> None:
    require_r()
    z, noise, other = np.random.default_rng(0).integers(-200, 200, (3, 150)) / 128
    table = pd.DataFrame({"z": z, "y": z + noise, "id": np.arange(150) // 2})
    table["kind"] = np.where(other > 0.5, "a", "b")
    table.to_csv(tmp_path / "table.csv", index=False)
    found = run_r(R_CODE.format(csv=tmp_path / "table.csv")).split()
    result = cikit.effect("y", "kind", "z", data=table, by="z", groups="id", rng=1)
    expected = np.concatenate([result[x] for x in ("estimate", "low", "high", "local_low")])
    np.testing.assert_allclose(list(map(float.fromhex, found)), expected, rtol=1e-9)
