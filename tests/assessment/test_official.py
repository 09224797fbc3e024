"""The main job on the official files, beside official and independent results."""

import numpy as np
import pytest

from support.comparisons import beside_hydra_nl, beside_hydra_ring, beside_return_levels
from support.official import REAL, needs_official
from support.return_levels import (
    beside_direct_integration,
    beside_hydra_nl_levels,
    hydra_nl_rows,
    run_at_own_levels,
)

pytestmark = needs_official
BOTH_FILES = pytest.mark.parametrize("hlcd", ["hlcd.sqlite", "hlcd_W_2100.sqlite"])


@BOTH_FILES
def test_form_gives_hydra_rings_water_levels(tmp_path, hlcd):
    gaps = beside_hydra_ring(tmp_path, hlcd, every=7)  # The benchmark takes them all.
    assert len(gaps) > 55 and np.abs(gaps).max() < 0.015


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


EACH_DATABASE = pytest.mark.parametrize("hrd", sorted(f.name for f in (REAL / "hrd").glob("*")))


@EACH_DATABASE
def test_hydra_nls_water_levels_and_wave_heights(tmp_path, hrd):
    rows = hydra_nl_rows().query(
        "HRDatabase == @hrd and ModelUncertainty == 0 and ResultVariable in ['water_level', 'hs']"
    )
    found = beside_hydra_nl_levels(tmp_path, rows)
    assert len(found) == 8 and found.converged.all() and found.gap.abs().max() < 0.05


@EACH_DATABASE
def test_on_every_database_a_crest_at_the_t_year_level_fails_once_in_t_years(tmp_path, hrd):
    assert np.abs(run_at_own_levels(tmp_path, hrd, [1000, 100_000])).max() < 0.05


@pytest.mark.parametrize(
    ("quantity", "bound"), [("water_level", 0.03), ("hs", 0.03), ("hbn", 0.05)]
)
def test_return_levels_are_those_of_direct_integration(tmp_path, quantity, bound):
    gaps = beside_direct_integration(tmp_path, quantity)
    assert len(gaps) >= 48 and np.abs(gaps).max() < bound
