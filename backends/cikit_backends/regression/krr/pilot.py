"""A first fit, which shows what the later ones need: which landmarks, and which rules."""

from dataclasses import replace

import numpy as np

from cikit.plugin import FeatureMap, shuffled_rows
from cikit_backends._sizes import (
    FEWEST_LANDMARKS,
    FEWEST_ROWS_FOR_RULES,
    rows_for_pilots,
    rule_trial_bar,
)
from cikit_backends._types import Floats, Rows
from cikit_backends.regression._solvers import PrimalRidge
from cikit_backends.regression.krr.basis import basis_on, find_landmarks
from cikit_backends.regression.krr.components import principal_axes
from cikit_backends.regression.krr.kernel import LearnedKernel
from cikit_backends.regression.krr.parts.rules import RULE_RIDGE, grow_rules

MOST_TARGETS = 4
SIGN_DRAWS = 6
LEAST_GAIN = 1.25  # over chance. 2 would predict best, but A and B share what is left out
MARGIN = 2  # for what more rows than the pilot's would show
MOST_NEEDED = 0.75  # of the landmarks: a fit that needs more has probably left error behind


def after_pilot(
    kernel: LearnedKernel,
    penalty: float,
    c: Floats,
    targets: Floats,
    groups: Rows | None,
    rank: int | None,
) -> tuple[LearnedKernel, FeatureMap | None]:
    """Return the kernel with its rules, and its landmarks. Few rows get no pilot."""
    # Rules would follow the effects of clusters if they took their rows as independent.
    apart = np.arange(len(c)) if groups is None else np.unique(groups, return_index=True)[1]
    if len(apart) < FEWEST_ROWS_FOR_RULES:
        return kernel, None
    offered = find_landmarks(kernel, c, kernel.noise, rank, len(c))
    useful = n_offered = len(offered.landmarks)
    for size in rows_for_pilots(len(apart)):
        rows = apart[shuffled_rows(c[apart], targets[apart], most=size)]
        x, y = c[rows], targets[rows]
        pilot = PrimalRidge(*basis_on(kernel, offered, x), x, y, penalty, intercept=True)
        residuals = y - pilot.predict(x)
        if rank is None and groups is None:
            useful = useful_landmarks(n_offered, pilot, y, residuals)
        if has_spare := useful < MOST_NEEDED * n_offered:
            break
    rules = grow_rules(
        kernel.coordinates(x),
        residuals,
        lambda boxes: pilot.whitened(boxes @ pilot.design(slice(None))),
        rule_trial_bar(size, useful) if has_spare else -np.inf,
    )
    if rules is not None:
        kernel = replace(kernel, terms=(*kernel.terms, (penalty / RULE_RIDGE, rules)))
    kept = slice(max(FEWEST_LANDMARKS, MARGIN * useful))
    return kernel, replace(
        offered, landmarks=offered.landmarks[kept], weights=offered.weights[kept, kept]
    )


def useful_landmarks(n_offered: int, pilot: PrimalRidge, y: Floats, residuals: Floats) -> int:
    """Count the landmarks before those in which a pilot fit with all of them finds only noise.

    Each landmark's gain is set against what it gains on the residuals under random signs.
    """
    leading = principal_axes(residuals)[1][:, -MOST_TARGETS:]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(y), SIGN_DRAWS, 1))
    shuffled = (signs * (residuals @ leading)[:, None, :]).reshape(len(y), -1)
    sums = np.hstack([y @ leading, shuffled]).T @ pilot.design(slice(None))
    gains = pilot.whitened(sums)[:, -n_offered:] ** 2
    found, by_chance = (part.sum(axis=0) for part in np.split(gains, [leading.shape[1]]))
    return 1 + int(np.cumsum(found - LEAST_GAIN * by_chance / SIGN_DRAWS).argmax())
