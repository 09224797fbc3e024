"""The mechanisms that other packages announce. Listing them imports none."""

from importlib.metadata import EntryPoint, entry_points

ENTRY_POINTS = "dijkring.mechanisms"


def announced_mechanisms() -> list[EntryPoint]:
    return sorted(entry_points(group=ENTRY_POINTS), key=lambda each: each.name)
