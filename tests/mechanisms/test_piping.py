import numpy as np
import pytest

from dijkring.mechanisms import seepage

KAPPA = 2e-4 * 1.33e-6 / 9.81


def test_the_revised_rule_on_a_worked_example():
    resistance = 16.19 / 9.81 * np.tan(np.radians(37))
    assert seepage.critical_head_2017(50, 20, KAPPA, 2e-4, resistance, 0.25) == pytest.approx(
        3.3313, abs=1e-4
    )


def test_the_geometry_factor_has_its_limit():
    assert seepage.geometry_factor(20, 50) == pytest.approx(1.32039, abs=1e-5)
    assert seepage.geometry_factor(np.array([50, 50 + 1e-9]), 50) == pytest.approx(np.exp(0.1))


def test_both_permeability_models_give_the_coefficient_of_the_source():
    """Equations (4.69) and (4.71) of §5.5.3, which write c = η·d70/(κL)^⅓ out in full."""
    first, second = seepage.intrinsic_permeability(2e-4), seepage.bear_permeability(7e-4, 2e-4, 2.5)
    assert 2e-4 / np.cbrt(first * 50) == pytest.approx(2e-4 * np.cbrt(9.81 / (1.33e-6 * 2e-4 * 50)))
    assert 2e-4 / np.cbrt(second * 50) == pytest.approx(np.cbrt(2.5**2 / 7e-4 * 2e-4 / 50))
