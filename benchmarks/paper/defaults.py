"""The paper's tasks, for the default test. The first line of a docstring names its task."""

import tasks

from paper import rat_pool


def postnonlinear(rng, n, dependent):
    """Post-nonlinear model, 200 rows and 4 columns of C."""
    return tasks.postnonlinear(rng, n, dependent, d=4)


def circle(rng, n, dependent):
    """Circle, 200 rows."""
    return tasks.circle(rng, n, dependent)


def rat(rng, n, dependent):
    """The rat, 200 rows."""
    return rat_pool.draw(rng, n, dependent, seed=0)


PAPER = {draw.__name__: (draw, 200) for draw in (postnonlinear, circle, rat)}
