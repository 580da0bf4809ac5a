"""A progress bar that appears only for slow work, and only where a person is watching."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

DELAY_SECONDS = 2.0

_current_bar: ContextVar[Any] = ContextVar("cikit_progress", default=None)


class _NoBar:
    def update(self, steps: int = 1) -> None:
        pass


def _is_watched() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(total: int | None, description: str, progress: bool | None) -> Iterator[Any]:
    """Give an object with `update()`. None shows it after a delay, if someone is watching."""
    if not (_is_watched() if progress is None else progress):
        yield _NoBar()
        return
    from tqdm import tqdm

    delay = 0 if progress else DELAY_SECONDS
    with tqdm(total=total, desc=description, delay=delay, leave=False, miniters=0) as bar:
        yield bar


@contextmanager
def showing_stages(progress: bool | None) -> Iterator[None]:
    """Show what `report_stage` is told inside the block."""
    with progress_bar(1, "cikit", progress) as bar:
        shown = not isinstance(bar, _NoBar)
        if shown:
            bar.bar_format = "{l_bar}{bar}| {elapsed}"
        token = _current_bar.set(bar if shown else None)
        try:
            yield
        finally:
            _current_bar.reset(token)


def report_stage(stage: str, done: int, total: int) -> None:
    """Say how far one stage of a test has come."""
    bar = _current_bar.get()
    if bar is not None:
        bar.set_description_str(f"cikit: {stage}", refresh=False)
        bar.total, bar.n = total, done
        bar.last_print_n = 0
        bar.update(0)
