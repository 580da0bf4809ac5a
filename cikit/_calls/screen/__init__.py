"""Which columns depend on an outcome, given C alone."""

from cikit._calls.screen.call import screen

__all__ = ["screen"]
