"""A region's loads and the state of its barrier, in time blocks that each have their own wind."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..reliability.arrays import Floats, Ints
from .barriers import BARRIER_LUCK, Barrier, BarrierBatch
from .weather import Moment, Weather
from .weather_batch import WeatherBatch

_BLOCKS_AT_ONCE = 12_000  # Keeps temporary arrays in the processor's cache.


class Winds:
    """The weather and the barrier in each wind direction. Those go by their number."""

    def __init__(self, winds: Sequence[tuple[Weather, Barrier]]) -> None:
        structures = [(weather.structure, barrier.structure) for weather, barrier in winds]
        distinct = list(dict.fromkeys(structures))
        self._batch_of = np.array([distinct.index(each) for each in structures])
        self._row_of, self._batches = np.empty_like(self._batch_of), []
        for number in range(len(distinct)):
            own = np.flatnonzero(self._batch_of == number)
            weathers, barriers = zip(*(winds[each] for each in own.tolist()), strict=True)
            self._row_of[own] = range(len(own))
            self._batches.append((WeatherBatch(weathers), BarrierBatch(barriers)))

    def at(
        self, u: Mapping[str, Floats], directions: Ints, phases: Floats
    ) -> tuple[dict[str, Floats], Ints]:
        """The loads by name, and the barrier's state. A load that a wind lacks is no number."""
        loads: dict[str, Floats] = {}
        states, batch_of = np.zeros(len(directions), dtype=int), self._batch_of[directions]
        for number, (weathers, barriers) in enumerate(self._batches):
            own = np.flatnonzero(batch_of == number)
            for start in range(0, len(own), _BLOCKS_AT_ONCE):
                blocks = own[start : start + _BLOCKS_AT_ONCE]
                named = {name: each[blocks][None] for name, each in u.items()}
                rows = self._row_of[directions[blocks]][None]
                with np.errstate(all="ignore"):
                    found = weathers.values(named, Moment(phases[blocks][None]), rows)
                    if len(barriers.first.states) > 1:
                        states[blocks] = barriers.state_at(found, named[BARRIER_LUCK.name], rows)[0]
                for name, values in found.items():
                    if name not in loads:
                        loads[name] = np.full(len(directions), np.nan)
                    loads[name][blocks] = values[0]
        return loads, states
