"""Python, Rscript through reticulate, and R under rpy2 give the same numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rscript import require_rpy2, run_python, run_r

import cikit
from cikit_r._wording import for_r

# Each route reads the table by its own means, so nothing here passes through the bridge twice.
R_CODE = """
d <- read.csv("{csv}", colClasses = c(
  region = "factor", treated = "logical", day = "Date", visits = "integer", town = "character"
))
d$grade <- factor(d$grade, c("low", "mid", "high"), ordered = TRUE)
backends <- ci_backends()
show <- function(label, test) {{
  cat(label, sprintf("%a", c(test$p.value, test$statistic)), test$n_dropped, "\\n")
}}
run <- function(...) suppressWarnings(ci_test(..., data = d, na.action = na.omit, rng = 1))
for (name in backends$name[backends$kind == "statistic"]) {{
  show(name, run(y ~ treated | z + region + grade, statistic = name))
}}
show("types", run(y ~ town | day + visits, split = 40))
show("rows", run(y ~ z | region, statistic = "kci", pvalue = "gamma", split = list(1:70, 71:130)))
show("blocks", run(y ~ treated | z, blocks = region))
check <- suppressWarnings(ci_test_graph("y <- z -> treated", d, nan_policy = "omit", rng = 1))
show("graph", check)
size <- suppressWarnings(ci_effect(y ~ town | z, d, na.action = na.omit, by = z, rng = 1))
cat("effect", sprintf("%a", c(confint(size)[1L], size$local$high[1L])), size$n_dropped, "\\n")
ranked <- suppressWarnings(ci_importance(y ~ z + visits, d, na.action = na.omit, rng = 1))
cat("importance", sprintf("%a", c(ranked$p.value[2L], ranked$low[1L])), nrow(ranked), "\\n")
hits <- suppressWarnings(
  ci_screen(y ~ visits + town | z, d, na.action = na.omit, by = z, rng = 1)
)
cat("screen", sprintf("%a", c(hits$p.value[1L], hits$correlation[8L])), nrow(hits), "\\n")
found <- suppressWarnings(
  ci_discover(d[c("y", "z", "treated")], nan_policy = "omit", n_subsamples = 3, rng = 1)
)
cat("discover", sprintf("%a", c(found$p.value[1L], found$strength[1L])), nrow(found), "\\n")
errors <- c(size$standard_error[[1L]], size$pvalue_by)
cat("plan", sprintf("%a", errors), suppressWarnings(rows_needed(size, 0.1)), "\\n")
cat("\\f")
first <- run(y ~ treated | z)
print(first)
cat(ci_methods(first))
"""


def make_table() -> pd.DataFrame:
    rng = np.random.default_rng(3)
    n = 130
    z = rng.integers(-200, 200, n) / 128  # read from text without rounding
    table = pd.DataFrame(
        {
            "z": z,
            "y": z + rng.integers(-200, 200, n) / 128,
            "treated": pd.array(z + rng.normal(size=n) > 0, dtype="boolean"),
            "region": pd.Categorical(rng.choice(["north", "south", "east"], n)),
            "grade": pd.Categorical.from_codes(
                rng.integers(3, size=n), ["low", "mid", "high"], True
            ),
            "town": rng.choice(["Zürich", "Genève"], n),
            "day": pd.to_datetime(rng.integers(-500, 500, n), unit="D"),
            "visits": pd.array(rng.poisson(4, n), dtype="Int64"),
        }
    )
    for row, column in enumerate(table):
        table.loc[10 * row, column] = None
    return table


def python_answers(table: pd.DataFrame) -> dict[str, tuple[float, ...]]:
    def answer(*names: object, **options: object) -> tuple[float, ...]:
        result = cikit.test(*names, data=table, nan_policy="omit", rng=1, **options)
        return tuple(result[name].item() for name in ("pvalue", "statistic", "n_dropped"))

    backends = cikit.backends().query("kind == 'statistic' and plugin == 'cikit_backends'")
    answers = {
        name: answer("y", "treated", ["z", "region", "grade"], statistic=name)
        for name in backends["name"]
    }
    answers["types"] = answer("y", "town", ["day", "visits"], split=40)
    rows = range(70), range(70, 130)
    answers["rows"] = answer("y", "z", "region", statistic="kci", pvalue="gamma", split=rows)
    answers["blocks"] = answer("y", "treated", "z", blocks="region")
    check = cikit.test_graph("y <- z -> treated", table, nan_policy="omit", rng=1)
    answers["graph"] = tuple(check[name].item() for name in ("pvalue", "statistic", "n_dropped"))
    options = {"data": table, "nan_policy": "omit", "rng": 1}
    size = cikit.effect("y", "town", "z", by="z", **options)
    answers["effect"] = size["low"][0].item(), size["local_high"][0].item(), size.n_dropped.item()
    ranked = cikit.importance("y", ["z", "visits"], **options).cikit.table()
    answers["importance"] = ranked["pvalue"][1], ranked["low"][0], len(ranked)
    hits = cikit.screen("y", ["visits", "town"], "z", by="z", **options).cikit.table()
    answers["screen"] = hits["pvalue"][0], hits["correlation"][7], len(hits)
    three = options | {"data": table[["y", "z", "treated"]]}
    found = cikit.discover(n_subsamples=3, **three).cikit.table()
    answers["discover"] = found["pvalue"][0], found["strength"][0], len(found)
    errors = size["standard_error"][0].item(), size["pvalue_by"].item()
    answers["plan"] = *errors, size.cikit.rows_needed(0.1)
    return answers


def parsed(output: str) -> dict[str, tuple[float, ...]]:
    return {
        label: (float.fromhex(pvalue), float.fromhex(statistic), int(n_dropped))
        for label, pvalue, statistic, n_dropped in map(str.split, output.splitlines())
    }


@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")
def test_three_routes_agree_to_the_last_bit(tmp_path: Path) -> None:
    require_rpy2()
    table = make_table()
    table.to_csv(tmp_path / "table.csv", index=False, na_rep="NA")
    code = R_CODE.format(csv=(tmp_path / "table.csv").as_posix())

    expected = python_answers(table)
    printed = run_r(code)
    embedded = f"import cikit_r, rpy2.robjects\ncikit_r.expose()\nrpy2.robjects.r({code!r})"
    numbers, words = printed.split("\f")
    reticulate = parsed(numbers)
    first = cikit.test("y", "treated", "z", data=table, nan_policy="omit", rng=1).cikit

    assert len(expected) >= 10
    assert expected["splitkci"][2] == 5
    assert {label: reticulate[label] for label in expected} == expected
    assert words.endswith(for_r(f"\n{first.summary()}\n{first.methods()}"))
    assert run_python(embedded) == printed
