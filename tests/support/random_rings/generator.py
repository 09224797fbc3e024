"""A made-up project from a seed, built to be hard.

Every way to fail is set to about the same probability, so that none can be overlooked without a
wrong answer. The ring's β is aimed at only roughly.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from .random_loads import WATERS, between, pick, random_loads
from .records import (
    FRAGILITY_WAYS,
    OVERFLOW_WAYS,
    Mechanism,
    Polyline,
    Project,
    Row,
    Variable,
    Way,
)
from .strengths import failing_levels, value
from .years import Years

_MOST_LENGTHS = 350  # Correlation lengths in a ring, which bounds the oracle's work.
_SHORTEST = 10.0  # m, of a section.
_ANGLES = np.linspace(0, math.pi / 2, 24)


def random_project(seed, *, beta=None, most_sections=200, longest=10_000.0, water=None):
    """The project of this seed. The options hold what would be random, for tests of the oracle."""
    rng = np.random.default_rng(seed)
    aim = rng.uniform(0, 8) if rng.random() < 0.6 else rng.uniform(2.5, 5.5)
    drawn_water = str(rng.choice(list(WATERS), p=[each[-1] for each in WATERS.values()]))
    sections = int(np.clip(between(rng, 0.7, 1.3 * most_sections), 1, most_sections))
    # Many sections are shorter, so that a ring is no longer than real ones.
    section_length = min(between(rng, _SHORTEST, 2 * longest), longest, 8 * longest / sections)
    water = water or drawn_water
    fewest = 2 if water == "two seas" else 1  # Sections of a mechanism: one on each sea.
    sections = max(sections, fewest)
    count = min(pick(rng, 1, 1, 2, 2, 3), sections // fewest)
    counts = fewest + rng.multinomial(sections - fewest * count, [1 / count] * count)
    length = round(max(counts.min() * section_length, counts.max() * _SHORTEST))
    loads = random_loads(rng, water, sections)
    builder = _Builder(rng, loads, water, int(length), longest)
    kinds = ["fragility", "fragility", "expression", "expression", "overflow", "structure"]
    kinds = rng.permutation(kinds)[:count].tolist()
    if loads.locations[0].hm0 and not {"expression", "structure"} & set(kinds):
        kinds[0] = "expression"
    probability = ndtr(-(aim if beta is None else beta)) / count**0.7
    mechanisms = tuple(
        builder.mechanism(kind, number, int(counts[number]), probability)
        for number, kind in enumerate(kinds)
    )
    builder.note("several mechanisms", count > 1)
    builder.note("several winds", len(loads.directions) > 1)
    builder.note("model errors", loads.water_level_error.std > 0)
    builder.note("one block", loads.blocks == 1)
    builder.note("fraction of a block", loads.blocks % 1 > 0)
    return Project(loads, mechanisms, seed, (water, *sorted(builder.families)))


class _Builder:
    """Draws the mechanisms of one ring, and notes the families that they belong to."""

    def __init__(self, rng, loads, water, length, longest):
        self.rng, self.loads, self.length, self.longest = rng, loads, length, longest
        self.families, self.shared = set(), None
        self._frequency_line = cache(Years(loads).frequency_line)
        # The oracle takes either dips or one passing strength, and neither on two seas.
        can_pass = water in ("sea", "lake", "barrier")
        self.wants_passing = can_pass and rng.random() < 0.3
        self.can_dip = not self.wants_passing and water != "two seas"

    def note(self, family, applies=True):
        """Note the family if it applies, and say whether it does."""
        if applies:
            self.families.add(family)
        return applies

    def mechanism(self, kind, number, sections, probability):
        """A mechanism that fails with about this yearly probability."""
        rng = self.rng
        self.note(kind, kind in ("overflow", "structure"))
        if kind == "structure":
            sections = min(sections, 12)
        passes = self.wants_passing and kind in ("expression", "structure") and sections <= 20
        places = self._places(kind, sections, with_segments=not passes and rng.random() < 0.25)
        scenarios = {"": 1.0}
        if self.note("scenarios", rng.random() < 0.3):
            rare = between(rng, 1e-3, 0.2)
            scenarios = pick(rng, {"usual": 1 - rare}, {"usual": 0.7 - rare, "other": 0.3})
            scenarios = {name: round(each, 9) for name, each in scenarios.items()} | {"weak": rare}
        has_layers = self.note("layers", kind == "fragility" and rng.random() < 0.3)
        layers = ("upper", "lower") if has_layers else ("",)
        probability /= (len(layers) * len(scenarios)) ** 0.7
        if kind == "fragility":
            name, ways = f"curve_{number}", FRAGILITY_WAYS
        elif kind == "overflow":
            name, ways = "overflow", OVERFLOW_WAYS
            variables = {"crest_level": replace(self._strength(kind), between_sections=0.0)}
        else:
            name, (ways, variables) = f"{kind}_{number}", self._tree(kind, number, passes)
        scatter = pick(
            rng, 0.0, 0.1, 0.4
        )  # Of β between sections. Without it, neighbours are equal.
        extras = scatter * np.abs(rng.standard_normal(len(places)))
        rows = []
        for layer in layers:
            if kind == "fragility":
                shape, variables = self._shape(), {"resistance": self._resistance()}
            for scenario, chance in scenarios.items():
                aims = [
                    self._aim(probability / len(ways) ** 0.7, chance, way, variables, places, kind)
                    for way in ways
                ]
                for place, extra in zip(places, extras, strict=True):
                    row = replace(
                        place, layer=layer, scenario=scenario, scenario_probability=chance
                    )
                    row = replace(row, variables=variables)
                    if kind == "fragility":
                        row = self._with_curve(row, shape, aims[0] + extra)
                    else:
                        for way, aim in zip(ways, aims, strict=True):
                            row = self._with_levels(row, way, aim + extra)
                    rows.append(row)
        return Mechanism(name, kind, ways, tuple(rows))

    def _places(self, kind, sections, with_segments):
        """Rows without strengths, which together cover the ring."""
        rng, locations = self.rng, len(self.loads.locations)
        weights = rng.lognormal(0, pick(rng, 0.0, 0.8, 0.8), sections)
        lengths = _SHORTEST + (self.length - _SHORTEST * sections) * weights / weights.sum()
        if lengths.max() > self.longest:
            lengths = np.full(sections, self.length / sections)
        edges = np.append(0, np.cumsum(lengths)).round(1).tolist()
        segments = np.cumsum(rng.random(sections) < pick(rng, 0.0, 0.2, 0.5))
        with_segments = self.note("segments", with_segments and sections > 1)
        return [
            Row(
                section=f"s{k}",
                start=edges[k],
                end=edges[k] if kind == "structure" else edges[k + 1],
                location=locations * k // sections,
                segment=f"g{segments[k]}" if with_segments else "",
            )
            for k in range(sections)
        ]

    def _correlation_length(self, kind):
        if kind == "structure" or not self.note("fields", self.rng.random() < 0.65):
            return math.inf
        shortest = max(30.0, self.length / _MOST_LENGTHS)
        return max(between(self.rng, 20, 1000), float(round(shortest)))

    def _resistance(self):
        return Variable(0.0, 1.0, correlation_length=self._correlation_length("fragility"))

    def _strength(self, kind):
        """A random term [m]. A crest is normal, since its own mean is what sets its level."""
        rng = self.rng
        std = between(rng, 0.04, 0.7)
        variable = Variable(0.0, std)
        form = pick(rng, "normal", "normal", "truncated", "lognormal", "lognormal")
        if self.note("truncated", form == "truncated"):
            highest = pick(rng, math.inf, round(2 * std, 3))
            variable = Variable(
                0.0, std, minimum=round(-rng.uniform(0.5, 2.5) * std, 3), maximum=highest
            )
        elif form == "lognormal" and kind != "overflow":
            mean, cov = between(rng, 0.5, 8), between(rng, 0.12, 1.2)
            self.note("wide lognormal", cov > 0.5)
            variable = Variable(mean, round(mean * cov, 3), "lognormal")
        correlation = pick(rng, 0.0, 0.0, 0.0, 0.3, 0.8, 1.0) if kind != "overflow" else 0.0
        self.note("between sections", correlation > 0)
        length = self._correlation_length(kind) if correlation < 1 else math.inf
        return replace(variable, correlation_length=length, between_sections=correlation)

    def _tree(self, kind, number, passes):
        """Up to three ways to fail, and their variables. Each sum starts with a fixed level."""
        rng, variables, ways = self.rng, {}, []

        def new(stem, variable):
            name = f"{stem}_{number}_{len(variables)}"
            variables[name] = variable
            return name

        def term(may_share):
            # A name that another mechanism has too is the same variable there.
            if may_share and self.shared and self.shared[0] not in variables:
                name, variable = self.shared
                length = variable.correlation_length * pick(rng, 1, 2)
                variables[name] = replace(variable, correlation_length=length)
                self.note("shared variable")
                return name
            name = new("strength", self._strength(kind))
            if may_share and not self.shared:
                self.shared = name, variables[name]
            return name

        has_waves = bool(self.loads.locations[0].hm0)
        for index in range(pick(rng, 1, 2, 2, 3)):
            load = "waves" if has_waves and (index == 0 or rng.random() < 0.3) else "still"
            if self.note("load-independent", index > 0 and rng.random() < 0.25):
                load = "none"
            both = self.note("and", load != "none" and rng.random() < 0.3)
            sums = [
                [new("level", Variable(0.0))]
                + [
                    term(kind == "expression" and index == 0)
                    for _ in range(1 if both else pick(rng, 1, 1, 2))
                ]
                for _ in range(1 + both)
            ]
            if load == "none":
                # A bounded strength would fail never or always within a millimetre.
                variables[sums[0][1]] = replace(
                    variables[sums[0][1]], minimum=-math.inf, maximum=math.inf
                )
            if passes and self.wants_passing and load == "still" and not both:
                passing = Variable(0.0, between(rng, 0.12, 0.5), lasting=False)
                sums[0].append(
                    new("passing", replace(passing, between_sections=pick(rng, 0.0, 0.0, 1.0)))
                )
                self.wants_passing = not self.note("not lasting")
            events = ()
            if self.note("events", rng.random() < 0.3):
                events = (new("event", Variable(between(rng, 1e-3, 0.3), distribution="event")),)
            weight = 0.0
            if self.note("waves", load == "waves"):
                weight = (
                    between(rng, 0.8, 2.0)
                    if self.loads.wave_powers[1] == 0
                    else between(rng, 0.2, 0.5)
                )
            ways.append(Way(tuple(map(tuple, sums)), load, events, weight))
        self.note("or", len(ways) > 1)
        return tuple(ways), variables

    def _aim(self, probability, chance, way, variables, places, kind):
        """The β of a cross-section at which this way gives the mechanism about this probability."""
        chance *= math.prod(variables[name].mean for name in way.events)
        terms = [variables[name] for names in way.sums for name in names if variables[name].std]
        length = sum(each.end - each.start for each in places)
        tries = len({each.segment or each.section for each in places})
        tries += 1.5 * length / min(each.correlation_length for each in terms)
        # Spots fail apart as far as their own strength decides, rather than the common load.
        own = max(
            np.ptp(value(each, np.array([-2.0, 0]))) * (1 - each.between_sections) for each in terms
        )
        apart = (
            1.0
            if way.load == "none" or kind == "fragility"
            else 0.25 + 0.75 * own**2 / (own**2 + 1)
        )
        beta = -ndtri(min(probability / chance / tries**apart, 0.5))
        return float(beta) + self.rng.uniform(-0.15, 0.25)

    def _load(self, row, way, betas):
        """The load [m] that is exceeded in a year with the probabilities of these β."""
        if way.load == "none":
            return np.where(betas > 1e-9, -np.inf, 0.0)
        terms = [row.variables[name] for names in way.sums for name in names]
        passing = max((each.std for each in terms if not each.lasting), default=0.0)
        levels, logs = self._frequency_line(row.location, way.wave_weight, passing)
        return np.interp(-np.log(-log_ndtr(betas)), -logs, levels)

    def _with_levels(self, row, way, beta):
        """The row with the first variable of each sum raised until the way has about this β."""
        beta, variables = max(beta, 0.05) / len(way.sums) ** 0.25, dict(row.variables)
        loads = self._load(row, way, beta * np.cos(_ANGLES))
        for names in way.sums:
            terms = [
                variables[name] for name in names if variables[name].std and variables[name].lasting
            ]
            lowest = sum(value(each, -beta * np.sin(_ANGLES) / len(terms) ** 0.4) for each in terms)
            rise, first = round(float(np.max(loads - lowest)), 4), variables[names[0]]
            ends = {end: round(getattr(first, end) + rise, 4) for end in ("minimum", "maximum")}
            variables[names[0]] = replace(first, mean=rise, **ends)
        return replace(row, variables=variables)

    def _shape(self):
        """A function from the aimed β to the points of a curve, before it is put at its level."""
        rng = self.rng
        form = pick(
            rng, "straight", "step", "step", "kink", "plateau", "dip" if self.can_dip else "kink"
        )
        self.note(f"{form} curve")
        near, far, tilt = rng.uniform(0.05, 0.7), rng.uniform(0.5, 4), pick(rng, 0.0, 0.02, 0.3)
        narrow, wide, depth = (
            between(rng, 0.002, 0.05),
            between(rng, 0.15, 1.2),
            rng.uniform(0.1, 0.8),
        )

        def points(beta):
            high, low = beta + far, depth * beta - 0.5
            return {
                "straight": [(0, 4.0), (4 * wide, -1.0)],
                "step": [(-3, high + tilt), (0, high), (narrow, -3.0), (3, -4.0)],
                "kink": [
                    (-4, beta + near + tilt),
                    (0, beta + near),
                    (wide, -1.0),
                    (wide + 0.6, -5.0),
                ],
                "plateau": [
                    (-1, high + 3),
                    (0, high),
                    (narrow, low),
                    (2 * wide, low),
                    (2 * wide + 0.5, -4.0),
                ],
                "dip": [
                    (-3, high + 1),
                    (0, high),
                    (wide / 4, low),
                    (wide / 2, high),
                    (2 + wide, high - 0.3),
                    (4 + wide, -2.0),
                ],
            }[form]

        return points

    def _with_curve(self, row, shape, beta):
        """The row with a curve of this shape, at the level that gives it about this β."""
        beta = max(beta, 0.05)
        levels, betas = zip(*shape(beta), strict=True)
        betas = tuple(round(float(each), 3) for each in betas)
        top, dip = failing_levels(Polyline(levels, betas), -beta * np.sin(_ANGLES))
        first = np.where(dip[1] > dip[0], dip[0], top) if dip else top
        rise = np.max(self._load(row, FRAGILITY_WAYS[0], beta * np.cos(_ANGLES)) - first)
        return replace(
            row, curve=Polyline(tuple(round(float(each + rise), 4) for each in levels), betas)
        )
