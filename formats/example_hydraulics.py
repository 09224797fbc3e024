"""Made-up water levels [m] and waves for the examples, in place of a hydraulic model."""

from typing import Any

import numpy as np

from ..loadmodels.bretschneider import bretschneider
from .example_files import Record

SIXTEEN, TWELVE = [22.5 * i for i in range(16)], [30.0 * i for i in range(12)]
WINDS = (0, 15, 25, 35, 45)
STATES = ("open", "closed")


def onshore(direction: Any, normal: Any) -> Any:
    return np.cos(np.radians(direction - normal))


def river_level(downstream: Any, discharge: Any) -> Any:
    return 4.2 - downstream + 10.5 * (discharge / 16_000) ** 0.4


def tidal_level(inland: Any, direction: Any, state: Any, sea: Any, q: Any, wind: Any) -> Any:
    """`inland` runs from 0 to 1."""
    tide = np.where(state == "open", (1 - 0.3 * inland) * sea, 1.0 + 0.22 * sea)
    river = q / 10_000 * (0.35 + 0.75 * inland + 0.35 * (state == "closed"))
    return tide + river + 3e-4 * wind**2 * onshore(direction, 280)


def lake_level(normal: Any, direction: Any, lake: Any, wind: Any) -> Any:
    return lake + 5e-3 * wind**2 * onshore(direction, normal) / (4.5 + lake)


def delta_level(river: Any, direction: Any, state: Any, lake: Any, q: Any, wind: Any) -> Any:
    """`river` is the rise for 500 m³/s. It is 0 outside the barrier."""
    outer = lake + 2e-3 * wind**2 * onshore(direction, 290)
    closed = 0.5 + 0.4 * lake + (river + 0.6) * q / 500
    inner = np.where(state == "closed", closed, lake + 0.85 * (outer - lake) + river * q / 500)
    return np.where(river > 0, inner, outer)


def wind_waves(normal: Any, direction: Any, depth: Any, wind: Any, fetch: Any) -> Record:
    across = 300 + fetch * np.maximum(onshore(direction, normal), 0.0)
    height, period = bretschneider(wind, across, depth)
    return {"hm0": height, "tp": period, "wave_direction": direction}
