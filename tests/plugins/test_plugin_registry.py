import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import cikit
from cikit import hookimpl
from cikit._plugins import lookup
from cikit._plugins.registry import Registry
from cikit.plugin import Outcome, StandardNormal

pytestmark = pytest.mark.filterwarnings("error::cikit.CikitWarning")

A, B, C = np.random.default_rng(0).normal(size=(3, 100))


@pytest.fixture(autouse=True)
def fresh_registry(monkeypatch):
    monkeypatch.setattr(lookup, "_registry", Registry())


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with an entry point on the path, as pip would."""
    names = []

    def install(name, source):
        (tmp_path / f"{name}.py").write_text(f"from cikit import hookimpl\n{source}")
        info = tmp_path / f"{name}-2.5.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[cikit]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)
        names.append(name)

    yield install
    for name in names:
        sys.modules.pop(name, None)


def source(returned, hook="cikit_regressions", decorator="@hookimpl"):
    return f"{decorator}\ndef {hook}():\n    return {returned}\n"


def plugin(**hooks):
    return SimpleNamespace(**{hook: hookimpl(lambda x=x: x) for hook, x in hooks.items()})


def names():
    return cikit.backends()["name"].tolist()


def test_built_ins_come_through_the_entry_point():
    listed = cikit.backends().set_index("name").loc[["splitkci", "krr", "wild"]]
    assert listed["kind"].tolist() == ["statistic", "regression", "pvalue"]
    assert set(listed["version"]) == {cikit.__version__}
    cikit.unregister("cikit_backends")
    with pytest.raises(cikit.InputError, match="Unknown statistic 'splitkci'"):
        cikit.test(A, B, C)


def test_names_ignore_case_and_aliases_lead_to_the_first_name():
    assert cikit.backend("RBPT2'") == cikit.backend("rbpt2")
    assert "rbpt2'" not in names()


def test_a_backend_keeps_its_options_through_pickling():
    chosen = pickle.loads(pickle.dumps(cikit.backend("krr", ridge=0.01)))
    assert (chosen.kind, str(chosen)) == ("regression", "krr(ridge=0.01)")
    assert {chosen} == {cikit.backend("krr", ridge=0.01)}
    assert chosen.build() is not chosen.build()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cikit.backend("kr"), "Did you mean 'krr'"),
        (lambda: cikit.backend("krr", rigde=1), "Did you mean 'ridge'"),
        (lambda: cikit.backend("krr", ridge=-1), "ridge"),
        (lambda: cikit.backend("linear", ridge=1), "takes no options"),
        (lambda: cikit.backend(3), "must be text"),
        (lambda: cikit.test(A, B, statistic="krr"), "Pass it as regression="),
        (lambda: cikit.test(A, B, pvalue=0.05), "pvalue must be a name"),
        (lambda: cikit.unregister("cikit_backend"), "Did you mean 'cikit_backends'"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(cikit.InputError, match=message):
        call()


def test_a_factory_that_fails_is_named():
    def picky(depth):
        raise ValueError("depth must be positive")

    cikit.register(plugin(cikit_regressions={"picky": picky, "crashing": lambda: 1 / 0}))
    with pytest.raises(cikit.InputError, match=r"picky\(depth=0\): depth must be positive"):
        cikit.backend("picky", depth=0)
    with pytest.raises(cikit.InputError, match=r"needs more options.*'depth'"):
        cikit.test(A, B, C, regression="picky")
    with pytest.raises(cikit.BackendError, match=r"crashing .*ZeroDivisionError"):
        cikit.backend("crashing")


def test_a_statistic_and_a_pvalue_method_are_added_from_outside():
    class Two:
        nulls, uses = (StandardNormal,), frozenset()

        def compute(self, problem):
            return Outcome(StandardNormal(2.0, two_sided=True), "normal")

    class Chebyshev:
        accepts = (StandardNormal,)

        def compute(self, null, n_resamples, rng):
            return min(1.0, null.value**-2), None

    mine = plugin(cikit_statistics={"Two": Two}, cikit_pvalues={"chebyshev": Chebyshev})
    cikit.register(mine)
    cikit.register(mine)
    assert cikit.test(A, B, C, statistic="two").pvalue == pytest.approx(0.0455, abs=1e-4)
    assert cikit.test(A, B, C, statistic="two", pvalue="chebyshev").pvalue == 0.25
    built_in = cikit.test(A + B, B, C, statistic="gcm", regression="linear", pvalue="chebyshev")
    assert built_in.pvalue == pytest.approx(built_in.statistic**-2)
    cikit.unregister(mine)
    assert not {"two", "chebyshev"} & set(names())


def test_an_installed_plugin_is_loaded_at_first_use_and_may_use_built_ins(install):
    install("aaa", "import cikit\nK = cikit.backend('krr', ridge=1)\n" + source("{'k': K.build}"))
    assert "aaa" not in sys.modules
    assert cikit.backends().set_index("name").loc["k"].tolist() == ["regression", "aaa", "2.5"]


def test_no_thread_sees_half_a_registry(install):
    install("slow", "import time\ntime.sleep(0.2)\n" + source("{'late': dict}"))

    def look(delay):
        time.sleep(delay)
        return cikit.backend("late").name

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(look, [0, 0.05, 0.1])) == ["late"] * 3


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import not_installed_anywhere", "ModuleNotFoundError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "none of the hooks"),
        (source("1 / 0"), "ZeroDivisionError"),
        (source("[dict]"), "must return a mapping"),
        (source("{'x': 3}"), "must return a mapping"),
        (source("{'x': dict, 'X': list}"), "name 'x' twice"),
        (source("{}", hook="cikit_regression"), "Did you mean 'cikit_regressions'"),
        (source("{}", decorator=""), "needs the decorator"),
        (source("{'x': dict}", "cikit_statistics") + source("1 / 0"), "ZeroDivisionError"),
    ],
)
def test_a_broken_plugin_warns_once_and_the_rest_work(install, code, cause):
    install("broken", code)
    install("sound", source("{'fine': dict}"))
    with pytest.warns(cikit.CikitWarning, match=f"'broken' failed to load.*{cause}") as caught:
        assert {"fine", "krr"} <= set(names())
    assert len(caught) == 1
    assert "x" not in names()
    with pytest.raises(cikit.InputError, match=r"Unknown backend 'x'.*'broken' failed"):
        cikit.backend("x")


def test_a_hook_of_a_later_version_may_be_optional(install):
    later = source("{}", "cikit_kernels", "@hookimpl(optionalhook=True)")
    install("ahead", later + source("{'fine': dict}"))
    assert "fine" in names()


def test_an_interrupted_load_starts_again(install, tmp_path):
    flag = f"__import__('pathlib').Path({str(tmp_path / 'flag')!r})"
    once = f"if not {flag}.exists():\n    {flag}.touch()\n    raise KeyboardInterrupt\n"
    install("slow", once + source("{'fine': dict}"))
    with pytest.raises(KeyboardInterrupt):
        names()
    assert {"fine", "krr"} <= set(names())


def test_a_name_that_two_installed_plugins_claim_is_unusable(install):
    install("rival", source("{'KRR': dict}"))
    with pytest.warns(cikit.CikitWarning, match="'krr' is claimed .*'cikit_backends' and 'rival'"):
        cikit.backend("linear")
    with pytest.raises(cikit.BackendError, match=r"cikit.unregister\('rival'\)"):
        cikit.test(A, B, C)
    cikit.unregister("rival")
    assert cikit.backend("krr").factory is not dict


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"cikit_regressions": {"new": dict, "krr": list}}, "belongs to plugin 'cikit_backends'"),
        ({"cikit_statistics": {"linear": dict}}, "belongs to plugin 'cikit_backends'"),
        ({"cikit_pvalue": {"new": dict}}, "Did you mean 'cikit_pvalues'"),
    ],
)
def test_a_refused_registration_changes_nothing(hooks, message):
    before = names()
    with pytest.raises(cikit.BackendError, match=message):
        cikit.register(plugin(**hooks))
    assert names() == before
    cikit.register(plugin(cikit_pvalues={"new": dict}))
    with pytest.raises(cikit.BackendError, match="another plugin has that name"):
        cikit.register(plugin(cikit_pvalues={"newer": dict}))


def test_a_factory_may_be_annotated_with_what_only_a_type_checker_imports():
    def factory(depth: Unimported = 1) -> Unimported:  # noqa: F821
        return depth

    cikit.register(plugin(cikit_regressions={"annotated": factory}))
    with pytest.raises(cikit.InputError, match="Did you mean 'depth'"):
        cikit.backend("annotated", deptth=2)
