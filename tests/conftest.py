from random import Random
from types import SimpleNamespace

import pytest


@pytest.fixture(autouse=True)
def repeatable_default_seeds(monkeypatch):
    """Give calls without `rng` the same run of seeds every time, so no test passes by luck."""
    monkeypatch.setattr(
        "cikit._calls.options.secrets", SimpleNamespace(randbits=Random(0).getrandbits)
    )
