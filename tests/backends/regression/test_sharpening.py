"""Steps that a sample of the rows found, placed by all of them."""

import numpy as np
import pytest

import cikit
from cikit_backends.regression.krr.coordinates import Coordinates
from cikit_backends.regression.krr.parts.index import Index
from cikit_backends.regression.krr.parts.steps import Step
from cikit_backends.regression.krr.sharpening import with_sharp_steps

N_ROWS = 100_000


def coordinates_with(*derived):
    return Coordinates(np.arange(3), derived, np.arange(3))


@pytest.mark.parametrize(
    ("slopes", "derived"),
    [
        ([1, 0, 0], [Step(0, 0.305)]),
        ([0.6, 0.8, 0], [Index(np.zeros(3), np.array([0.61, 0.79, 0.01])), Step(3, 0.295)]),
    ],
    ids=["column", "index"],
)
def test_a_rough_step_moves_onto_the_jump(slopes, derived):
    rng = np.random.default_rng(0)
    c = rng.normal(size=(N_ROWS, 3))
    above = c @ slopes > 0.3
    targets = np.outer(above, [2, -1]) + c[:, 1:] + 0.5 * rng.normal(size=(N_ROWS, 2))
    rough = coordinates_with(*derived)
    assert (rough(c)[:, -1] != above).sum() > 150
    assert (with_sharp_steps(rough, c, targets)(c)[:, -1] != above).sum() < 15


@pytest.mark.parametrize("share_above", [0.02, 0.5])
@pytest.mark.parametrize("size", [0, 1])
def test_a_step_between_two_values_stays(size, share_above):
    rng = np.random.default_rng(0)
    c = 1.0 * (rng.random((N_ROWS, 3)) < share_above)
    targets = size * (c[:, :1] + rng.normal(size=(N_ROWS, 1)))
    step = Step(0, 0.5)
    assert with_sharp_steps(coordinates_with(step), c, targets).derived == (step,)


def test_a_shared_oblique_jump_does_not_bias_a_test_on_many_rows():
    rng = np.random.default_rng(0)
    c, noise = rng.normal(size=(300_000, 5)), rng.normal(size=(2, 300_000))
    a, b = np.sign(c[:, 0] + c[:, 1]) + 0.25 * noise
    assert cikit.test(a, b, c, statistic="gcm", rng=0)["pvalue_nominal"] > 0.01
