"""FORM on Sellmeijer's rule with ten variables: one batch of ours, beside OpenTURNS one by one."""

import time

import numpy as np
import openturns as ot

from dijkring.mechanisms.piping import z_piping
from dijkring.reliability.catalogue import make_distribution
from dijkring.reliability.distributions import stack, take
from dijkring.reliability.form import form
from dijkring.reliability.plane import Variable
from dijkring.reliability.problem import Problems

OURS, THEIRS = 5000, 100
FIXED = {"water_weight": 9.81, "grain_weight_submerged": 16.19}
LOGNORMALS = {  # The mean, and the coefficient of variation.
    "water_level": (3.0, 0.15),
    "exit_level": (0.5, 0.2),
    "cover_thickness": (2.5, 0.2),
    "seepage_length": (75.0, 0.1),
    "aquifer_thickness": (15.0, 0.05),
    "permeability": (1e-4, 0.25),
    "d70": (2e-4, 0.12),
    "white": (0.25, 0.05),
    "bedding_angle": (37.0, 0.03),
    "m_piping": (1.0, 0.12),
}
COVS = [cov for _, cov in LOGNORMALS.values()]


def z(values: list) -> np.ndarray:
    return z_piping(dict(zip(LOGNORMALS, values, strict=True)) | FIXED, "2017")


def ours(means: np.ndarray) -> tuple[np.ndarray, float]:
    stacked = [
        stack([make_distribution("lognormal", {"mean": mean, "cov": cov}) for mean in column])
        for column, cov in zip(means.T, COVS, strict=True)
    ]
    problems = Problems(
        tuple(map(Variable, LOGNORMALS)),
        lambda u, rows: z([take(each, rows).value(u[..., i]) for i, each in enumerate(stacked)]),
        np.arange(len(means)),
    )
    start = time.perf_counter()
    plane = form(problems)
    assert plane.converged.all()
    return plane.beta, (time.perf_counter() - start) / len(means)


def theirs(means: np.ndarray) -> tuple[np.ndarray, float]:
    function = ot.PythonFunction(len(COVS), 1, lambda x: [float(z(list(x)))])
    beta, seconds = [], 0.0
    for row in means:
        marginals = [
            ot.LogNormalMuSigma(mean, mean * cov, 0.0).getDistribution()
            for mean, cov in zip(row, COVS, strict=True)
        ]
        joint = ot.JointDistribution(marginals)
        # Its default steps are absolute, and as large as the permeability itself.
        function.setGradient(
            ot.NonCenteredFiniteDifferenceGradient(1e-6 * row, function.getEvaluation())
        )
        event = ot.ThresholdEvent(
            ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0.0
        )
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        start = time.perf_counter()
        analysis = ot.FORM(solver, event)
        analysis.run()
        seconds += time.perf_counter() - start
        beta.append(analysis.getResult().getGeneralisedReliabilityIndex())
    return np.array(beta), seconds / len(means)


def main() -> float:
    """Gives the seconds of one solve by OpenTURNS."""
    spread = np.random.default_rng(1).uniform(0.85, 1.15, (OURS, len(COVS)))
    means = np.array([mean for mean, _ in LOGNORMALS.values()]) * spread
    (our_beta, our_time), (their_beta, their_time) = ours(means), theirs(means[:THEIRS])
    print(f"dijkring: {1e3 * our_time:.3f} ms a solve, in a batch of {OURS}")
    print(f"OpenTURNS {ot.__version__}: {1e3 * their_time:.1f} ms a solve, over {THEIRS}")
    print(f"{their_time / our_time:.0f} times faster")
    print(f"largest difference in β: {np.abs(our_beta[:THEIRS] - their_beta).max():.1e}")
    return their_time


if __name__ == "__main__":
    main()
