"""What `effect` accepts, says, draws and saves."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cikit


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 3)), columns=["age", "noise", "dose"])
    table["flag"] = rng.uniform(size=300) < 0.3
    table["pay"] = 100 * table["flag"] + 20 * table["age"] + 30 * table["noise"]
    table["region"] = rng.choice(["south", "north", "Zürich"], 300)
    table["floor"] = rng.integers(1, 4, 300)
    table["urban"] = rng.uniform(size=300) < 0.5
    table["day"] = pd.to_datetime(rng.integers(19_000, 20_000, 300), unit="D", utc=True)
    table["claims"] = np.where(rng.uniform(size=300) < 0.85, 0, rng.uniform(1, 9, 300))
    return table


def effect(table, a="pay", b="flag", c="age", **options):
    return cikit.effect(a, b, c, data=table, **{"regression": "linear", "rng": 0} | options)


def prose(result):
    return " ".join(result.cikit.summary().split())


@pytest.mark.parametrize(
    ("rare", "common", "order", "sign"),
    [
        ("x", "y", None, -1),
        ("y", "x", None, 1),
        ("x", "y", ["y", "x"], 1),
        (True, False, None, 1),
        (False, True, None, -1),
        (1, 0, None, 1),
    ],
)
def test_a_gap_follows_the_labels_order_in_the_numbers_and_in_the_words(
    table, rare, common, order, sign
):
    labels = np.where(table["flag"], rare, common)
    result = effect(table.assign(kind=pd.Categorical(labels, order) if order else labels), b="kind")
    assert result["estimate"][0].item() == pytest.approx(sign * effect(table)["estimate"][0].item())
    way, later, earlier = ("higher", rare, common) if sign > 0 else ("lower", common, rare)
    gap = result["estimate"][0].item()
    assert f"{abs(gap):.1f} {way} where kind is {later} than where it is {earlier}" in prose(result)
    assert f"interval {result['low'][0].item():.1f} to " in prose(result)


def test_an_a_of_two_labels_gives_a_change_in_the_share_of_the_later(table):
    result = effect(table.assign(answer=np.where(table["flag"], "no", "yes")), "answer", "pay")
    assert result["high"][0] < 0
    assert "the share of rows where answer is yes is on average 0.00" in prose(result)
    assert "lower for each unit more of pay" in prose(result)


def test_an_interval_around_zero_says_what_is_ruled_out(table):
    result = effect(table, b="dose")
    bound = max(-result["low"][0].item(), result["high"][0].item())
    assert f"A slope of more than {bound:.1f} either way is ruled out" in prose(result)
    assert "The interval is wide" in prose(effect(table[:30], b="dose"))


@pytest.mark.parametrize(("a", "b"), [("region", "pay"), (["pay", "dose"], "flag")])
def test_measures_that_do_not_apply_are_left_out(table, a, b):
    result = effect(table, a, b)
    is_wide = isinstance(a, list)
    assert result["measure"].to_numpy().tolist() == ["kernel_correlation", *["explained"] * is_wide]
    assert ("predicts" if is_wide else "the kernel correlation between") in prose(result)


@pytest.mark.parametrize(
    ("by", "places"),
    [
        ("region", ["Zürich", "north", "south"]),
        ("floor", [1, 2, 3]),
        ("urban", ["False", "True"]),
        ("age", None),
        ("claims", None),
        ("day", None),
    ],
)
@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")  # claims are few
def test_every_kind_of_by_is_saved_summarised_and_drawn(table, tmp_path, by, places):
    plt = pytest.importorskip("matplotlib.pyplot")
    result = effect(table, c=list(dict.fromkeys(["age", by])), by=by)
    assert places is None or result["by"].to_numpy().tolist() == places
    assert ((result["local_low"] < 100) & (result["local_high"] > 100)).all()
    result.to_netcdf(tmp_path / "effect.nc", engine="scipy")
    saved = xr.load_dataset(tmp_path / "effect.nc", engine="scipy")
    xr.testing.assert_identical(saved, result)
    assert saved.cikit.summary() == result.cikit.summary()
    axes = saved.cikit.plot().axes[0]
    assert by == (axes.get_ylabel() if places else axes.get_xlabel())
    plt.close(axes.figure)


def test_each_label_gets_its_own_slope(table):
    gaps = {"south": 0, "north": 500, "Zürich": -300}
    pay = table["pay"] + (table["flag"] - table["flag"].mean()) * table["region"].map(gaps)
    result = effect(table.assign(pay=pay), c=["age", "region"], by="region")
    for label, gap in gaps.items():
        assert result["local_estimate"].sel(by=label).item() == pytest.approx(100 + gap, abs=25)
    assert "It varies with region" in prose(result)


def test_selected_and_joined_results_are_presented(table):
    plt = pytest.importorskip("matplotlib.pyplot")
    parts = [effect(table), effect(table, b="region")]
    assert "the correlation between pay and flag" in prose(parts[0].sel(measure="correlation"))
    joined = xr.concat(parts, pd.Index(["one", "two"], name="run"), join="outer")
    assert f"[run two]\n{parts[1].cikit.summary()}" in joined.cikit.summary()
    assert prose(joined).startswith("[run one] At equal age, pay is on average")
    with pytest.raises(cikit.InputError, match="holds 2 effects"):
        joined.cikit.plot()
    figure = joined.sel(run="one").cikit.plot()
    assert len(figure.axes[0].get_yticks()) == 3
    plt.close(figure)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "gcm"}, "statistic is an option of a test"),
        ({"split": "auto"}, "split is an option of a test"),
        ({"aux_ac": None}, "aux_ac is an option of a test"),
        ({"alpha": 0.1}, "Use confidence_level"),
        ({"seed": 1}, "Unknown option 'seed'.*rng"),
        ({"confidence_level": 95}, "confidence_level must be"),
        ({"confidence_level": 0.05}, "confidence_level must be"),
        ({"by": "dose"}, "by must be a column of c"),
        ({"by": 0}, "by must be a column of c"),
        ({"by": ["age"]}, "name of one column"),
        ({"by": "age", "b": "region"}, "there is none: B"),
        ({"by": "lonely", "c": "lonely"}, "where lonely is True: it needs 5 rows and has 2"),
        ({"by": "part", "c": "part"}, "where part is True: flag is constant there"),
        ({"a": "twice"}, "A .twice. is an exact linear function of C"),
        ({"b": "same"}, "B .same. is constant"),
    ],
)
def test_refusals_name_the_cause(table, options, message):
    extended = table.assign(
        lonely=table.index < 2, part=table["flag"] & table["urban"], twice=2 * table["age"], same=1
    )
    with pytest.raises(cikit.InputError, match=message):
        effect(extended, **options)


def test_dropped_rows_and_idle_options_are_reported(table):
    gappy = table.assign(pay=table["pay"].mask(table.index < 7))
    assert "after dropping 7 incomplete" in prose(effect(gappy, nan_policy="omit"))
    with pytest.warns(cikit.CikitWarning, match="regression had no effect"):
        effect(table, c=None)


@pytest.mark.parametrize("regression", ["krr", {"a": "linear", "b": "logistic"}])
def test_the_recorded_seed_repeats_a_cross_fit(table, regression):
    first = effect(table, regression=regression, rng=None)
    xr.testing.assert_identical(
        first, effect(table, regression=regression, rng=int(first["seed"].item()))
    )
    assert 80 < first["low"][0] < 100 < first["high"][0] < 120
