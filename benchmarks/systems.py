"""Series systems of 250 equicorrelated planes: our two methods, beside directional sampling."""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

import dijkring
from dijkring.combine.directions import distances
from dijkring.formats.system_file import read_system
from dijkring.reliability.arrays import unit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import papers

RAYS = 20_000


def timed(system: dict, method: str) -> tuple[dijkring.Combination, float]:
    start = time.perf_counter()
    return dijkring.combine_planes(system, method), time.perf_counter() - start


def directional_seconds(given: dict, probability: float, relative_error: float) -> float:
    """The time of one ray, times the rays that the error needs.

    No run of even rays is long enough to show their variance. It follows from E[P_θ²] =
    P·E[P_θ | failure], with failures drawn plane by plane and weighed by how many planes fail.
    """
    system, generator = read_system(given).system, np.random.default_rng(1)
    size, beta = len(system.variable_of_column), system.beta[0]
    start = time.perf_counter()
    u = generator.standard_normal((RAYS, size))
    chdtrc(size, distances(system, unit(u)).min(axis=1) ** 2)
    per_ray = (time.perf_counter() - start) / RAYS

    normal = system.loadings[[0]].toarray()[0]  # All planes are alike.
    u += np.outer(ndtri(ndtr(-beta) * generator.random(RAYS)) - u @ normal, normal)
    weights = 1 / (system.beta[:, None] + system.loadings @ u.T < 0).sum(axis=0)
    of_failures = chdtrc(size, distances(system, unit(u)).min(axis=1) ** 2)
    relative_variance = np.average(of_failures, weights=weights) / probability - 1
    return per_ray * relative_variance / relative_error**2


def main() -> None:
    timed(papers.case_1(3, 0.5, count=3)[0], "exact")  # Imports.
    cases = [papers.case_1(beta, rho)[0] for beta in papers.TABLE_3 for rho in papers.RHOS]
    for method in ("equivalent-planes", "exact"):
        seconds = [timed(system, method)[1] for system in cases]
        print(f"{method}: median {np.median(seconds):.2f} s, at most {max(seconds):.2f} s")
    system, probability = papers.case_1(5, 0.9)
    found, seconds = timed(system, "exact")
    error = (found.standard_error or 0.0) / found.probability
    slow = directional_seconds(system, probability, error)
    print(f"β = 5, ρ = 0.9, error {error:.2%}: exact {seconds:.2f} s")
    print(
        f"directional sampling, extrapolated: {slow:.0f} s, or {slow / seconds:.0f} times as long"
    )


if __name__ == "__main__":
    main()
