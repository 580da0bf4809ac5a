"""Which search is calling. Neither causal-learn nor tigramite tells a test."""

import inspect
import traceback
from types import FrameType


def calling_frames(module: str) -> list[FrameType]:
    """Return the frames on the stack that run code of `module`, or of a module within it."""
    return [
        frame
        for frame, _ in traceback.walk_stack(inspect.currentframe())
        if f"{frame.f_globals.get('__name__')}.".startswith(f"{module}.")
    ]
