"""The parts of the default kernel. Each is a function of the coordinates found before it.

=============  ==========  ====================================================================
Part           Kind        Follows
=============  ==========  ====================================================================
`Warp`         Coordinate  A skewed or heavy-tailed column
`Step`         Coordinate  A jump at a threshold
`Index`        Coordinate  Any function of one weighted sum
`Additive`     Coordinate  Any function of a sum of curves
`Lines`        Term        A linear trend
`Bumps`        Term        A gentle curve in each column
`Curves`       Term        What the additive model missed
`Rules`        Term        What all the others missed, in boxes of thresholds and labels
=============  ==========  ====================================================================
"""

from typing import Protocol

from cikit_backends._types import Floats


class Term(Protocol):
    """Features whose inner products are added to the kernel.

    Any function serves as a feature, so they may be in single precision. Their products may not.
    """

    def __call__(self, x: Floats, /) -> Floats: ...


class Coordinate(Protocol):
    """One more column, in which the Gaussian kernel may measure distance."""

    def __call__(self, x: Floats, /) -> Floats: ...

    def shares(self, n_before: int) -> Floats:
        """Return how much of it comes from each earlier coordinate."""
