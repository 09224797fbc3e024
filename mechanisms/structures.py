"""Structures that let too much water in: over their crest, or because they are not closed.

The fault trees are those of Hydra-Ring 23.1.1.
"""

from ..reliability.fault_tree import Gate
from .inflow import HARM, INFLOWS, OPEN_TIME, UNCONFIRMED
from .model import Choice, Mechanism, Model, Row
from .parameters import Parameter, chance
from .waves import normal_of

FLOODING = Gate("or", ("storage", Gate("and", ("bed", "erosion_fails"))))
_WALL = INFLOWS["wall"]

STRUCTURE_OVERTOPPING = Mechanism(
    {
        "wall": Model(
            (*_WALL.parameters, *HARM),
            _WALL.events,
            FLOODING,
            waves="directed",
            smooth=True,
            outputs=_WALL.outputs,
            unconfirmed=UNCONFIRMED,
        )
    },
    of_profile=normal_of,
    extent="point",
    main="height",
)

_NOT_CLOSED = (
    chance(
        "left_open",
        "probability that an opening is not closed in a flood",
        common=True,
        lasting=False,
    ),
    chance("recovery_fails", "probability that it cannot be closed after all", 1.0, common=True),
)
_PARTS = (
    Parameter("openings", "-", "number of like openings", 1.0, plausible=(1, 1000)),
    Parameter(
        "open_probability", "-", "probability that one is open when a flood comes", 1.0, "event"
    ),
    Parameter("closing_fails", "-", "probability that closing one fails", distribution="event"),
)


def _choose_closing(row: Row) -> Choice:
    model = str(row.get("inflow", "culvert" if "culvert_area" in row else "sill"))
    if "left_open" in row:
        if given := [each.name for each in _PARTS if each.name in row]:
            raise ValueError(f"left_open already includes {given[0]}. Remove one of them.")
        return Choice(model)
    if "closing_fails" not in row:
        raise ValueError("give the probability closing_fails, or else left_open.")
    count, is_open, fails = (float(row.get(each.name, each.mean or 0.0)) for each in _PARTS)
    return Choice(model, {"left_open": min(1.0, count * is_open * fails)})


STRUCTURE_CLOSING = Mechanism(
    {
        name: Model(
            (*_NOT_CLOSED, *inflow.parameters, *HARM, OPEN_TIME),
            inflow.events,
            Gate("and", ("left_open", "recovery_fails", FLOODING)),
            waves="directed" if inflow is _WALL else "",
            smooth=True,
            outputs=inflow.outputs,
            unconfirmed=UNCONFIRMED,
        )
        for name, inflow in INFLOWS.items()
    },
    _choose_closing,
    {"inflow": tuple(INFLOWS)},
    _PARTS,
    normal_of,
    extent="point",
    main="closing",
)
