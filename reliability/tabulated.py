"""Smooth functions of one number, read from a table of polynomials.

A run spends much of its time on normal tails, at 25 ns for each of SciPy's functions. A table takes
3 ns, however many of them it stands for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .arrays import Floats, Ints, Numbers
from .compiled import compiled

_CELLS = 32  # For each unit of the argument.
_TERMS = 8
_ONLY_TABLE = np.zeros(1, dtype=int)


@dataclass(frozen=True)
class Tabulated:
    """`exact`, but faster between `low` and `high`.

    A cell whose polynomial misses `exact` by more than `tolerance` of its value, or of `floor` if
    that is larger, is left to `exact` itself. So is all that lies outside the table.
    """

    exact: Callable[[Floats], Floats]
    low: int
    high: int
    floor: float = 0.0
    tolerance: float = 1e-13

    def __call__(self, x: Numbers) -> Floats:
        given = np.ravel(np.asarray(x, dtype=float))
        found, complete = _read(self.coefficients[None], self.low, _ONLY_TABLE, given)
        if not complete:
            left = np.isnan(found)
            found[left] = self.exact(given[left])
        return found.reshape(np.shape(x))

    @cached_property
    def coefficients(self) -> Floats:
        """A row for each cell, across which the polynomial's argument goes from −1 to 1."""
        middles = np.arange(self.low * _CELLS, self.high * _CELLS)[:, None] + 0.5
        # Interpolation in the first points errs most in the second, which include the cell's ends.
        nodes, checks = chebyshev.chebpts1(_TERMS), chebyshev.chebpts2(_TERMS + 1)
        with np.errstate(all="ignore"):
            known, wanted = (self.exact((middles + each / 2) / _CELLS) for each in (nodes, checks))
            inverse = np.linalg.inv(polynomial.polyvander(nodes, _TERMS - 1))
            rows = (inverse * (known - known[:, :1])[:, None]).sum(axis=-1)
            rows[:, 0] += known[:, 0]
            miss = np.abs(polynomial.polyval(checks, rows.T) - wanted)
            good = miss < self.tolerance * np.maximum(np.abs(wanted), self.floor)
        return np.where(good.all(axis=1, keepdims=True), rows, np.nan)


class TabulatedBatch:
    """Tables over one range, which go by their number."""

    def __init__(self, tables: Sequence[Tabulated]) -> None:
        distinct = list(dict.fromkeys(tables))
        self._tables, self._numbers = distinct, np.array([distinct.index(each) for each in tables])
        self._coefficients = np.array([each.coefficients for each in distinct])

    def __call__(self, x: Floats, numbers: Ints) -> Floats:
        """Each x in the table with its number. The numbers broadcast to the shape of x."""
        if len(self._tables) == 1:
            return self._tables[0](x)
        given, tables = x.ravel(), (np.zeros(x.shape, dtype=int) + self._numbers[numbers]).ravel()
        found, complete = _read(self._coefficients, self._tables[0].low, tables, given)
        if not complete:
            left = np.flatnonzero(np.isnan(found))
            for table in np.unique(tables[left]).tolist():
                own = left[tables[left] == table]
                found[own] = self._tables[table].exact(given[own])
        return found.reshape(x.shape)


@compiled
def _read(coefficients: Floats, low: int, tables: Ints, x: Floats) -> tuple[Floats, bool]:
    """NaN where a table has no value, and whether they had them all. One number serves all x."""
    found, complete, first = np.empty(len(x)), True, low * _CELLS
    for i in range(len(x)):
        scaled, value = x[i] * _CELLS, np.nan
        if first <= scaled < first + coefficients.shape[1]:
            start, table = np.floor(scaled), np.uint64(tables[min(i, len(tables) - 1)])
            cell, within, value = np.uint64(start - first), 2 * (scaled - start) - 1, 0.0
            for term in range(_TERMS - 1, -1, -1):
                value = value * within + coefficients[table, cell, term]
        found[i] = value
        complete &= value == value
    return found, complete
