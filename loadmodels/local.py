"""What one location reads of its load model for one wind direction, and nothing more."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from ..reliability.plane import Variable
from .barriers import NO_BARRIER, Barrier
from .curves import Curve
from .locations import ERRORS_OF_LEVELS, MODEL_ERRORS, Fetch, Location, ModelError, Tables
from .lookup import LookupTable
from .quantities import LEVEL
from .statistics import LoadModel
from .weather import Weather

UNCERTAINTIES = ("all", "statistical", "none")
# The local load that a weighted sum of stations gives, by their quantity.
SUMS = {"sea_level": LEVEL, "lake_level": LEVEL, "wave_height": "hm0", "wave_period": "tp"}

Errors = tuple[tuple[str, tuple[ModelError, ...]], ...]


@dataclass(frozen=True)
class LocalLoads:
    """The fields are those of `Location`. Tables and errors come one for each state.

    Attributes
    ----------
    stations
        The local load that each of `weights` adds to, and the variable that it weighs.
    direction
        Of the wind over the fetch [°].
    """

    weather: Weather
    barrier: Barrier
    has_waves: bool
    inputs: tuple[tuple[str, str], ...]
    stations: tuple[tuple[str, str], ...]
    weights: tuple[float, ...]
    correction: float
    errors: Errors
    levels: tuple[LookupTable, ...]
    waves: tuple[LookupTable, ...]
    fetch: Fetch | None
    direction: float | None
    normal: float | None
    toe_level: float | None
    seiches: Curve | None

    @classmethod
    def of(
        cls, model: LoadModel, location: Location, waves: bool, uncertainty: str
    ) -> dict[float, "LocalLoads"]:
        """For each direction that can occur. A barrier that makes no difference is left out."""
        errors_in = cache(lambda e: _errors(location, e, waves) if uncertainty == "all" else ())
        sums = {name: SUMS[model.variables[name].quantity] for name in sorted(location.weights)}
        found = {}
        for direction in model.occurring:
            barrier = model.barrier(direction)
            levels = _by_state(location.levels, direction, barrier.states)
            wave_tables = _by_state(location.waves, direction, barrier.states) if waves else ()
            fetch, errors = location.fetches.get(direction), errors_in(barrier.states)
            if fetch and not (fetch.setup_length or (waves and not wave_tables)):
                fetch = None
            if len(barrier.states) == 1:
                barrier = NO_BARRIER
            elif all(len(set(each)) <= 1 for each in (levels, wave_tables, *dict(errors).values())):
                errors = errors_in(barrier.states[:1])
                barrier, levels, wave_tables = NO_BARRIER, levels[:1], wave_tables[:1]

            axes = [axis for each in (levels, wave_tables) if each for axis in each[0].axes]
            axes += ["wind_speed"] * bool(fetch)
            inputs = {axis: location.inputs[axis] for axis in axes if axis != LEVEL}
            own_waves = waves and not wave_tables and not fetch
            stations = [(load, name) for name, load in sums.items() if own_waves or load == LEVEL]
            names = [name for _, name in stations]
            used = (*names, *inputs.values(), *dict(barrier.inputs).values())
            found[direction] = cls(
                Weather.of(model, used, direction, uncertainty != "none"),
                barrier,
                waves,
                tuple(inputs.items()),
                tuple(stations),
                tuple(location.weights[name] for name in names),
                location.correction,
                errors,
                levels,
                wave_tables,
                fetch,
                direction if fetch else None,
                location.normal,
                location.toe_level if fetch else None,
                location.seiches,
            )
        return found

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The standard normals that it takes."""
        return (*self.weather.variables, *self.error_variables)

    @property
    def error_variables(self) -> list[Variable]:
        """The model errors that have a spread."""
        return _variables(self.errors)

    @cached_property
    def signature(self) -> Hashable:
        """What local loads must have in common to form a batch."""
        return self.weather.structure, self.barrier.structure, self.layout

    @cached_property
    def layout(self) -> Hashable:
        """What they must have in common once the region's loads and the state are known."""
        return (
            (len(self.barrier.states), self.has_waves, self.inputs, self.stations),
            tuple((table.axes, table.results) for table in (*self.levels, *self.waves)),
            tuple(name for name, _ in self.errors),
            tuple(variable.name for variable in self.error_variables),
            (self.fetch is None, self.seiches is None),
        )

    def outside(self, values: Mapping[str, float], state: int) -> str:
        """How a point, by its variables and its water level, lies beyond the tables; if it does."""
        point = {axis: values[name] for axis, name in self.inputs} | {LEVEL: values[LEVEL]}
        tables = (each[state] for each in (self.levels, self.waves) if each)
        return "; ".join(dict.fromkeys(text for table in tables for text in table.outside(point)))


def may_read(model: LoadModel, location: Location, waves: bool) -> tuple[str, ...]:
    """Every variable that `LocalLoads.of` takes in any wind, but for a barrier's own.

    Keys rest on this: it may name too many, and never too few.
    """
    tables = [*location.levels.values(), *(location.waves.values() if waves else ())]
    axes = {LEVEL}  # No variable feeds that one.
    for table in {id(each): each for each in tables}.values():
        if not axes.issuperset(table.axes):
            axes |= table.varying()
    if any(waves or fetch.setup_length for fetch in location.fetches.values()):
        axes.add("wind_speed")
    stations = [n for n in location.weights if waves or SUMS[model.variables[n].quantity] == LEVEL]
    return tuple(sorted({*stations, *(location.inputs[axis] for axis in axes - {LEVEL})}))


def _by_state(tables: Tables, direction: float, states: Sequence[str]) -> tuple[LookupTable, ...]:
    """On the axes that matter. A river's level is stored by wind speed too, and ignores it."""
    if not tables:
        return ()
    found = [tables.get((direction, state)) or tables[direction, ""] for state in states]
    axes = set().union(*(table.varying() for table in found))
    return tuple(table.on(axes) for table in found)


@lru_cache(maxsize=64)
def _variables(errors: Errors) -> list[Variable]:
    return [
        Variable(name, states[0].between_locations, per_location=True)
        for name, states in errors
        if any(each.std > 0 for each in states)
    ]


def _errors(location: Location, states: Sequence[str], waves: bool) -> Errors:
    given, wanted = location.errors, MODEL_ERRORS if waves else ERRORS_OF_LEVELS
    return tuple(
        (name, tuple(given.get((name, state)) or given[name, ""] for state in states))
        for name in wanted
        if any(name == each for each, _ in given)
    )
