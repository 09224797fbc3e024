"""Cross-section files, and a simulation of their fields that shares no code with the package."""

import json

import numpy as np
from scipy.special import ndtri

# Griffiths and Lane (1999), example 1: 2:1 on a firm base, φ′ = 20° and c′/γH = 0.05.
TWO_TO_ONE = {
    "ground": [[0, 10], [12, 10], [32, 0], [34, 0]],
    "base": 0,
    "soils": {"clay": {"weight": 20, "cohesion": 10, "friction_angle": 20}},
    "layers": [{"soil": "clay"}],
}
ON_A_WEAK_LAYER = {
    "ground": [[0, 10], [15, 10], [35, 0], [55, 0]],
    "base": -6,
    "soils": {
        "clay": {"weight": 20, "cohesion": 10, "friction_angle": 25},
        "weak": {"weight": 20, "cohesion": 2, "friction_angle": 8},
    },
    "layers": [{"soil": "clay", "bottom": -0.5}, {"soil": "weak", "bottom": -1}, {"soil": "clay"}],
}
FIELDS = [{}, {"samples": 6, "correlation": -0.4}, {"variance_ratio": 1, "vertical_length": 2}]


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def write_slope(path, section):
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in section.items()))
    return path


def two_soils(**soil):
    """Clay down to 0 m on a softer soil, with a water table at the level of the land."""
    return {
        "ground": [[-20, 6], [0, 6], [15, 0], [40, 0]],
        "base": -8,
        "soils": {
            "clay": {
                "weight": 18,
                "cohesion": 7,
                "cohesion_std": 2.5,
                "friction_angle": 24,
                "friction_angle_std": 3,
            }
            | soil,
            "soft": {
                "weight": 15,
                "cohesion": 8,
                "cohesion_std": 3,
                "friction_angle": 19,
                "friction_angle_std": 3,
            }
            | soil,
        },
        "layers": [{"soil": "clay", "bottom": 0}, {"soil": "soft"}],
        "water": [{"level": 0, "phreatic": 0}],
        "uncertainty": {"phreatic_std": 0.2, "model_factor": 1.2, "model_factor_std": 0.036},
    }


def simulated_beta(section, centre_x, centre_z, radius, draws):
    """Of one circle of `two_soils`: the fields are drawn in 300 points, and F found each time."""
    generator, ground = np.random.default_rng(8), np.transpose(section["ground"])
    edges = np.linspace(
        centre_x - np.sqrt(radius**2 - (centre_z - 6) ** 2),
        centre_x + np.sqrt(radius**2 - centre_z**2),
        301,
    )
    x, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    z, top = centre_z - np.sqrt(radius**2 - (x - centre_x) ** 2), np.interp(x, *ground)
    weight = width * (18 * (top - np.maximum(z, 0)) + 15 * np.maximum(-z, 0))
    sine, failures = (centre_x - x) / radius, 0
    for _ in range(draws // 10_000):
        cohesion, friction = np.empty((2, 10_000, 300))
        for name, own in (("clay", z >= 0), ("soft", z < 0)):
            soil = {
                "samples": np.inf,
                "correlation": 0,
                "variance_ratio": 0.75,
                "vertical_length": 0.25,
            } | section["soils"][name]
            ratio, of_mean = soil["variance_ratio"], 1 / (soil["samples"] + 1)
            rho = np.exp(-(((x[own, None] - x[own]) / 50) ** 2))
            rho *= (
                1
                - ratio
                + ratio * np.exp(-(((z[own, None] - z[own]) / soil["vertical_length"]) ** 2))
            )
            values, vectors = np.linalg.eigh((1 - of_mean) * rho + of_mean)
            modes = (vectors * np.sqrt(np.maximum(values, 0)))[:, values > 1e-6]
            first, second = generator.standard_normal((2, 10_000, modes.shape[1])) @ modes.T
            second = soil["correlation"] * first + np.sqrt(1 - soil["correlation"] ** 2) * second
            tangent = np.tan(np.radians(soil["friction_angle"]))
            for field, u, mean, std in (
                (cohesion, first, soil["cohesion"], soil["cohesion_std"]),
                (
                    friction,
                    second,
                    tangent,
                    np.radians(soil["friction_angle_std"]) * (1 + tangent**2),
                ),
            ):
                variance = np.log1p((std / mean) ** 2 / (1 - of_mean))
                field[:, own] = mean * np.exp(np.sqrt(variance) * u - variance / 2)
        pressure = 9.81 * np.maximum(0.2 * generator.standard_normal((10_000, 1)) - z, 0)
        holding, factor = (
            cohesion * width + np.maximum(weight - pressure * width, 0) * friction,
            1.1,
        )
        for _ in range(5):
            factor = (holding / (np.sqrt(1 - sine**2) + sine * friction / factor)).sum(
                axis=1, keepdims=True
            ) / (weight @ sine)
        failures += (factor < 1.2 * generator.lognormal(-0.00045, 0.03, (10_000, 1))).sum()
    return -ndtri(failures / draws)
