"""β of a slip circle in soil whose strength varies from place to place.

Source: Rajabalinejad and others (2010), §5.1 to §5.3. That linearises once, at the means. Here FORM
runs on the strengths of all slices. It alone would put every fluctuation that averages out along
the circle at its median, so each gets its mean back by the second derivative.
"""

import math

import numpy as np

from ..reliability.arrays import Floats, Ints
from ..reliability.compiled import compiled
from .bishop import COSINE, HEAD, LEAST_M, PHREATIC_PART, SINE, SOIL, WEIGHT, WIDTH, Slices, X, Z
from .slope import WATER_WEIGHT, Slope

# Table 5.7 of the Hydra-Ring scientific documentation (2013), with each one's meaning.
INFLUENCES = {
    "cohesion_field": "variability of the cohesion",
    "cohesion_mean": "uncertainty of its mean",
    "friction_field": "variability of tan φ′",
    "friction_mean": "uncertainty of its mean",
    "strength_common": "what cohesion and tan φ′ have in common",
    "pore_pressure": "uncertainty of the piezometric lines",
    "phreatic_line": "uncertainty of the phreatic line",
    "m_stability": "model uncertainty",
}
_FAR = 40.0  # A β beyond which nothing is sought.


def reliability(slope: Slope, slices: Slices) -> tuple[Floats, Floats]:
    """β of each circle, and α by `INFLUENCES`. β is NaN where FORM does not converge."""
    soils = [
        (
            e.cohesion,
            e.friction,
            *e.log_variances,
            e.horizontal,
            e.vertical,
            e.variance_ratio,
            1 / (e.samples + 1),
            e.correlation,
        )
        for e in slope.soils
    ]
    mean, std = slope.model_factor
    others = np.array(
        [slope.head_std, slope.phreatic_std, math.sqrt(math.log1p((std / mean) ** 2)), mean]
    )
    found = _solve(
        slices.table, slices.counts, np.abs(slices.driving), np.array(soils, dtype=float), others
    )
    return found[:, 0], found[:, 1:]


@compiled
def _correlation(table: Floats, soils: Floats, rho: Floats) -> None:
    """(8) between the bases of the slices, each averaged over its own length."""
    for i in range(len(table)):
        soil = int(table[i, SOIL])
        horizontal, vertical, ratio = soils[soil, 4], soils[soil, 5], soils[soil, 6]
        own = (table[i, WIDTH] * table[i, SINE] / table[i, COSINE]) ** 2
        for j in range(i + 1):
            value = 0.0
            if table[j, SOIL] == soil:
                other = (table[j, WIDTH] * table[j, SINE] / table[j, COSINE]) ** 2
                deep = vertical**2 + (own + other) / 6
                wide = horizontal**2 + (table[i, WIDTH] ** 2 + table[j, WIDTH] ** 2) / 6
                apart = (table[i, Z] - table[j, Z]) ** 2 / deep
                near = math.exp(-apart) / math.sqrt(deep / vertical**2) if apart < 20 else 0.0
                value = math.exp(-((table[i, X] - table[j, X]) ** 2) / wide) / math.sqrt(
                    wide / horizontal**2
                )
                value *= 1 - ratio + ratio * near
            rho[i, j] = rho[j, i] = value


@compiled
def _solve(tables: Floats, counts: Ints, driving: Floats, soils: Floats, others: Floats) -> Floats:
    found = np.zeros((len(tables), 1 + 8))
    rho = np.empty((tables.shape[1], tables.shape[1]))
    for i in range(len(tables)):
        found[i, 0] = math.inf
        if counts[i] and driving[i] > 0:
            _correlation(tables[i, : counts[i]], soils, rho)
            _form(tables[i, : counts[i]], rho, driving[i], soils, others, found[i])
    return found


@compiled
def _form(
    table: Floats, rho: Floats, driving: float, soils: Floats, others: Floats, found: Floats
) -> None:
    """On Z = ln(resistance/driving) at F = q. Columns 0 and 1 are for c′ and tan φ′."""
    n = len(table)
    u, axis, pull = np.zeros((n, 2)), np.zeros((n, 2)), np.zeros((n, 2))  # Of each slice's fields.
    rest, rest_pull, variances = np.zeros(3), np.zeros(3), np.zeros(8)
    beta, sums = 0.0, np.zeros((len(soils), 2))
    for step in range(60):
        q = others[3] * math.exp(others[2] * rest[2] - others[2] ** 2 / 2)
        resisting, rest_pull[:], sums[:] = 0.0, 0.0, 0.0
        for k in range(n):
            soil, width, part = int(table[k, SOIL]), table[k, WIDTH], table[k, PHREATIC_PART]
            s_c, s_t = math.sqrt(soils[soil, 2]), math.sqrt(soils[soil, 3])
            c = soils[soil, 0] * math.exp(s_c * u[k, 0] - s_c**2 / 2)
            t = soils[soil, 1] * math.exp(s_t * u[k, 1] - s_t**2 / 2)
            head = table[k, HEAD] + (1 - part) * others[0] * rest[0] + part * others[1] * rest[1]
            effective = max(table[k, WEIGHT] - WATER_WEIGHT * max(head, 0.0) * width, 0.0)
            leaning = table[k, SINE] * t
            divisor = q * table[k, COSINE] + leaning
            if leaning < 0 and divisor < LEAST_M * q:
                leaning, divisor = 0.0, LEAST_M * q
            force = (c * width + effective * t) / divisor
            pull[k, 0] = s_c * c * width / divisor
            pull[k, 1] = s_t * (effective * t - force * leaning) / divisor
            resisting += force + pull[k, 0] * math.expm1(s_c**2 * (1 - axis[k, 0] ** 2) / 2) / max(
                s_c, 1e-12
            )
            resisting += pull[k, 1] * s_t * (1 - 2 * leaning / divisor) * (1 - axis[k, 1] ** 2) / 2
            lifted = WATER_WEIGHT * width * t / divisor * (head > 0 and effective > 0)
            rest_pull[0] -= lifted * (1 - part) * others[0]
            rest_pull[1] -= lifted * part * others[1]
            rest_pull[2] -= force * (1 - leaning / divisor) * others[2]
            sums[soil, 0] += pull[k, 0]
            sums[soil, 1] += pull[k, 1]
        if resisting <= 0:
            found[0] = -_FAR
            return
        variances[:5], along = 0.0, 0.0
        for k in range(n):
            soil = int(table[k, SOIL])
            of_mean, link, field_c, field_t = soils[soil, 7], soils[soil, 8], 0.0, 0.0
            for j in range(n):
                field_c += rho[k, j] * pull[j, 0]
                field_t += rho[k, j] * pull[j, 1]
            field_c, field_t = (1 - of_mean) * field_c, (1 - of_mean) * field_t  # (10)
            all_c, all_t = field_c + of_mean * sums[soil, 0], field_t + of_mean * sums[soil, 1]
            own = 1 - abs(link)
            variances[0] += own * pull[k, 0] * field_c
            variances[1] += own * pull[k, 0] * (all_c - field_c)
            variances[2] += own * pull[k, 1] * field_t
            variances[3] += own * pull[k, 1] * (all_t - field_t)
            variances[4] += (
                abs(link) * (pull[k, 0] * all_c + pull[k, 1] * all_t)
                + 2 * link * pull[k, 0] * all_t
            )
            axis[k, 0], axis[k, 1] = all_c + link * all_t, all_t + link * all_c
            along += pull[k, 0] * u[k, 0] + pull[k, 1] * u[k, 1]
        for k in range(3):
            variances[5 + k], along = rest_pull[k] ** 2, along + rest_pull[k] * rest[k]
        size = math.sqrt(max(variances.sum(), 1e-300))
        new = (resisting * math.log(resisting / driving) - along) / size
        found[0] = min(max(new, -_FAR), _FAR)
        for k in range(8):
            found[1 + k] = math.sqrt(max(variances[k], 0.0)) / (size if k < 5 else -size)
        if (step and abs(new - beta) < 1e-3) or abs(new) > _FAR:
            return
        beta, kept = new, 0.0 if step < 8 else 0.6  # Later steps are damped, in case they swing.
        for k in range(n):
            for j in range(2):
                axis[k, j] /= size
                u[k, j] = kept * u[k, j] - (1 - kept) * beta * axis[k, j]
        for k in range(3):
            rest[k] = kept * rest[k] - (1 - kept) * beta * rest_pull[k] / size
    found[0] = math.nan
