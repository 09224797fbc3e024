"""A section's probability by simulating its years, as a check on all that the planes do."""

from ..reliability.arrays import Floats, Ints
from ..reliability.years import Simulated, Years
from .blocks import CaseBlocks
from .units import Case, digest


def simulate_case(case: Case, error: float, seed: int) -> Simulated:
    """One scenario of one layer, over its whole length."""
    batch, section = CaseBlocks([case]), case.section

    def excess(category: Ints, u: Floats, phase: Floats) -> Floats:
        return batch.excess({0: (category, u, phase)})[0]

    metres = 0.0 if section.is_point else section.end - section.start
    own = int(digest(seed, case.units[0].seed)[:15], 16)
    return Years(batch.of(0), case.periods, metres, excess, own).simulate(error)
