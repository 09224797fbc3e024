"""The main job on the official files, beside official and independent results."""

import numpy as np
import pytest

from support.comparisons import beside_hydra_nl, beside_hydra_ring, beside_return_levels
from support.official import needs_official

pytestmark = needs_official
BOTH_FILES = pytest.mark.parametrize("hlcd", ["hlcd.sqlite", "hlcd_W_2100.sqlite"])


@BOTH_FILES
def test_form_gives_hydra_rings_water_levels(tmp_path, hlcd):
    gaps = beside_hydra_ring(tmp_path, hlcd)
    assert len(gaps) > 400 and np.abs(gaps).max() < 0.015


@BOTH_FILES
@pytest.mark.parametrize("uncertainty", ["on", "off"])
@pytest.mark.parametrize(("method", "bound"), [("form", 0.05), ("refined", 0.02)])
def test_a_crest_at_the_t_year_level_overflows_once_in_t_years(
    tmp_path, hlcd, uncertainty, method, bound
):
    assert (
        np.abs(beside_return_levels(tmp_path, "water_level", hlcd, uncertainty, method)).max()
        < bound
    )


@pytest.mark.parametrize(("method", "bound"), [("form", 0.10), ("refined", 0.05)])
def test_the_required_crest_is_overtopped_once_in_t_years(tmp_path, method, bound):
    assert np.abs(beside_return_levels(tmp_path, "hbn", "hlcd.sqlite", "off", method)).max() < bound


def test_hydra_nls_water_levels_on_five_coasts(tmp_path):
    gaps = beside_hydra_nl(tmp_path)
    assert len(gaps) == 20 and np.abs(gaps).max() < 0.05
