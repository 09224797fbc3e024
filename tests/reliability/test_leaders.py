"""A period of equal blocks, each failing if a·u + b·v passes a level, has a closed form."""

import numpy as np
import pytest
from scipy.special import ndtr

from dijkring.reliability.leaders import Order, draw_leaders
from dijkring.reliability.maxima import Blocks
from dijkring.reliability.mixture import Mixture
from dijkring.reliability.plane import Variable


@pytest.mark.parametrize("storm", [0.0, 0.2, 0.7, 1.0])
@pytest.mark.parametrize("axis", [1.0, 0.0, -1.0], ids=["worst first", "any", "best first"])
def test_every_order_gives_the_probability_of_the_period(storm, axis):
    lasting, count, level = np.sqrt(1 - storm**2), 12, 3.0
    variables = Variable("lasting"), Variable("storm", blocks=1)
    blocks = Blocks(variables, np.array([0.3, 0.7]), count, None)
    order = Order.of(np.zeros((2, 1)), np.array([[0.0, axis]] * 2), np.zeros(count, int), blocks)
    centre = level * np.array([[lasting, storm, 0.0]])
    mixture = Mixture(np.ones(1), centre, np.full((1, 3), 1.3), np.full((1, 2), 0.5))
    sampler, value = draw_leaders(blocks, mixture, order, 60_000, np.random.default_rng(1)), None
    with pytest.raises(StopIteration) as done:
        while True:
            value = sampler.send(value)[1] @ (lasting, storm) - level

    v = np.linspace(-8, 8, 16_001)
    given = 1 - ndtr((level - lasting * v) / max(storm, 1e-9)) ** count
    exact = given @ np.exp(-(v**2) / 2) * 1e-3 / np.sqrt(2 * np.pi)
    mass = done.value.value.mass
    assert mass.sum() == pytest.approx(exact, abs=3.5 * np.sqrt(mass @ mass))
    assert np.sqrt(mass @ mass) < 0.06 * exact
