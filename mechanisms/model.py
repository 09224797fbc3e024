"""What a mechanism consists of. A new mechanism is one module that fills in these records."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..reliability.arrays import Bools, Floats
from ..reliability.fault_tree import FaultTree, events_in
from .parameters import EVENT, Parameter
from .profile import Profile

Values = Mapping[str, Floats]
Row = Mapping[str, str | float]
Points = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Line:
    """Points that a row needs: in a table that `column` names, or as lists in the row itself.

    The events find them as `points`, of shape (problems, points, columns) and filled out with NaN.
    A line with `more` columns than x and y comes in a table only.
    """

    column: str
    x: str
    y: str
    more: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Model:
    """One way to compute a mechanism.

    Attributes
    ----------
    events
        Each takes the parameters and the loads by name, as arrays of shape (problems, points), and
        gives Z. It should be about as large as a height in metres, and have no flats. A parameter
        that is an event needs no function.
    waves
        `height` adds `hm0`, `tm10` and `tp` to `water_level`, and `directed` also `wave_direction`.
    needs_profile
        The events then find `profile` among their values, as `pack_profiles` gives it.
    smooth
        Whether one search finds the design point. Otherwise a second starts where Z falls fastest.
    outputs
        What `dijkring evaluate` gives; by default the Z of each event.
    limits
        Each way to be outside the model's range, in words, with where that is so.
    check
        Takes a row's means, and its points if any. Raises `ValueError` if they do not fit together.
    unconfirmed
        What in it no source confirms.
    needs_slope
        Its points are computed, from the file that the column `cross_section` names.
    branches
        For a tree of one event whose Z is the least of several: the Z of each of those. Failure is
        then looked for in each, as it is in each branch of a tree.
    """

    parameters: tuple[Parameter, ...]
    events: Mapping[str, Callable[[Values], Floats]]
    tree: FaultTree
    waves: Literal["", "height", "directed"] = ""
    needs_profile: bool = False
    smooth: bool = False
    outputs: Callable[[Values], Values] | None = None
    limits: Callable[[Values], Mapping[str, Bools]] | None = None
    check: Callable[[Mapping[str, float], Points], None] | None = None
    unconfirmed: str = ""
    line: Line | None = None
    needs_slope: bool = False
    branches: Callable[[Values], Sequence[Floats]] | None = None

    def __post_init__(self) -> None:
        given = {*self.events, *(p.name for p in self.parameters if p.distribution == EVENT)}
        if missing := [event for event in events_in(self.tree) if event not in given]:
            raise ValueError(f"its tree has the event '{missing[0]}', which has no Z. Add it.")

    def z(self, event: str, values: Values) -> Floats:
        return self.events[event](values) if event in self.events else values[event]


@dataclass(frozen=True)
class Choice:
    """The model that a row asks for, and the values that it implies, by column.

    `idle` has the variables that the model leaves out as a matter of course, without a warning.
    """

    model: str
    presets: Mapping[str, float] = field(default_factory=dict)
    idle: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Mechanism:
    """A way to fail, with a table of its own.

    Attributes
    ----------
    choose
        Looks at the filled cells of a row; those that name a file or hold a list are text.
        Raises `ValueError` if they contradict each other.
        Without it, the first model is taken.
    options
        Its text columns, with their allowed values.
    numbers
        Further columns, which only `choose` reads.
    of_profile
        If it takes a `.prfl` file: the defaults that follow from that, its crest level and the row.
    extent
        `dike` is expected wherever there is no dune or structure, and `part` only where it is
        given. A `point` has no length effect.
    main
        The main mechanism whose budget it draws on.
    version
        Anything that changes when its results do. The built-in mechanisms need none.
    """

    models: Mapping[str, Model]
    choose: Callable[[Row], Choice] | None = None
    options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    numbers: tuple[Parameter, ...] = ()
    of_profile: Callable[[Profile, float, Row], Mapping[str, float]] | None = None
    extent: Literal["dike", "part", "dune", "point"] = "part"
    main: str = "other"
    version: str = ""

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Of all its models, each as the first has it."""
        found: dict[str, Parameter] = {}
        for parameter in (p for model in self.models.values() for p in model.parameters):
            found.setdefault(parameter.name, parameter)
        return found

    def choice(self, row: Row) -> Choice:
        return self.choose(row) if self.choose else Choice(next(iter(self.models)))
