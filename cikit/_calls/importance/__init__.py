"""Which predictors matter, given the others."""

from cikit._calls.importance.call import importance

__all__ = ["importance"]
