"""Input handling: from whatever the caller has to a checked, numeric `Sample`."""

from cikit._input.reading import read_sample
from cikit._input.table import Table

__all__ = ["Table", "read_sample"]
