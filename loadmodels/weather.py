"""A region's loads in one time block, given the wind direction: which there are, and how linked.

Source: Hydra-Ring scientific documentation (2013), §3.3 and §3.4, with the statistical uncertainty
of the official databases.
"""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from ..reliability.arrays import Floats, Numbers
from ..reliability.content import ByContent
from ..reliability.plane import Variable
from .hydrographs import Hydrograph
from .statistics import LoadModel, Statistic, Uncertainty


@dataclass(frozen=True)
class Moment:
    """Which block of a base period is meant, and in which state the barrier is.

    Attributes
    ----------
    phase
        The part of the period in which the slow loads are higher: 0 at their peak.
    fbc_blocks
        For FBC: into how many rectangular blocks the period is cut. A slow u is then one block's.
    state
        By number. Without it, the criteria and the u of `BARRIER_LUCK` decide.
    """

    phase: Numbers = 0.0
    fbc_blocks: Numbers | None = None
    state: int | None = None


@dataclass(frozen=True)
class Link:
    """One variable, as far as it is needed."""

    name: str
    statistic: Statistic
    uncertainty: Uncertainty | None
    hydrograph: Hydrograph | None

    @property
    def own(self) -> str:
        """The name of its standard normal."""
        return self.statistic.source or self.name


@dataclass(frozen=True, eq=False, repr=False)
class Weather(ByContent):
    """The part of a load model that some locations read for one direction; parents come first.

    Attributes
    ----------
    blocks
        The length of a base period in blocks, or 1 if the model has nothing slow.
    top
        The part of a base period in which all slow loads are at their peak, at least.
    """

    chain: tuple[Link, ...]
    blocks: float = 1.0
    top: float = 1.0

    @classmethod
    def of(
        cls, model: LoadModel, used: Collection[str], direction: float, uncertain: bool
    ) -> "Weather":
        """What the given variables need of a model. Many locations ask for the same."""
        if (key := (tuple(used), direction, uncertain)) not in model.weathers:
            model.weathers[key] = cls._of(model, *key)
        return model.weathers[key]

    @classmethod
    def _of(
        cls, model: LoadModel, used: Collection[str], direction: float, uncertain: bool
    ) -> "Weather":
        names = dict.fromkeys(each for name in used for each in model.lineage(name, direction))
        chain = tuple(
            Link(
                name,
                model.variables[name].statistics[direction],
                model.variables[name].uncertainty if uncertain and name in used else None,
                model.variables[name].hydrograph,
            )
            for name in names
        )
        tops = [e.hydrograph.shortest_top for e in model.variables.values() if e.hydrograph]
        if not tops or not model.periods_per_year:
            return cls(chain)
        blocks = model.blocks_per_year / model.periods_per_year
        return cls(chain, blocks, max(min(tops), 1 / blocks))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The loads that have a u of their own, and then the sources of uncertainty."""
        named = [(e.own, e) for e in self.chain if e.statistic.correlation != "complete"]
        named += [(each.uncertainty.source, each) for each in self.chain if each.uncertainty]
        slow = {name for name, link in named if link.hydrograph}
        return tuple(
            Variable(name, blocks=self.blocks if name in slow else 1) for name in dict(named)
        )

    @cached_property
    def structure(self) -> str:
        """What weathers must have in common to form a batch: all but the numbers of a statistic."""
        links = [
            (
                e.name,
                e.own,
                e.uncertainty,
                e.hydrograph,
                own.parent,
                own.correlation,
                bool(own.curve),
            )
            for e in self.chain
            for own in [e.statistic]
        ]
        return hashlib.sha256(repr((links, self.blocks, self.top)).encode()).hexdigest()

    def block_parts(self, values: Mapping[str, Floats]) -> list[tuple[str, Floats]]:
        """For FBC: each slow u, and the part of a base period that its load stays at this value."""
        return [
            (each.own, wave.block_hours(values[each.name] - at.rise, at.marginal) / wave.hours)
            for each in self.chain
            for wave, at in [(each.hydrograph, each.statistic)]
            if wave and at.correlation != "complete"
        ]
