"""Use cikit from the R that rpy2 embeds, and R's models from cikit.

The three functions need R and the extra ``r``. Importing this package needs neither.
"""

from cikit_r._public import expose, regressor, to_htest

__all__ = ["expose", "regressor", "to_htest"]
