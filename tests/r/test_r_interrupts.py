"""Ctrl-C that strikes inside reticulate's own signal handler."""

import pytest

import cikit
from cikit_r import _serve, _wire


@pytest.mark.parametrize(("module", "key"), [("rpytools.signals", "interrupted"), ("own", "error")])
def test_only_an_error_from_the_handler_is_an_interrupt(monkeypatch, module, key):
    names = {"__name__": module}
    exec("def handler(): raise RuntimeError('(Unknown exception occurred)')", names)

    def answer(*_):
        try:
            names["handler"]()
        except RuntimeError as error:
            raise cikit.BackendError("The regression failed.") from error

    monkeypatch.setattr(_serve, "_answer", answer)
    assert key in _wire.decode(_serve.serve(_wire.encode({}), lambda task: task))
