"""Every method, on the faults that users have met in similar software."""

import sys

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

import dijkring
from dijkring.reliability.methods import CRUDE, METHODS
from support.checks import faults_of, mentions
from support.papers import SAMPLING, by_moments, meinen, normals, paraboloid, slope

EVERY_METHOD = pytest.mark.parametrize("method", METHODS)


def uniform(lower, upper):
    return {"distribution": "uniform", "lower": lower, "upper": upper}


@EVERY_METHOD
@pytest.mark.filterwarnings("error")
def test_a_limit_state_with_a_domain(method):
    problem = by_moments("sqrt(R) - 1", R=("normal", 9, 2.5 / 9))
    found = dijkring.solve(problem, method)
    assert found.converged and found.beta == pytest.approx(3.2, abs=0.04)
    hurried = dijkring.solve(problem, method, iterations=1)
    assert not hurried.converged or hurried.beta == pytest.approx(3.2, abs=0.04)


@EVERY_METHOD
@pytest.mark.parametrize("z", ["R - S", "S - R"])
def test_no_design_point_is_never_an_ordinary_beta(method, z):
    problem = {"limit_state": z, "variables": {"R": uniform(2, 3), "S": uniform(0, 1)}}
    found = dijkring.solve(problem, method, draws=20_000)
    assert not found.converged and (found.probability < 0.5) == (z == "R - S")


@EVERY_METHOD
@pytest.mark.parametrize("mean", [3, 5])
def test_an_origin_that_fails_or_lies_on_the_limit(method, mean):
    found = dijkring.solve(
        by_moments("R - S", R=("normal", mean, 1 / mean), S=("normal", 5, 0.2)), method
    )
    assert found.converged and found.beta == pytest.approx((mean - 5) / np.sqrt(2), abs=0.03)
    assert found.alpha == pytest.approx({"R": 0.7071, "S": -0.7071}, abs=0.03)


@EVERY_METHOD
def test_unused_and_fixed_variables(method):
    problem = normals("c - u1 - u2", 8)
    problem["variables"]["c"] = {"distribution": "normal", "mean": 5, "std": 0}
    found = dijkring.solve(problem, method)
    assert found.converged and found.beta == pytest.approx(
        3.5355, abs=0.06 if method in CRUDE else 0.015
    )
    idle = [found.alpha[f"u{i}"] for i in range(3, 9)]
    assert idle == pytest.approx(
        [0] * 6, abs=1e-6 if method in ("form", "sorm", "refined") else 0.04
    )
    assert (found.alpha["c"], found.design_point["c"]) == (0, 5)


@pytest.mark.parametrize("method", [each for each in METHODS if each not in CRUDE])
def test_the_far_tail(method):
    gumbel = {"distribution": "gumbel", "location": 0, "scale": 1}
    found = dijkring.solve({"limit_state": "43.6281 - S", "variables": {"S": gumbel}}, method)
    assert found.converged and found.beta == pytest.approx(9, abs=0.02)


@pytest.mark.parametrize("method", ["monte-carlo", "dynamic-bounds"])
def test_no_failure_seen_gives_an_upper_bound(method):
    found = dijkring.solve(normals("5 - u1", 1), method, draws=10_000)
    assert not found.converged and mentions(found.remarks, "No failure seen", "upper bound")
    assert found.probability == pytest.approx(1 - 0.05 ** (1 / 10_000))


def over_chi_square(degrees, conditional):
    return -ndtri(
        integrate.quad(
            lambda x: stats.chi2.pdf(x, degrees) * conditional(x), 0, 300, epsabs=0, limit=200
        )[0]
    )


SQUARES = " + ".join(f"u{i}**2" for i in range(2, 11))
HARD = [
    (
        normals(f"3 - u1 + 0.5*({SQUARES})", 10),
        over_chi_square(9, lambda x: ndtr(-3 - x / 2)),
        0.05,
    ),
    (
        normals(f"5 - u1 - 0.1*({SQUARES})", 10),
        over_chi_square(9, lambda x: ndtr(x / 10 - 5)),
        0.05,
    ),
    (normals("25 - u1**2 - u2**2 - u3**2", 3), -ndtri(stats.chi2.sf(25, 3)), 0.05),
    (normals("min(4 - u1, 0.1*(3.8 + u2))", 6), -ndtri(1 - ndtr(4) * ndtr(3.8)), 0.03),
    (normals("3.5 - abs(u1)", 2), -ndtri(2 * ndtr(-3.5)), 0.03),
    (normals("max(3 - u1, 2 - u2)", 2), -ndtri(ndtr(-3) * ndtr(-2)), 0.03),
]


@pytest.mark.parametrize(("problem", "beta", "bound"), HARD)
@pytest.mark.parametrize(
    "method",
    ["refined", "importance-sampling", "directional-sampling", "subset", "numerical-integration"],
)
def test_strong_curves_and_branches(method, problem, beta, bound):
    found = dijkring.solve(problem, method)
    assert found.converged and found.beta == pytest.approx(beta, abs=bound)


@pytest.mark.parametrize("method", ["refined", "importance-sampling"])
def test_a_branch_among_twenty_variables_and_twelve_branches(method):
    even, odd = ("+".join(f"u{i}" for i in range(first, 21, 2)) for first in (2, 1))
    two = normals(f"min(4 - ({even} + {odd})/sqrt(20), 20 - 5*({even} - ({odd}))/sqrt(20))", 20)
    twelve = normals(f"min({', '.join(f'4 - u{i}' for i in range(1, 13))})", 12)
    for problem, count in ((two, 2), (twelve, 12)):
        found = dijkring.solve(problem, method)
        assert found.converged and found.beta == pytest.approx(ndtri(ndtr(4) ** count), abs=0.03)


def test_sorm_is_exact_on_a_paraboloid_and_flags_a_saddle():
    assert dijkring.solve(HARD[0][0], "sorm").beta == pytest.approx(HARD[0][1], abs=1e-3)
    assert not dijkring.solve(normals("4 - u1 - 0.5*u2**2", 2), "sorm").converged


def test_a_fit_that_the_draws_contradict_is_flagged():
    for method in ("normality-polynomial", "regression"):
        assert not dijkring.solve(normals("16 - u1**2 - u2**2 - u3**2", 3), method).converged


@pytest.mark.parametrize(
    ("method", "options"),
    [(each, {}) for each in SAMPLING] + [("importance-sampling", {"importance": "variance"})],
)
def test_stated_errors_are_true(method, options):
    count = 40 if method in ("subset", "numerical-integration") else 150
    problem, truth = paraboloid()
    found = [
        dijkring.solve(problem, method, seed=seed, error=0.02, **options) for seed in range(count)
    ]
    inside = sum(abs(each.probability - truth) < 1.96 * each.standard_error for each in found)
    assert stats.binomtest(inside, count, 0.95).pvalue > 0.002


@pytest.mark.parametrize("rule", ["centre", "angles", "nearest"])
def test_design_points_from_weighted_draws(rule):
    found = dijkring.solve(
        normals("4 - 0.6*u1 + 0.8*u2", 2),
        "importance-sampling",
        importance="variance",
        design_point=rule,
        draws=1_000_000,
    )
    assert found.alpha == pytest.approx({"u1": -0.6, "u2": 0.8}, abs=0.03)


def test_sampling_as_a_start_finds_the_nearer_branch():
    problem = normals("min(0.1*(6 - u1), 3 - u2)", 2)
    assert dijkring.solve(problem, "form").beta == pytest.approx(6, abs=1e-3)
    assert dijkring.solve(problem, "form", start="sampling").beta == pytest.approx(3, abs=1e-3)


def test_correlations_that_cannot_hold_are_refused_and_one_is_not():
    def linked(*links):
        dependence = [{"variables": [f"u{i}", f"u{j}"], "rho": rho} for i, j, rho in links]
        return normals("6 - u1 - u2 - u3", 3) | {"dependence": dependence}

    impossible = linked((1, 2, 0.9), (1, 3, 0.9), (2, 3, -0.9))
    assert mentions(faults_of(dijkring.solve, impossible), "u1, u2, u3", "cannot all hold")
    assert dijkring.solve(linked((1, 2, 1.0)), "form").beta == pytest.approx(6 / np.sqrt(5))
    assert dijkring.solve(linked((3, 2, 0.5), (1, 2, -0.2)), "form").beta == pytest.approx(
        6 / np.sqrt(3.6)
    )


def test_planes_of_different_order_are_not_combined():
    solved = [
        vars(dijkring.solve(meinen("frank", order), "form"))
        for order in (("X1", "X2"), ("X2", "X1"))
    ]
    mixed = {"type": "series", "components": solved}
    assert mentions(
        faults_of(dijkring.combine_planes, mixed), "conditional on", "one conditioning order"
    )
    same = dijkring.combine_planes(
        {"type": "series", "components": solved[:1] * 2}, "equivalent-planes"
    )
    assert same.probability == pytest.approx(solved[0]["probability"])


def test_a_model_that_is_not_monotone_is_reported():
    found = dijkring.solve(normals("2 - u1 - u2**2", 2), "dynamic-bounds")
    assert (
        not found.converged and mentions(found.remarks, "not monotone") and found.evaluations < 100
    )


def test_a_direction_that_is_declared_wrongly_is_reported():
    problem = normals("2 - u1 - u2", 2)
    for name, word in (("u1", "decreasing"), ("u2", "increasing")):
        problem["variables"][name]["monotone"] = word
    assert mentions(dijkring.solve(problem, "dynamic-bounds").remarks, "not monotone")


def test_bounds_are_kept_for_the_same_model_only(tmp_path):
    def solved(problem):
        return dijkring.solve(problem, "dynamic-bounds", draws=5000, bounds=tmp_path / "runs.json")

    first, again = solved(slope(2)), solved(slope(2))
    assert again.evaluations == 0 and again.probability == first.probability
    wider = slope(2)
    wider["variables"]["c0"]["cov"] = 0.22
    assert solved(wider).evaluations < first.evaluations
    assert solved(wider).probability == dijkring.solve(wider, "monte-carlo", draws=5000).probability
    assert mentions(
        faults_of(solved, slope(2) | {"limit_state": "c0 + c1 - 1"}), "differ in their model"
    )


def test_a_callable_and_a_program_take_the_place_of_the_formula(tmp_path):
    problem = {"variables": normals("", 2)["variables"]}
    script = tmp_path / "model.py"
    script.write_text(
        "import csv, sys\nfor r in csv.DictReader(sys.stdin): "
        "print(5 - 3*float(r['u1']) - 4*float(r['u2']))"
    )
    for given in (
        {"model": lambda u1, u2: 5 - 3 * u1 - 4 * u2},
        {"model": lambda u1, u2: 5 - 3 * float(u1) - 4 * float(u2), "vectorised": False},
        {"program": f'"{sys.executable}" "{script}"'},
    ):
        assert dijkring.solve(problem, "form", **given).beta == pytest.approx(1, abs=1e-6)
    script.write_text("print('Licence expired')")
    assert mentions(faults_of(lambda: dijkring.solve(problem, **given)), "Licence expired")
