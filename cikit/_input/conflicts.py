"""The options on the rows that cannot go together, each with its reason and its remedy."""

from collections.abc import Container
from itertools import product

from cikit._base.errors import InputError

CROSSED = "a second column in groups"
DRAWN = "a function in assignment"
_EXACT, _AUXILIARY = ("blocks", "assignment"), ("aux_ac", "aux_bc")
_CONFLICTS = (
    (["blocks"], ["assignment"], "both say how b was drawn. Give only one of them"),
    (_EXACT, ["time", "space"], "an exact test needs no model of dependent rows. Leave one out"),
    (_EXACT, [CROSSED], "whole clusters were assigned. Keep only those clusters in groups"),
    (_EXACT, ["event"], "it would also test whether B changes the censoring. Leave one out"),
    (_EXACT, ["imputation"], "imputed values depend on the B that was observed. Leave one out"),
    (_EXACT, _AUXILIARY, "an exact test is valid however poor its regression. Leave one out"),
    ([DRAWN], ["counts"], "it draws one b for each row. Expand the counts"),
    (
        ["weights", "event", "imputation"],
        _AUXILIARY,
        "it describes only the main rows, and one regression would fit both kinds. Leave one out",
    ),
    (
        ["event"],
        ["time", "space", CROSSED],
        "each person's rows in the risk sets must lie in one independent cluster. Give such "
        "clusters, like periods or regions, as one column of groups",
    ),
    (
        ["strata"],
        ["time", "space", CROSSED],
        "a survey's variance comes from the units that it drew. Give only those, in groups",
    ),
    (
        [CROSSED],
        ["time", "space"],
        "the variance allows for two kinds of cluster, and that makes three. Keep one column in "
        "groups, and put the other in c as categories",
    ),
)


def refuse_conflicts(given: Container[str]) -> None:
    """Refuse the first pair of these arguments that cannot go together."""
    for firsts, seconds, reason in _CONFLICTS:
        for first, second in product(firsts, seconds):
            if first in given and second in given:
                raise InputError(f"{first} cannot be combined with {second}: {reason}.")
