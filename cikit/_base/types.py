"""Type aliases shared across the package."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import distributed
    import matplotlib.figure

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Side = Literal["a", "b"]

# These come from optional packages. A `type` alias is lazy, so `inspect.signature` needs neither.
type Client = distributed.Client
type Figure = matplotlib.figure.Figure
