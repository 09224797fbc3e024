"""From standard normals to a region's loads in one time block, given the wind direction.

Source: Hydra-Ring scientific documentation (2013), §3.3 and §3.4, with the statistical uncertainty
of the official databases.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..reliability.arrays import Floats, Numbers
from ..reliability.content import ByContent
from ..reliability.dependence import CORRELATION_MODELS, hes_with, volker
from ..reliability.distributions import Distribution, Normal, Truncated
from ..reliability.normal import repeat_beta
from ..reliability.plane import Variable
from .curves import Curve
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

    def values(self, u: Mapping[str, Floats], moment: Moment) -> dict[str, Floats]:
        """The value of each load variable, with its statistical uncertainty."""
        normals, plain, values = {}, {}, {}
        for link in self.chain:
            name, statistic, hydrograph = link.name, link.statistic, link.hydrograph
            normals[name], plain[name] = self._drawn(link, u, normals, plain)
            value = plain[name]
            if hydrograph and moment.fbc_blocks is not None:
                value = statistic.marginal.value(repeat_beta(normals[name], moment.fbc_blocks))
            value = value + statistic.rise
            if link.uncertainty:
                value = link.uncertainty.applied(value, u[link.uncertainty.source])
            if hydrograph:  # A rise lifts the whole trapezium, its base too.
                value = hydrograph.at(value - statistic.rise, moment.phase) + statistic.rise
            values[name] = value
        return values

    def _drawn(
        self,
        link: Link,
        u: Mapping[str, Floats],
        normals: Mapping[str, Floats],
        plain: Mapping[str, Floats],
    ) -> tuple[Floats, Floats]:
        """A variable's correlated u and its value, from those of its parent."""
        statistic, distribution = link.statistic, link.statistic.marginal
        kind, parent, curve = statistic.correlation, statistic.parent or "", statistic.curve
        if kind is None:
            normal = u[link.own]
        elif kind == "complete":
            normal = normals[parent]
        elif curve is None:
            normal = CORRELATION_MODELS[kind](normals[parent], u[link.own], statistic.spread or 0.0)
        elif kind == "hes":
            of_parent = next(each.statistic for each in self.chain if each.name == parent)
            normal = _varying_hes(of_parent.marginal, curve)(normals[parent], u[link.own])
        elif kind == "shifted":
            return u[link.own], curve.continued(plain[parent]) + distribution.value(u[link.own])
        else:
            own = u[link.own]
            if isinstance(distribution, Truncated):  # It is the scatter that is cut off, (3.2).
                cut = Truncated(Normal(0.0, 1.0), distribution.lower_u, distribution.upper_u)
                own, distribution = cut.value(own), distribution.base
            normal = volker(curve.continued(plain[parent]), own, statistic.spread or 1.0)
        return normal, distribution.value(normal)

    def block_parts(self, values: Mapping[str, Floats]) -> list[tuple[str, Floats]]:
        """For FBC: each slow u, and the part of a base period that its load stays at this value."""
        return [
            (each.own, wave.block_hours(values[each.name] - at.rise, at.marginal) / wave.hours)
            for each in self.chain
            for wave, at in [(each.hydrograph, each.statistic)]
            if wave and at.correlation != "complete"
        ]


@lru_cache(maxsize=256)
def _varying_hes(parent: Distribution, spread: Curve) -> Callable[[Floats, Floats], Floats]:
    return hes_with(lambda u: spread.held(parent.value(u)))
