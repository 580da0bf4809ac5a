"""Place the steps that a sample of the rows found as finely as all rows allow.

A and B misplace much the same rows. Those lie in a slab too thin for any check to see, and the
bias that they give a test grows with the root of the rows.
"""

from dataclasses import replace

import numpy as np

from cikit.plugin import over_chunks
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.coordinates import Coordinates
from cikit_backends.regression.krr.parts.index import LEAST_GAIN_PER_COLUMN, Index
from cikit_backends.regression.krr.parts.steps import LEAST_GAIN, Step

NEAR_SHARE = 0.05  # of the rows: the sample's step misplaces far fewer
NARROWING = 0.7
ROWS_PER_SLOPE = 40  # in the last slab, at a noise as large as half of the jump


def with_sharp_steps(coordinates: Coordinates, c: Floats, targets: Floats) -> Coordinates:
    """Move each step to where the rows near it put the jump. One on an index may also tilt."""
    parts = list(coordinates.derived)
    for place, step in enumerate(parts):
        if isinstance(step, Step):
            before = replace(coordinates, derived=tuple(parts[:place]))
            parts[place] = _sharpened(step, before, c, targets)
    return replace(coordinates, derived=tuple(parts))


def _sharpened(step: Step, before: Coordinates, c: Floats, targets: Floats) -> Step:
    pieces = over_chunks(lambda rows: step.heights(before(c[rows])), len(c), "tuning", size=8192)
    near = _nearest(np.concatenate([*pieces]), int(NEAR_SHARE * len(c)))
    x = before(c[near])
    heights, design = step.heights(x), np.column_stack([np.ones(len(x)), x])
    if (sides := _apparent_sides(heights, design, targets[near])) is None:
        return step
    noise = float(np.var(sides - np.sign(heights)))
    place = step.column - c.shape[1]
    may_tilt = place >= 0 and isinstance(before.derived[place], Index)
    free = design[:, : 1 + step.column * may_tilt]
    move = _move(heights, free, sides, noise)
    gain = 2 * sides @ (np.sign(heights + free @ move) - np.sign(heights))
    if gain <= (LEAST_GAIN + LEAST_GAIN_PER_COLUMN * len(move)) * noise:
        return step
    return Step(step.column, step.threshold - move[0], tuple(move[1:]))


def _nearest(heights: Floats, count: int) -> Rows:
    return np.argpartition(np.abs(heights), count - 1)[:count]


def _apparent_sides(heights: Floats, design: Floats, targets: Floats) -> Floats | None:
    """Return the mix of the targets, less its trend, that is -1 below the jump and 1 above."""
    if not heights.min() < 0 < heights.max():
        return None
    slopes = np.linalg.lstsq(np.column_stack([np.sign(heights), design]), targets)[0]
    size = slopes[0] @ slopes[0]
    return (targets - design @ slopes[1:]) @ slopes[0] / size if size else None


def _move(heights: Floats, free: Floats, sides: Floats, noise: float) -> Floats:
    """Fit an ever steeper ramp to `sides`. Return the mix of `free` to add to the heights."""
    move, count = np.zeros(free.shape[1]), len(heights)
    while count >= ROWS_PER_SLOPE * len(move) * (noise + 0.25):  # a ramp's own misfit is 0.25
        moved = heights + free @ move
        slab = _nearest(moved, count)
        x, width = free[slab], np.abs(moved[slab]).max()
        misfit = width * sides[slab] - moved[slab]
        move += np.linalg.solve(x.T @ x + np.eye(len(move)), x.T @ misfit)
        count = int(NARROWING * count)
    return move
