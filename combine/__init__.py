"""Planes in, plane out: systems, time, wind, length and scenarios."""

__all__: list[str] = []
