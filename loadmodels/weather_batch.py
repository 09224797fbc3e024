"""From standard normals to a region's loads, in many wind directions at once.

Source: Hydra-Ring scientific documentation (2013), §3.3 and §3.4, with the statistical uncertainty
of the official databases.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..reliability.arrays import Floats, Ints
from ..reliability.dependence import hes_table, hes_with, pcr, volker
from ..reliability.distributions import Distribution, Normal, Truncated, standard_exponential
from ..reliability.normal import repeat_beta
from ..reliability.tabulated import Tabulated, TabulatedBatch
from .curves import Curve
from .lookup import LookupTable, TableBatch
from .statistics import Statistic
from .weather import Moment, Weather


class WeatherBatch:
    """Weathers of one structure, which go by their number."""

    def __init__(self, weathers: Sequence[Weather]) -> None:
        distinct = {weather: number for number, weather in enumerate(dict.fromkeys(weathers))}
        self._numbers = np.array([distinct[each] for each in weathers])
        self._chain, self._statistics = weathers[0].chain, _statistics_of(tuple(distinct))

    def values(self, u: Mapping[str, Floats], moment: Moment, numbers: Ints) -> dict[str, Floats]:
        """The value of each load variable, with its statistical uncertainty.

        The numbers of the weathers broadcast to the shape of u.
        """
        normals, plain, values, rows = {}, {}, {}, self._numbers[numbers]
        for link, own in zip(self._chain, self._statistics, strict=True):
            name, parent, hydrograph = link.name, link.statistic.parent, link.hydrograph
            drawn = u.get(link.own), normals.get(parent), plain.get(parent)
            normals[name], plain[name] = own.drawn(*drawn, rows)
            value, rise = plain[name], own.rises[rows]
            if hydrograph and moment.fbc_blocks is not None:
                value = own.marginals(repeat_beta(normals[name], moment.fbc_blocks), rows)
            value = value + rise
            if link.uncertainty:
                value = link.uncertainty.applied(value, u[link.uncertainty.source])
            if hydrograph:  # A rise lifts the whole trapezium, its base too.
                value = hydrograph.at(value - rise, moment.phase) + rise
            values[name] = value
        return values


class _Statistics:
    """Those of one variable in several winds, each of which has a row."""

    def __init__(self, statistics: Sequence[Statistic], parents: Sequence[Statistic]) -> None:
        self.kind, has_curve = statistics[0].correlation, statistics[0].curve is not None
        self.rises = np.array([each.rise for each in statistics])
        self.spreads = np.array([each.spread or 1.0 for each in statistics])
        marginals, self.scatters = [each.marginal for each in statistics], None
        if self.kind == "volker":
            scatters, marginals = zip(*map(_cut_off, marginals), strict=True)
            self.scatters = TabulatedBatch([*map(_tabulated, scatters)])
        self.marginals = TabulatedBatch([*map(_tabulated, marginals)])

        curves = [each.curve for each in statistics if each.curve]
        self.curves = TableBatch([*map(_as_table, curves)]) if curves else None
        self.hes, self.varying_hes = None, []
        if self.kind == "hes" and has_curve:
            pairs = zip(parents, curves, strict=True)
            self.varying_hes = [_varying_hes(parent.marginal, curve) for parent, curve in pairs]
        elif self.kind == "hes":
            self.hes = TabulatedBatch([hes_table(each) for each in self.spreads.tolist()])

    def drawn(self, own: Any, of_parent: Any, parent: Any, rows: Ints) -> tuple[Floats, Floats]:
        """The correlated u and the value: from its own u, and its parent's u and value, if any."""
        if self.kind is None:
            normal = own
        elif self.kind == "complete":
            normal = of_parent
        elif self.kind == "pcr":
            normal = pcr(of_parent, own, self.spreads[rows])
        elif self.hes:
            normal = self.hes(standard_exponential(of_parent) / self.spreads[rows] + own, rows)
        elif self.varying_hes:
            normal, rows = np.empty(own.shape), np.broadcast_to(rows, own.shape)
            for row in np.flatnonzero(np.bincount(rows.ravel())).tolist():
                is_own = rows == row
                normal[is_own] = self.varying_hes[row](of_parent[is_own], own[is_own])
        elif self.scatters:
            normal = volker(self._curve(parent, rows), self.scatters(own, rows), self.spreads[rows])
        else:
            return own, self._curve(parent, rows) + self.marginals(own, rows)
        return normal, self.marginals(normal, rows)

    def _curve(self, parent: Floats, rows: Ints) -> Floats:
        assert self.curves
        return self.curves.at({"parent": parent}, np.zeros(parent.shape, dtype=int) + rows)["curve"]


@lru_cache(maxsize=256)
def _statistics_of(weathers: tuple[Weather, ...]) -> list[_Statistics]:
    """For each link of their chain."""
    by_name = {
        links[0].name: [each.statistic for each in links]
        for links in zip(*(each.chain for each in weathers), strict=True)
    }
    return [_Statistics(own, by_name.get(own[0].parent or "", ())) for own in by_name.values()]


def _cut_off(marginal: Distribution) -> tuple[Distribution, Distribution]:
    """In Volker's model it is the scatter that is cut off, (3.2), and not the distribution."""
    if isinstance(marginal, Truncated):
        return Truncated(Normal(0.0, 1.0), marginal.lower_u, marginal.upper_u), marginal.base
    return Normal(0.0, 1.0), marginal


@lru_cache(maxsize=1024)
def _tabulated(distribution: Distribution) -> Tabulated:
    """Tables of any distributions can be read in one call, which their formulas cannot."""
    return Tabulated(distribution.value, -8, 12, 1.0, tolerance=1e-11)


def _as_table(curve: Curve) -> LookupTable:
    return LookupTable(("parent",), (np.array(curve.x),), ("curve",), np.c_[list(curve.y)])


@lru_cache(maxsize=256)
def _varying_hes(parent: Distribution, spread: Curve) -> Callable[[Floats, Floats], Floats]:
    return hes_with(lambda u: spread.held(parent.value(u)))
