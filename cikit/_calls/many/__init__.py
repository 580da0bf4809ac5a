"""Many tests on one table."""

from cikit._calls.many.call import test_many

__all__ = ["test_many"]
