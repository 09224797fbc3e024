"""Studies of one problem that the papers describe. Each gives the rows of a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from ..combine.time import upscale_time
from ..reliability.arrays import Floats
from ..reliability.fitting import polynomial_beta, power_law
from ..reliability.methods import METHODS, first_order
from ..reliability.options import Options
from ..reliability.plane import Plane, Variable
from ..reliability.problem import Problems
from .problem import Problem, solve_problem

Rows = list[dict[str, Any]]

_MOST_LINKED = 5
_REPEATS = 100


@dataclass(frozen=True)
class Study:
    """`components` and `autocorrelation` make a series system of copies of the problem."""

    problem: Problem
    seed: int = 0
    draws: int = 100_000
    components: int = 2
    autocorrelation: float = 0.0

    def drawn(self, count: int, *purpose: int) -> tuple[Floats, Floats]:
        """The values and Z of crude draws."""
        problems = self.problem.problems(self.seed)
        u = problems.generator(0, 7, *purpose).standard_normal((count, len(problems.variables)))
        return self.problem.value_of(u), problems.continued().z_of_one(u, 0)


def conditioning_orders(study: Study) -> Rows:
    """FORM and the first-order system in each order, with the impact factors against the first.

    Source: Meinen and Steenbergen, §2.3, (12) to (14). A factor of 0/0 is left empty.
    """
    linked, rho = study.problem.linked, study.autocorrelation
    if not 0 < len(linked.order) <= _MOST_LINKED:
        raise ValueError(
            f"this study needs 2 to {_MOST_LINKED} dependent variables. Add a dependence."
        )
    simulated, rows = _simulated_system(study), []
    for order in permutations(linked.order):
        reordered = replace(study.problem, dependence=replace(linked, order=order))
        found = solve_problem(reordered, "form", study.seed, Options())
        # Equal components with correlation ρ are like the blocks of a year: (8) is that integral.
        halves = Variable("common"), Variable("own", blocks=1)
        system = upscale_time(
            Plane.of(halves, found.beta, np.sqrt([rho, 1 - rho])), study.components
        )
        row = {"order": ", ".join(order), "beta": found.beta, "probability": found.probability}
        row |= {"system": float(system.probability), "simulated": float(simulated.probability)}
        rows.append(row | {"converged": found.converged and bool(simulated.converged)})
    first = rows[0]
    for row in rows:
        gap, of_one = (abs(row[key] - first[key]) for key in ("system", "probability"))
        same = of_one <= 1e-5 * first["probability"]  # As far as FORM can tell.
        to_simulation = abs(row["simulated"] - (row["system"] + first["system"]) / 2)
        row["if_abs"] = None if same else gap / of_one
        row["if_rel"] = 0.0 if same else gap / first["system"]
        row["if_cmc"] = 0.0 if same else gap / to_simulation
    return rows


def _simulated_system(study: Study) -> Plane:
    one, rho = study.problem.problems(study.seed).continued(), study.autocorrelation
    size, copies = len(one.variables), 1 if rho == 1 else study.components

    def weakest(u: Floats, _: object) -> Floats:
        parts = u.reshape(*u.shape[:2], copies + 1, size)
        each = np.sqrt(rho) * parts[:, :, :1] + np.sqrt(1 - rho) * parts[:, :, 1:]
        return one.z_of_one(each, 0).min(axis=2)

    variables = tuple(Variable(str(index)) for index in range((copies + 1) * size))
    system, options = Problems(variables, weakest, one.seeds), Options(error=0.003)
    return METHODS["subset"](system, options, lambda: first_order(system, options))[0]


def ranking(study: Study) -> Rows:
    """Each variable's correlation with Z among safe and failed draws, the strongest first.

    Source: Rajabalinejad and others (2010), §10, Tables 3 and 4.
    """
    from scipy.stats import rankdata  # Takes a second to import.

    x, z = study.drawn(study.draws)
    rows: Rows = [{"variable": name} for name in study.problem.random]
    for domain, chosen in (("safe", z >= 0), ("failed", z < 0)):
        both = np.c_[x[chosen], z[chosen]]
        for kind, values in (("product_moment", both), ("rank", rankdata(both, axis=0))):
            with np.errstate(all="ignore"):
                found = (
                    np.corrcoef(values.T)[-1] if len(both) >= 10 else np.full(both.shape[1], np.nan)
                )
            for row, correlation in zip(rows, found.tolist(), strict=False):
                row[f"{kind}_{domain}"] = correlation
    counts = {"draws_safe": int((z >= 0).sum()), "draws_failed": int((z < 0).sum())}
    larger = "safe" if counts["draws_safe"] >= counts["draws_failed"] else "failed"
    rows.sort(key=lambda row: -abs(np.nan_to_num(row[f"product_moment_{larger}"])))
    return [row | counts for row in rows]


def dimensions(study: Study, ranked: Sequence[str] = ()) -> Rows:
    """Dynamic bounds with ever more variables, by their ranking; the others keep their medians.

    Source: Rajabalinejad and others (2010), §10, (19) and (20).
    """
    problem, rows = study.problem, []
    if any(link.copula == "longuet-higgins" for link in problem.dependence.links):
        raise ValueError(
            "this study cannot fix one of a Longuet-Higgins pair. Use the study ranking."
        )
    ranked = ranked or [
        row["variable"] for row in ranking(replace(study, draws=min(study.draws, 2000)))
    ]
    before = None
    for count, name in enumerate(ranked, 1):
        fewer = problem.with_only(ranked[:count])
        found = solve_problem(fewer, "dynamic-bounds", study.seed, Options(draws=study.draws))
        row = {"dimension": count, "added": name, "probability": found.probability}
        row |= {"standard_error": found.standard_error, "evaluations": found.evaluations}
        row |= {"converged": found.converged, "uncertainty": None, "uncertainty_error": None}
        if before and before.standard_error is not None and found.standard_error is not None:
            row["uncertainty"] = 1 - before.probability / found.probability
            row["uncertainty_error"] = (
                np.hypot(before.standard_error, found.standard_error) / found.probability
            )
        rows.append(row)
        before = found
    return rows


def polynomial_error(study: Study) -> Rows:
    """The normality polynomial's error in β [%] against the draws, and the law δ·draws^−γ of it.

    Source: García-Soto and others (2020), §3.1, (18) to (20).
    """
    benchmark = solve_problem(study.problem, "refined", study.seed, Options())
    sizes = np.geomspace(250, max(study.draws, 1000), 5).round().astype(int)
    rows = []
    for size in sizes.tolist():
        beta = np.array(
            [polynomial_beta(study.drawn(size, size, run)[1]) for run in range(_REPEATS)]
        )
        errors = 100 * np.abs(beta[np.isfinite(beta)] / benchmark.beta - 1)
        if len(errors) > 2:
            row = {"draws": size, "fitted": len(errors), "converged": benchmark.converged}
            rows.append(row | {"mean_error": errors.mean(), "std_error": errors.std(ddof=1)})
    if len(rows) < 2:
        raise ValueError(
            "a cubic does not describe this Z, so it has no error law. Use another method."
        )
    law = power_law(*(np.array([row[key] for row in rows]) for key in ("draws", "mean_error")))
    return [row | dict(zip(("delta", "gamma"), law, strict=True)) for row in rows]


STUDIES: dict[str, Callable[[Study], Rows]] = {
    "order": conditioning_orders,
    "ranking": ranking,
    "dimensions": dimensions,
    "polynomial-error": polynomial_error,
}
