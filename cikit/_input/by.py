"""`by=`: the column along which a call reports."""

from numbers import Real
from typing import Any

from cikit._base.errors import InputError, nearest_column
from cikit._input.fields import Field
from cikit._input.sample import Variable

MOST_VALUES_AS_LABELS = 8  # a column of more numbers is followed by a curve, or cut into ranges


def find_by(by: Any, c: Variable, takes_position: bool, b: Variable | None = None) -> Field:
    """Return the column of `c` that has this name or position, or else that of `b`."""
    if not isinstance(by, str | Real | tuple):
        raise InputError(f"by must be the name of one column of c, not a {type(by).__name__}.")
    named = {field.name: field for field in (*c.fields, *(b.fields if b else ()))}
    known = {str(j): field for j, field in enumerate(c.fields) if takes_position} | named
    if str(by) not in known:
        raise InputError(
            f"by must be a column of c{', or b itself' * bool(b)}, and {by!r:.40} is not. Add it "
            f"to c. {nearest_column(by, named)}"
        )
    return known[str(by)]
