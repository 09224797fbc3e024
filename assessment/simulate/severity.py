"""The order of a year's blocks for one section: the worst for that section first.

A weak dike fails in an ordinary year if it fails in that year's worst block. To compute the loads
in all blocks would take too long. So each main load is varied alone, and a block is scored by the
sum of their effects. A poor score costs draws, and changes no result.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ...reliability.arrays import Floats
from ...reliability.proposal import Proposal
from ...reliability.ranking import NODE_CHANCES, Ranking
from .dike import Dike

_STORM, _FLOOD = 1.5, 1.3  # The u of the other loads meanwhile: as in a year's worst blocks.
_PLACES = np.array([0.0, 0.03, 0.08, 0.15, 0.3, 0.6, 1.0])  # Parts of a period, from its peak.
_FIRST_RARE = 3  # The node of a load that comes a few times a year.
_HARDLY = 0.08  # Of the effect of the main fast load.
_LARGEST = 1e6  # Of a Z that counts as it is.
_TIE_BREAK = 1e-12  # Where Z is flat, the rarest block comes first.


def severity_ranking(dike: Dike, proposals: Sequence[Proposal | None]) -> Ranking:
    """With a row for each case. Its strengths are those of its proposal's largest component."""
    clock, winds, nodes = dike.clock, len(dike.direction_chances), -ndtri(NODE_CHANCES)
    fast, slow = np.flatnonzero(~clock.slow_loads), np.flatnonzero(clock.slow_loads)
    places = np.unique(np.round(_PLACES * (clock.slots - 1)).astype(int))
    usual = np.zeros(len(dike.load_variables))
    usual[fast], usual[slow] = _STORM, _FLOOD

    def varied(load: int) -> Floats:
        return np.where(np.arange(len(usual)) == load, nodes[:, None], usual)

    # The usual block in each wind; each fast load in each wind; each slow load at each place.
    main_wind = int(dike.direction_chances.argmax())
    blocks = [(usual[None], wind, 0) for wind in range(winds)]
    blocks += [(u, wind, 0) for u in map(varied, fast.tolist()) for wind in range(winds)]
    blocks += [(u, main_wind, place) for u in map(varied, slow.tolist()) for place in places]
    u, directions, times = zip(*blocks, strict=True)
    sizes = [len(each) for each in u]
    conditions = dike.conditions(
        np.vstack(u), np.repeat(directions, sizes), np.repeat(times, sizes)
    )

    own_u = [_strengths(dike, case, proposal) for case, proposal in enumerate(proposals)]
    found = np.clip(np.nan_to_num(dike.severities(conditions, own_u)), -_LARGEST, _LARGEST)
    of_winds, storms, floods = np.split(
        found, [winds, winds * (1 + len(fast) * len(nodes))], axis=1
    )
    storms = storms.reshape(len(found), len(fast), winds, len(nodes)) - of_winds[:, None, :, None]
    floods = floods.reshape(len(found), len(slow), len(places), len(nodes)).swapaxes(2, 3)

    # Beyond a barrier's closing level the water may be lower. It fails to close at times, though.
    storms[..., _FIRST_RARE:] = np.maximum.accumulate(storms[..., _FIRST_RARE:], axis=-1)

    # A load that hardly changes the order is not worth looking up in every block.
    effects = np.ptp(storms[..., : _FIRST_RARE + 2], axis=-1).max(axis=-1)
    storms *= (effects > _HARDLY * effects.max(axis=1, keepdims=True, initial=0.0))[..., None, None]

    # The places between those that were computed.
    between = np.interp(np.arange(clock.slots), places, np.arange(len(places)))
    before, after = np.floor(between).astype(int), np.ceil(between).astype(int)
    floods = floods[..., before] + (between - before) * (floods[..., after] - floods[..., before])

    rare = clock.by_rarity(dike.direction_chances)
    has_waves = np.array([bool(case.scenario.formulas.waves) for case in dike.cases])
    is_read = storms.any(axis=(2, 3), keepdims=True) | has_waves[:, None, None, None]
    storms, floods = storms + _TIE_BREAK * is_read * rare.storms, floods + _TIE_BREAK * rare.floods
    return clock.ranking(dike.direction_chances, of_winds, storms, floods)


def _strengths(dike: Dike, case: int, proposal: Proposal | None) -> Floats:
    count = len(dike.cases[case].own_variables)
    if proposal is None:
        return np.zeros(count)
    return proposal.centres[proposal.parts.argmax(), len(dike.load_columns[case]) :]
