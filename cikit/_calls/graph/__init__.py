"""Checking a causal graph against a table."""

from cikit._calls.graph.call import test_graph

__all__ = ["test_graph"]
