"""Wave run-up and overtopping discharge on a dike with berms and changing roughness.

Source: TAW (2002), in the form of the official kernel DikesOvertopping 25.1.1, which corrects §5.3
of the Hydra-Ring scientific documentation (2013). Two artefacts of that kernel are left out: its
rounding that can drop a wide berm's foreshore, and an angle factor that stays raised between
passes.

A face is an array with a row for each segment, and the columns below. Everything here is compiled,
and so shares this file.
"""

import math

import numpy as np

from ..reliability.arrays import Floats
from ..reliability.compiled import borrowing, compiled

G = 9.80665
_LOW, _HIGH, _WIDTH, _ROUGHNESS, _KIND = range(5)
_SLOPE, _BERM, _FORESHORE = 0.0, 1.0, 2.0
_RUNUP_ANGLE, _DISCHARGE_ANGLE = 0.0022, 0.0033  # Reduction per degree, up to 80°.
_LIMIT_WITHOUT_BERM = (
    float(np.roots([1.65, 0.0, -4.0, 1.5]).real.max()) ** 2
)  # See `_breaker_limit`.

# Water level [m], Hm0 [m], deep-water length L₀ [m], angle β [°], f_b, f_n, f_shallow, m_z2, and
# whether berm and roughness are PC-Ring's.
Load = tuple[float, float, float, float, float, float, float, float, bool]
Result = tuple[float, float, float]


@compiled
def overtop(
    profiles: Floats, steepest_berm: float, inputs: Floats, smooth: bool, pc_ring: bool
) -> Floats:
    """z2 [m above the water], ln q [m³/s/m], and the ln q that the same waves give at no freeboard.

    Parameters
    ----------
    profiles
        As `pack_profiles` gives them.
    inputs
        Shape (9, profiles, points): crest level, water level (not above it), Hm0, Tm-1,0, wave
        direction, f_b, f_n, f_shallow and m_z2.
    smooth
        Iterate beyond the official stop at 1 mm, which would put steps in a gradient.
    pc_ring
        Take γ_b and γ_f from §5.3.5, for one slope or a berm between two.
    """
    results = np.empty((3, inputs.shape[1], inputs.shape[2]))
    faces = np.empty((3, profiles.shape[1], 5))
    _overtop(profiles, steepest_berm, inputs, smooth, pc_ring, faces, results)
    return results


@borrowing
def _overtop(
    profiles: Floats,
    steepest_berm: float,
    inputs: Floats,
    smooth: bool,
    pc_ring: bool,
    faces: Floats,
    results: Floats,
) -> None:
    for i in range(len(profiles)):
        profile, count, built_for = profiles[i], 0, math.nan
        for j in range(inputs.shape[2]):
            crest, level, height, period, direction, f_b, f_n, f_shallow, m_z2 = inputs[:, i, j]
            total = crest + level + height + period + direction + f_b + f_n + f_shallow + m_z2
            angle = direction - profile[0, 3]
            angle = abs(angle - 360.0 * np.floor(angle / 360.0 + 0.5))
            height = min(height, max(level - profile[0, 1], 0.0))
            if angle > 80.0:
                fading = max(0.0, (110.0 - angle) / 30.0)
                height, period = fading * height, math.sqrt(fading) * period
            if not math.isfinite(total):
                result = (math.nan, math.nan, math.nan)
            elif height < 1e-7 or period <= 0:
                result = (0.0, -math.inf, -math.inf)
            else:
                length = G * period**2 / (2 * math.pi)
                load = (level, height, length, min(angle, 80.0), f_b, f_n, f_shallow, m_z2, pc_ring)
                if count != 1 or crest != built_for:  # Berms are changed by what follows.
                    count, built_for = _build_face(profile, crest, steepest_berm, faces[0]), crest
                face, other = faces[0, :count], faces[1, :count]
                if count == 1:
                    result = _on_one_slope(face, load)
                else:
                    result = _with_wide_berms(face, other, faces[2], load, smooth)
            results[0, i, j], results[1, i, j], results[2, i, j] = result


@borrowing
def _on_one_slope(face: Floats, load: Load) -> Result:
    """Its gradient and roughness are the same for any run-up, so there is nothing to iterate."""
    slope = (face[0, _HIGH] - face[0, _LOW]) / face[0, _WIDTH]
    breaker, limit = slope * math.sqrt(load[2] / load[1]), _LIMIT_WITHOUT_BERM
    rough = _felt_roughness(face[0, _ROUGHNESS], load, breaker, 1.0, limit)
    log_q, log_q_at_crest = _discharges(load, face[0, _HIGH] - load[0], slope, 1.0, rough, limit)
    return _runup_formula(load, breaker, 1.0, rough, limit), log_q, log_q_at_crest


@borrowing
def _build_face(profile: Floats, crest: float, steepest_berm: float, face: Floats) -> int:
    """Fill `face` up to the crest, with adjacent berms as one; give its number of segments."""
    count, top = 0, 0
    for i in range(len(profile) - 1):
        width, low, high = profile[i + 1, 0] - profile[i, 0], profile[i, 1], profile[i + 1, 1]
        if math.isnan(width):
            break
        roughness, gradient = profile[i, 2], (high - low) / width
        kind = _BERM if gradient <= steepest_berm else _SLOPE
        if kind == _BERM and face[count - 1, _KIND] == _BERM:
            count -= 1
            before, low = face[count, _WIDTH], face[count, _LOW]
            roughness = (before * face[count, _ROUGHNESS] + width * roughness) / (before + width)
            width += before
        face[count, _LOW], face[count, _HIGH], face[count, _WIDTH] = low, high, width
        face[count, _ROUGHNESS], face[count, _KIND] = roughness, kind
        if kind == _SLOPE and low + 0.02 * gradient <= crest:
            top = count
        count += 1
    _move_end(face, top, _HIGH, crest)
    return top + 1


@borrowing
def _move_end(face: Floats, segment: int, end: int, level: float) -> float:
    """Bring one end of a slope to a level, keeping its gradient; give the width that it gains."""
    width = face[segment, _WIDTH]
    run = width / (face[segment, _HIGH] - face[segment, _LOW])
    face[segment, end] = level
    face[segment, _WIDTH] = run * (face[segment, _HIGH] - face[segment, _LOW])
    return face[segment, _WIDTH] - width


@borrowing
def _with_wide_berms(
    face: Floats, other: Floats, spare: Floats, load: Load, smooth: bool
) -> Result:
    """A berm between L₀/4 and L₀ wide is interpolated between a berm and a foreshore."""
    length, excess, wide = load[2], 0.0, 0
    for i in range(len(face)):
        for column in range(5):
            other[i, column] = face[i, column]
        width = face[i, _WIDTH]
        if face[i, _KIND] == _SLOPE or width <= length / 4 or load[8]:
            continue
        other[i, _KIND], other[i, _WIDTH] = _FORESHORE, max(width, length)
        if width >= length:
            face[i, _KIND] = _FORESHORE
            continue
        excess, wide = excess + width - length / 4, wide + 1
        outer = face[i, _HIGH] - (face[i, _HIGH] - face[i, _LOW]) * length / (4 * width)
        face[i, _LOW], face[i, _WIDTH] = outer, length / 4
        _move_end(face, i - 1, _HIGH, outer)
    narrow = _with_foreshores(face, spare, load, smooth)
    if wide == 0:
        return narrow
    broad, part = _with_foreshores(other, spare, load, smooth), excess / (0.75 * wide * length)
    log_narrow, log_broad = math.log1p(-part), math.log(part)
    return (
        (1 - part) * narrow[0] + part * broad[0],
        np.logaddexp(log_narrow + narrow[1], log_broad + broad[1]),
        np.logaddexp(log_narrow + narrow[2], log_broad + broad[2]),
    )


@borrowing
def _with_foreshores(face: Floats, spare: Floats, load: Load, smooth: bool) -> Result:
    """A submerged foreshore is the new toe, and a dry one stops the waves."""
    level, height, first, ceiling = load[0], load[1], 0, math.inf
    for i in range(len(face)):
        if face[i, _KIND] != _FORESHORE:
            continue
        if level < face[i, _LOW]:
            ceiling = (face[i, _LOW] + face[i, _HIGH]) / 2 - level
            break
        if level <= face[i, _HIGH]:
            return 0.0, -math.inf, -math.inf
        first, height = i + 1, min(load[1], 0.5 * (level - face[i, _HIGH]))
    load = (level, height, load[2], load[3], load[4], load[5], load[6], load[7], load[8])
    face = face[first:]
    levelled = spare[: len(face)]
    _level_berms(face, levelled)
    runup = _runup(face, levelled, load, smooth)
    if ceiling < math.inf:
        return min(runup, ceiling), -math.inf, -math.inf
    log_q, log_q_at_crest = _discharge(face, levelled, load, runup)
    return runup, log_q, log_q_at_crest


@borrowing
def _level_berms(face: Floats, levelled: Floats) -> None:
    for i in range(len(face)):
        for column in range(5):
            levelled[i, column] = face[i, column]
    for i in range(len(face)):
        if face[i, _KIND] != _SLOPE:
            middle = (face[i, _LOW] + face[i, _HIGH]) / 2
            levelled[i, _LOW] = levelled[i, _HIGH] = middle
            levelled[i, _WIDTH] -= _move_end(levelled, i - 1, _HIGH, middle)
            levelled[i, _WIDTH] -= _move_end(levelled, i + 1, _LOW, middle)


@borrowing
def _width_between(face: Floats, i: int, low: float, high: float) -> float:
    """The horizontal length of a segment between two levels."""
    bottom, top = face[i, _LOW], face[i, _HIGH]
    if top == bottom:
        return face[i, _WIDTH] if low <= top <= high else 0.0
    return face[i, _WIDTH] * max(min(high, top) - max(low, bottom), 0.0) / (top - bottom)


@borrowing
def _mean_slope(levelled: Floats, load: Load, runup: float) -> float:
    """tan α from 1.5·Hm0 below the water to the run-up, without the berms."""
    low = max(load[0] - 1.5 * load[1], levelled[0, _LOW])
    high = min(load[0] + runup, levelled[-1, _HIGH])
    run = 0.0
    for i in range(len(levelled)):
        if levelled[i, _KIND] == _SLOPE:
            run += _width_between(levelled, i, low, high)
    return (high - low) / run


@borrowing
def _berm_factor(levelled: Floats, load: Load, runup: float) -> float:
    """γ_b, which is max(0.6, 1 − w·B/L) for one berm."""
    level, height = load[0], load[1]
    if load[8] and len(levelled) == 3:  # (4.41) and (4.42).
        run = 0.0
        for i in (0, 2):
            run += height * levelled[i, _WIDTH] / (levelled[i, _HIGH] - levelled[i, _LOW])
        away = min(0.5 * ((level - levelled[1, _LOW]) / height) ** 2, 1.0)
        return max(0.6, 1 - levelled[1, _WIDTH] / (levelled[1, _WIDTH] + run) * (1 - away))
    total, weighted, slopes = 0.0, 0.0, 0.0
    for i in range(len(levelled)):
        berm, width = levelled[i, _LOW], levelled[i, _WIDTH]
        reach = runup if level < berm else 2 * height
        if levelled[i, _KIND] == _SLOPE or abs(level - berm) >= reach:
            continue
        weight, span = 0.5 + 0.5 * math.cos(math.pi * (level - berm) / reach), 0.0
        for other in range(len(levelled)):
            span += _width_between(levelled, other, berm - height, berm + height)
        total += width * weight
        weighted += width * weight**2
        slopes += width * (span - width) * weight**2
    return max(0.6, 1 - weighted / (total + slopes / total)) if total > 0 else 1.0


@borrowing
def _breaker_limit(berm: float) -> float:
    """ξ*: the largest root of 1.65·γ_b·ξ = 4 − 1.5/√ξ."""
    if berm == 1:
        return _LIMIT_WITHOUT_BERM
    p = math.sqrt(4 / (4.95 * berm))
    return (2 * p * math.cos(math.acos(-9 / (16 * p)) / 3)) ** 2


@borrowing
def _roughness_factor(
    face: Floats, load: Load, runup: float, breaker: float, berm: float, limit: float
) -> float:
    """γ_f, from the mean roughness round the water line; with PC-Ring from the upper slope's."""
    if load[8]:
        return _felt_roughness(face[-1, _ROUGHNESS], load, breaker, berm, limit)
    low, high = load[0] - max(runup / 4, 1e-5), load[0] + max(runup / 2, 1e-5)
    total, weighted = 0.0, 0.0
    for i in range(len(face)):
        width = _width_between(face, i, low, high)
        total, weighted = total + width, weighted + width * face[i, _ROUGHNESS]
    return _felt_roughness(weighted / total, load, breaker, berm, limit)


@borrowing
def _felt_roughness(rough: float, load: Load, breaker: float, berm: float, limit: float) -> float:
    """Surging waves feel it less."""
    if load[8]:  # §5.3.5.1: it fades from ξ = 3 to 5.
        return rough + (1 - rough) * min(max((breaker - 3) / 2, 0.0), 1.0)
    if breaker <= limit:
        return rough
    return min(1.0, rough + (1 - rough) * berm * (breaker - limit) / (10 - berm * limit))


@borrowing
def _floored(berm: float, rough: float, angle: float, per_degree: float, breaking: bool) -> Result:
    """γ_b, γ_f and γ_β, raised together where their product falls below 0.4."""
    oblique = 1 - per_degree * angle
    product = rough * oblique * (berm if breaking else 1.0)
    if product >= 0.4:
        return berm, rough, oblique
    of_berm, of_rough, of_angle = (1 - berm) / 0.4, (1 - rough) / 0.5, angle / 80.0
    lift = (0.4 / product) ** (1 / (of_berm + of_rough + of_angle))
    return berm * lift**of_berm, rough * lift**of_rough, oblique * lift**of_angle


@borrowing
def _runup_formula(load: Load, breaker: float, berm: float, rough: float, limit: float) -> float:
    breaking = breaker < limit
    berm, rough, oblique = _floored(berm, rough, load[3], _RUNUP_ANGLE, breaking)
    relative = 1.65 * berm * breaker if breaking else max(0.0, 4 - 1.5 / math.sqrt(breaker))
    return load[7] * load[1] * rough * oblique * relative


@borrowing
def _next_runup(face: Floats, levelled: Floats, load: Load, runup: float) -> float:
    """One pass: smooth, then with roughness, then with berms."""
    breaker = _mean_slope(levelled, load, runup) * math.sqrt(load[2] / load[1])
    limit = _breaker_limit(1.0)
    runup = _runup_formula(load, breaker, 1.0, 1.0, limit)
    rough = _roughness_factor(face, load, runup, breaker, 1.0, limit)
    runup = _runup_formula(load, breaker, 1.0, rough, limit)
    for i in range(len(face)):
        if face[i, _KIND] != _SLOPE:
            berm = _berm_factor(levelled, load, runup)
            limit = _breaker_limit(berm)
            rough = _roughness_factor(face, load, runup, breaker, berm, limit)
            return _runup_formula(load, breaker, berm, rough, limit)
    return runup


@borrowing
def _runup(face: Floats, levelled: Floats, load: Load, smooth: bool) -> float:
    """The run-up that reproduces itself. Where the passes jump over it, the nearest miss."""
    if len(face) == 1:  # Its gradient and roughness are the same for any run-up.
        return _next_runup(face, levelled, load, 1.5 * load[1])
    trial, best, least_miss, centre = 1.5 * load[1], 0.0, math.inf, 0.0
    for number in range(1, 71):
        if number >= 50:
            centre = best if number == 50 else centre
            trial = centre + 0.002 * (number - 60.25)
        miss = _next_runup(face, levelled, load, trial) - trial
        if abs(miss) < 1e-3:
            return _polished(face, levelled, load, trial, miss) if smooth else trial + miss
        if abs(miss) < abs(least_miss):
            best, least_miss = trial, miss
        trial += miss if number < 25 else miss / 2
    return best + least_miss / 2


@borrowing
def _polished(face: Floats, levelled: Floats, load: Load, trial: float, miss: float) -> float:
    """Secant steps, for as long as they help."""
    step = miss
    for _ in range(6):
        if abs(miss) < 1e-11:
            break
        new_miss = _next_runup(face, levelled, load, trial + step) - trial - step
        if not abs(new_miss) < abs(miss):
            break
        trial, step, miss = trial + step, step * new_miss / (miss - new_miss), new_miss
    return trial + miss


@borrowing
def _discharge(face: Floats, levelled: Floats, load: Load, runup: float) -> tuple[float, float]:
    """ln q at the real freeboard and at none."""
    slope = _mean_slope(levelled, load, runup)
    breaker, berm = slope * math.sqrt(load[2] / load[1]), _berm_factor(levelled, load, runup)
    limit = _breaker_limit(berm)
    rough = _roughness_factor(face, load, runup, breaker, berm, limit)
    return _discharges(load, face[-1, _HIGH] - load[0], slope, berm, rough, limit)


@borrowing
def _discharges(
    load: Load, freeboard: float, slope: float, berm: float, rough: float, limit: float
) -> tuple[float, float]:
    """ln q at this freeboard [m] and at none, from tan α, γ_b, γ_f and ξ*."""
    _, height, length, angle, f_b, f_n, f_shallow, _, _ = load
    breaker = slope * math.sqrt(length / height)
    berm, rough, oblique = _floored(berm, rough, angle, _DISCHARGE_ANGLE, breaker < limit)
    scale = 0.5 * math.log(G * height**3)
    breaking = math.log(0.067 / math.sqrt(slope) * berm * breaker)

    def log_q(relative: float) -> float:
        surging = math.log(0.2) - f_n * relative
        if breaker <= 5:
            return scale + min(breaking - f_b * relative / (berm * breaker), surging)
        shallow = -f_shallow * math.log(10.0) - relative / (0.33 + 0.022 * max(breaker, 7.0))
        if breaker >= 7:
            return scale + shallow
        return scale + max(surging, (surging * (7 - breaker) + shallow * (breaker - 5)) / 2)

    return log_q(freeboard / (height * rough * oblique)), log_q(0.0)
