"""Learning a causal graph from a table."""

from cikit._calls.discover.call import discover

__all__ = ["discover"]
