"""What a run has to compute, and why. Planning reads the store, and writes nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ..assessment.curves import curve_key
from ..assessment.fingerprints import Fingerprint, Fingerprints, identity, reason
from ..assessment.grouping import grouped
from ..assessment.project import Section
from ..assessment.units import digest, simulation_key, unit_keys
from ..db.history import Keys, last_run
from ..db.numerics import numerics_version
from ..db.shelf import Shelf
from ..formats.project_folder import Inputs


@dataclass
class Planned:
    """A case. `section` has that one scenario, and `reason` says why it might not be stored."""

    section: Section
    model: str
    fingerprint: Fingerprint
    reason: str
    keys: Keys


@dataclass(frozen=True)
class Ring:
    """`is_stored` if the last run has its rows, and all that lies behind them."""

    name: str
    key: str
    cases: Sequence[Planned]
    is_stored: bool


class Plan:
    """`missing` counts the units that were not stored when it was made."""

    def __init__(self, inputs: Inputs, store: Path) -> None:
        prints = Fingerprints.of(inputs.project, inputs.loads, numerics_version())
        before = last_run(store)
        self.last_run, self.cases, unknown = before.run_id, [], []
        for section in inputs.project.sections:
            model = inputs.loads.locations[section.location].model
            for scenario in section.scenarios:
                now = prints.case(section, scenario)
                old, keys = before.cases.get(identity(section, scenario), (None, None))
                curve = curve_key(scenario, prints.numerics) if scenario.slope else None
                alone = (
                    replace(section, scenarios=(scenario,)) if section.scenarios[1:] else section
                )
                case = Planned(alone, model, now, reason(now, old), keys or Keys((), None, curve))
                self.cases.append(case)
                if now != old:
                    case.keys = Keys((), None, curve)
                    unknown.append(case)
        changed = replace(inputs.project, sections=tuple(case.section for case in unknown))
        for case, units in zip(
            unknown, unit_keys(changed, inputs.loads, prints.numerics), strict=True
        ):
            case.keys = replace(case.keys, units=units)
        for case in self.cases:
            case.keys = replace(case.keys, simulation=_simulation_key(inputs, case))

        keys = [case.keys for case in self.cases]
        self.units = Shelf(store, "units", {key for each in keys for key in each.units})
        self.simulations = Shelf(store, "simulations", {each.simulation or "" for each in keys})
        self.curves = Shelf(store, "curves", {each.curve or "" for each in keys})
        self.total = sum(len(each.units) for each in keys)
        self.missing = [(case, len(self.units_for(case))) for case in self.cases]
        self.rings = []
        for name, own in grouped(self.cases, lambda case: case.section.ring).items():
            read = prints.ring([e.section for e in own], [e.fingerprint for e in own])
            key = digest(read, numerics_version("db", "flows"))
            whole = not any(self.units_for(case) or self.simulation_for(case) for case in own)
            self.rings.append(Ring(name, key, own, whole and before.rings.get(name) == key))

    def units_for(self, case: Planned) -> list[str]:
        """The keys that are not stored."""
        return [key for key in case.keys.units if key not in self.units]

    def simulation_for(self, case: Planned) -> list[str]:
        return [key for key in [case.keys.simulation] if key and key not in self.simulations]

    @property
    def computed(self) -> int:
        return sum(count for _, count in self.missing)

    @property
    def damaged(self) -> list[Path]:
        return [*self.units.damaged, *self.simulations.damaged, *self.curves.damaged]

    def table(self) -> pd.DataFrame:
        """The sections and units to compute, by ring, mechanism and reason."""
        groups = grouped(
            (each for each in self.missing if each[1]),
            lambda e: (e[0].section.ring, e[0].section.mechanism, e[0].reason),
        )
        rows = [
            (*key, len({case.section.name for case, _ in own}), sum(count for _, count in own))
            for key, own in groups.items()
        ]
        return pd.DataFrame(rows, columns=["ring", "mechanism", "reason", "sections", "units"])

    def sentences(self) -> Iterator[str]:
        yield f"{self.computed:,} of {self.total:,} units are to be computed."
        for why, own in grouped(self.missing, lambda each: each[0].reason).items():
            if units := sum(count for _, count in own):
                yield f"  {units:,} because {why}"
        stored = (case for case, count in self.missing if not count)
        if count := sum(bool(self.simulation_for(case)) for case in stored):
            yield f"{count:,} rows whose units are stored are to be simulated."
        if self.damaged:
            yield f"{len(self.damaged)} stored files are damaged, such as {self.damaged[0]}."
        if count := sum(ring.is_stored for ring in self.rings):
            yield f"{count} of {len(self.rings)} rings are as in run {self.last_run}."


def _simulation_key(inputs: Inputs, case: Planned) -> str | None:
    if case.section.ring not in inputs.project.simulated_rings:
        return None
    (scenario,) = case.section.scenarios
    return simulation_key(case.keys.units, case.section, scenario, inputs.loads.models[case.model])
