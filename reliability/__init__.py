"""Distributions, dependence, the plane, and methods that turn a limit state into a plane."""

__all__: list[str] = []
