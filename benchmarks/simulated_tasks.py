"""Small simulated tasks. The first line of a docstring describes its task in the docs."""

from functools import partial, wraps

import numpy as np
import pandas as pd
from tasks import circle, distractors, linear, noise_pair, sign_flip, uncorrelated, wiggly

COLUMNS = 5


def shape(noise_of_b):
    """Make a task whose residuals are dependent but not correlated. All have the same null."""

    @wraps(noise_of_b)
    def draw(rng, n, dependent):
        c, (ea, eb) = rng.standard_normal((n, 6)), rng.standard_normal((2, n))
        b = np.abs(c[:, 1]) - 0.5 * c[:, 0] + (noise_of_b(ea, eb, c) if dependent else eb)
        return np.tanh(c[:, 0] + c[:, 3]) + ea, b, c

    return draw


@shape
def bend(ea, eb, c):
    """B follows the square of A's noise."""
    return eb + 0.14 * (ea**2 - 1)


@shape
def spread(ea, eb, c):
    """B's spread grows with A."""
    return eb * np.exp(0.17 * ea)


@shape
def shared_size(ea, eb, c):
    """The noises are large together."""
    return eb * (0.55 + 0.55 * np.abs(ea))


@shape
def at_the_edge(ea, eb, c):
    """A correlation in one tail of C."""
    return eb + 0.9 * ea * (c[:, 4] > 1.2)


@shape
def bend_by_column(ea, eb, c):
    """A bend whose sign follows C."""
    return eb + 1.1 * np.abs(ea) * c[:, 5]


def shared(mean, columns=COLUMNS):
    """Make a task in which A and B have the same mean, so that their regressions err alike."""

    @wraps(mean)
    def draw(rng, n, dependent):
        c = rng.standard_normal((n, columns))
        m, (ea, eb) = mean(c, rng), noise_pair(rng, n, dependent * 3.2 / np.sqrt(n))
        return m + 0.5 * ea, m + 0.5 * eb, c

    return draw


@shared
def oblique_jump(c, rng):
    """A jump along a diagonal."""
    return np.sign(c[:, 0] + c[:, 1])


@shared
def interaction(c, rng):
    """The sine of a product."""
    return np.sin(c[:, 0] * c[:, 1]) + 0.4 * c[:, 2] ** 2 + 0.6 * c[:, 3]


@shared
def network(c, rng):
    """A random neural network."""
    return np.tanh(c @ rng.normal(0, 0.67, (COLUMNS, 4))) @ rng.normal(0, 0.7, 4)


def wide(c, rng):
    """Linear in 128 columns."""
    return c @ rng.normal(0, 0.5 / np.sqrt(128), 128)


def cells(rng, n, dependent):
    """243 discrete cells, each with its own law."""
    c = rng.integers(3, size=(n, 5))
    lean = 0.5 * rng.standard_normal(243)[c @ 3 ** np.arange(5)]
    ea, eb = noise_pair(rng, n, dependent * 5.5 / np.sqrt(n))
    return lean + ea > 0, lean + eb > 0, pd.DataFrame(c, dtype="category")


@shared
def tariff(c, rng):
    """Forty jumps, each at thresholds of three columns."""
    boxes = (c[:, rng.choice(COLUMNS, 3, replace=False)] for _ in range(40))
    signs, cuts = rng.choice([-1, 1], (40, 3)), rng.normal(0, 0.5, (40, 3))
    inside = [(sign * x > cut).all(axis=1) for x, sign, cut in zip(boxes, signs, cuts, strict=True)]
    return rng.normal(0, 0.4, 40) @ inside


@shared
def ring(c, rng):
    """A jump along a circle."""
    return np.sign(c[:, 0] ** 2 + c[:, 1] ** 2 - 1.4)


def textbook(width, rng, n, dependent):
    """Least squares is right, with a power of about 0.85. Some columns of C are skewed."""
    c = 0.7 * rng.normal(size=(n, 1)) + 0.7 * rng.normal(size=(n, width))
    c[:, ::2] = np.exp(0.6 * c[:, ::2])
    common, own_a, own_b = rng.normal(size=(3, width)) / np.sqrt(width)
    first, second = rng.normal(size=(2, n))
    slope = dependent * 3.2 / np.sqrt(n - width - 2)
    return c @ (common + own_a) + first + slope * second, c @ (common + own_b) + second, c


def known_chances(rng, n, dependent):
    """A and the chance of B share forty jumps, and `assignment` gives those chances."""
    c = rng.standard_normal((n, COLUMNS))
    mean = tariff.__wrapped__(c, rng)
    b = rng.random(n) < (chances := 1 / (1 + np.exp(-3 * (mean - mean.mean()))))
    return mean + 0.5 * rng.standard_normal(n) + 0.3 * b * dependent, b, c, {"assignment": chances}


def small_blocks(rng, n, dependent):
    """Twelve plots in three `blocks`, with two of each block treated."""
    block, c = np.arange(n) // 4, rng.standard_normal(n)
    b = rng.permuted(np.tile([True, True, False, False], (n // 4, 1)), axis=1).ravel()
    return block + c + 0.5 * rng.standard_normal(n) + 1.2 * b * dependent, b, c, {"blocks": block}


def discrete_sums(rng, n, dependent):
    """A and B are noisy sums modulo 3 of five discrete columns, with no option given."""
    c = rng.integers(3, size=(n, 5))
    a, b = (c.sum(axis=1) + (np.array(noise_pair(rng, n, 0.25 * dependent)) > 0.5)) % 3
    return a, b, c


def named(rows, *draws):
    return {draw.__name__: (draw, rows) for draw in draws}


SHAPES = named(500, bend, spread, shared_size, at_the_edge, bend_by_column)
HARD = (
    named(400, oblique_jump, interaction, network)
    | named(300, shared(wide, 128))
    | named(1000, cells)
)
JUMPS = named(400, ring, tariff)
LESSON = named(300, wiggly)
SMALL = named(400, linear, circle, wiggly, distractors, sign_flip, uncorrelated)
FEW = {f"{n}x{x}": (partial(textbook, x), n) for n in (20, 32, 50, 90) for x in (1, 3, 6)}
EXACT = named(400, known_chances) | named(12, small_blocks) | named(800, discrete_sums)
