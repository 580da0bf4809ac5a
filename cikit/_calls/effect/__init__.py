"""How large a dependence is, and where it lies."""

from cikit._calls.effect.call import effect

__all__ = ["effect"]
