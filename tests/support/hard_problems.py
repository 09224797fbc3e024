"""Limit states that mislead a search, each with a probability that uses none of our code.

Those named RP are written after the public black-box reliability challenge. The others are made
up. Every probability is a closed form or a quadrature of the formula as it stands here.
"""

import tomllib
from pathlib import Path

import numpy as np
from scipy import integrate, stats
from scipy.special import ndtr

from dijkring.formats.expression import parse_formula

from .papers import normals

CASES = Path(__file__).parents[1] / "cases" / "problems"


def case(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))


def over(density, conditional, low, high, *breaks):
    """The integral of a conditional probability over the variable that it depends on."""
    points = [*np.linspace(low, high, 20)[1:-1], *breaks]
    return integrate.quad(
        lambda x: density(x) * conditional(x), low, high, points=points, epsabs=0, limit=400
    )[0]


def over_u(conditional, *breaks):
    return over(lambda u: np.exp(-u * u / 2) / np.sqrt(2 * np.pi), conditional, -12, 12, *breaks)


def over_squares(count, conditional):
    return over(stats.chi2(count).pdf, conditional, 0, 60 + 3 * count)


def either(*probabilities):
    """Of independent events."""
    return -np.expm1(np.log1p(-np.array(probabilities)).sum())


def band(low, high):
    return ndtr(-low) - ndtr(-high)


def each(term, first, last, between=", "):
    return between.join(term.format(f"u{i}") for i in range(first, last + 1))


def mean_of(first, last):
    """The standard normal variable that so many others add up to."""
    return f"({each('{}', first, last, ' + ')})/sqrt({last - first + 1})"


def _hidden_and():
    overflow = over_u(lambda u: stats.gumbel_r.sf(7.5 + 0.1 * u, 3, 0.3))
    return either(overflow, ndtr(-2) ** 2)


def _rp77():
    def given(u):
        return ndtr((u - 6) / np.sqrt(1.25)) if u <= 1 else ndtr(-4 - u)

    return over_u(given, 1)


def _rp28():
    def given(u):
        x1 = 78064 + 11710 * u
        return ndtr((146.14 / x1 - 0.0104) / 0.00156) if x1 > 0 else 1.0

    return over_u(given, -78064 / 11710)


def _rp35():
    def given(u):
        upper = 2 + np.exp(-0.1 * u * u) + (0.2 * u) ** 4
        return ndtr(-min(upper, 4.5 / u)) if u > 0 else ndtr(-upper) + ndtr(4.5 / u)

    return over_u(given, 0)


def _rp25():
    return over_u(lambda u: max(band((u * u + 16) / 8, 16 * u - 32), 0.0), 2.16, 2.17)


def _four_branches():
    return over_u(lambda v: 2 * ndtr(-3 - 0.2 * v * v) if abs(v) < 3.5 else 1.0, -3.5, 3.5)


def _product_above(level):
    return 2 * over(stats.norm.pdf, lambda u: ndtr(-level / u), 1e-9, 12)


THE_SIX = {
    "hidden-and-branch": _hidden_and(),
    "ratio-pole": over_u(lambda u: ndtr(u - 7) if u > -3 else ndtr(7 - u), -3),
    "rp77": _rp77(),
    "rp63": over_squares(99, lambda x: ndtr(4.5 - 0.1 * x)),
    "directional-thin-region": either(ndtr(-4.5), band(2.85, 3.15)),
    "directional-origin-on-boundary": over_u(lambda u: ndtr(-u * u)),
}

# Name: the formula, the number of standard normal variables, and the probability.
_FORMULAS = {
    "and of six": (
        f"min(5 - u1, 9*max({each('1.2 - {}', 2, 7)}))",
        7,
        either(ndtr(-5), ndtr(-1.2) ** 6),
    ),
    "and of three among 100": (
        "min(4.5 - u1, 9*max(2 - u2, 2 + u3, 2 - u4))",
        100,
        either(ndtr(-4.5), ndtr(-2) ** 3),
    ),
    "or of two ands": (
        "min(max(3 - u1, 2 - u2), 50*max(2.5 + u3, 2.5 - u4), 0.1*(5 - u5))",
        5,
        either(ndtr(-3) * ndtr(-2), ndtr(-2.5) ** 2, ndtr(-5)),
    ),
    "and of two ors": (
        "max(min(3 - u1, 30*(3 - u2)), min(2 - u3, 30*(2 + u4)))",
        4,
        either(ndtr(-3), ndtr(-3)) * either(ndtr(-2), ndtr(-2)),
    ),
    "or of 40": (f"min({each('4.5 - {}', 1, 40)})", 40, either(*[ndtr(-4.5)] * 40)),
    "minor branch": ("min(4 - u1, 99*(4.5 + u2))", 10, either(ndtr(-4), ndtr(-4.5))),
    "step": ("6.5 - u1 - 9*(1 + sign(u2 - 3.7))", 2, ndtr(-3.7) + ndtr(3.7) * ndtr(-6.5)),
    "step at 7": ("9 - u1 - 20*(1 + sign(u2 - 7))", 5, either(ndtr(-7), ndtr(-9))),
    "only a sign": (f"sign(4.2 - {mean_of(1, 20)})", 20, ndtr(-4.2)),
    "step in a sum of 99": (
        f"4.3 - u1 - 9*(1 + sign({mean_of(2, 100)} - 4))",
        100,
        either(ndtr(-4), ndtr(-4.3)),
    ),
    "twelve steps": (
        f"{each('sign(4 - {})', 1, 12, ' + ')} - 11",
        30,
        either(*[ndtr(-4)] * 12),
    ),
    "stairs": (
        "3.5 - floor(u1) - floor(u2)",
        2,
        sum(band(k, k + 1) * ndtr(k - 4) for k in range(-9, 12)),
    ),
    "plateau": ("min(1, 20*(4 - u1 + 0.2*u2**2))", 3, over_u(lambda u: ndtr(-4 - 0.2 * u * u))),
    "dip": (
        "5 - u1 - 12*exp(-8*(u2 + 3)**2)",
        2,
        over_u(lambda u: ndtr(12 * np.exp(-8 * (u + 3) ** 2) - 5), -3),
    ),
    "dip that does not fail": (
        "min(0.5 + (u1 - 1)**2, 9*(4 + u2))",
        2,
        ndtr(-4),
    ),
    "thin slab": (
        "min(4.5 - u1, 900*(abs(u2 - 3) - 0.005))",
        2,
        either(ndtr(-4.5), band(2.995, 3.005)),
    ),
    "thin slab across ten": (
        f"min(4.5 - u1, 90*(abs({mean_of(2, 11)} - 2) - 0.01))",
        11,
        either(ndtr(-4.5), band(1.99, 2.01)),
    ),
    "safe gap": ("max(2 - u1, 0.1 - abs(u1 - 2.3))", 2, ndtr(-2) - band(2.2, 2.4)),
    "thin shell": (
        "abs(sqrt(u1**2 + u2**2 + u3**2) - 4) - 0.05",
        3,
        stats.chi.sf(3.95, 3) - stats.chi.sf(4.05, 3),
    ),
    "island": (
        "min(5 - u1, 30*((u2 - 2)**2 + (u3 + 2)**2 + u4**2 - 0.25))",
        4,
        either(ndtr(-5), stats.ncx2.cdf(0.25, 3, 8)),
    ),
    "ball round the origin": (f"{each('{}**2', 1, 10, ' + ')} - 1", 10, stats.chi2.cdf(1, 10)),
    "outside a ball in 50": (f"110 - ({each('{}**2', 1, 50, ' + ')})", 50, stats.chi2.sf(110, 50)),
    "pole": ("1/(3.5 + u1)", 2, ndtr(-3.5)),
    "origin fails": ("max(u1 - 3, 9*(u2 - 2.5))", 2, ndtr(3) * ndtr(2.5)),
    "origin on a corner": ("max(u1, u2, u3)", 3, 1 / 8),
    "origin on a saddle": ("u1*u2", 2, 0.5),
    "narrow wedge": ("3 - u1 + 20*abs(u2)", 2, over_u(lambda u: ndtr(-3 - 20 * abs(u)), 0)),
    "convex in 30": (
        f"2 - u1 + 0.2*({each('{}**2', 2, 30, ' + ')})",
        30,
        over_squares(29, lambda x: ndtr(-2 - 0.2 * x)),
    ),
    "concave in 100": (
        f"12 - u1 - 0.07*({each('{}**2', 2, 100, ' + ')})",
        100,
        over_squares(99, lambda x: ndtr(0.07 * x - 12)),
    ),
    "ripples": (
        "4 - u1 + 0.5*sin(20*u2)",
        2,
        over_u(lambda u: ndtr(-4 - 0.5 * np.sin(20 * u))),
    ),
    "rp22": (
        "2.5 - (u1 + u2)/sqrt(2) + 0.1*(u1 - u2)**2",
        2,
        over_u(lambda v: ndtr(-2.5 - 0.2 * v * v)),
    ),
    "rp25": ("max(u1**2 - 8*u2 + 16, -16*u1 + u2 + 32)", 2, _rp25()),
    "rp28": ("(78064 + 11710*u1)*(0.0104 + 0.00156*u2) - 146.14", 2, _rp28()),
    "rp31": ("2 - u2 + 256*u1**4", 2, over_u(lambda u: ndtr(-2 - 256 * u**4), 0)),
    "rp35": ("min(2 - u2 + exp(-0.1*u1**2) + (0.2*u1)**4, 4.5 - u1*u2)", 2, _rp35()),
    "rp53": (
        "sin(5*(1.5 + u1)/2) + 2 - ((1.5 + u1)**2 + 4)*(1.5 + u2)/20",
        2,
        over_u(lambda u: ndtr(1.5 - 20 * (np.sin(2.5 * (1.5 + u)) + 2) / ((1.5 + u) ** 2 + 4))),
    ),
    "rp75": ("3 - u1*u2", 2, _product_above(3)),
    "rp89": (
        "min(8 - u1**2 - u2, 6 - u1/5 - u2)",
        2,
        over_u(lambda u: ndtr(-min(8 - u * u, 6 - u / 5))),
    ),
    "rp107": (f"5 - {mean_of(1, 10)}", 10, ndtr(-5)),
    "rp110": (
        "min((0.85 - 0.1*u1)*(1 - sign(u1 - 3.5))/2 + (4 - u1)*(1 + sign(u1 - 3.5))/2, "
        "(2.3 - u2)*(1 - sign(u2 - 2))/2 + (0.5 - 0.1*u2)*(1 + sign(u2 - 2))/2)",
        2,
        either(ndtr(-4), ndtr(-5)),
    ),
    "rp111": ("12.5 - abs(u1*u2)", 2, 2 * _product_above(12.5)),
    "four branches": (
        "min(3 + 0.1*(u1 - u2)**2 - abs(u1 + u2)/sqrt(2), 7/sqrt(2) - abs(u1 - u2))",
        2,
        _four_branches(),
    ),
}

HARD = {name: (case(name), probability) for name, probability in THE_SIX.items()}
HARD |= {name: (normals(z, size), truth) for name, (z, size, truth) in _FORMULAS.items()}
HARD["rp54"] = (
    {
        "limit_state": f"{each('{}', 1, 20, ' + ')} - 8.951",
        "variables": {f"u{i}": {"distribution": "exponential", "rate": 1} for i in range(1, 21)},
    },
    stats.gamma.cdf(8.951, 20),
)


def as_black_box(problem):
    """The arguments of `solve` that hide the formula, and so its branches, in a function."""
    formula = parse_formula(problem["limit_state"], problem["variables"])
    return {"problem": {"variables": problem["variables"]}, "model": lambda **x: formula(x)}


def random_problem(seed):
    """The arguments of `solve` for a made-up black box, and its probability.

    It fails by any of up to four branches, each in a unit of its own. They read different
    directions of a space that is turned at random, and so are independent.
    """
    generator = np.random.default_rng(seed)
    size = int(generator.choice([2, 3, 5, 8, 12, 20, 40, 100], p=[0.16] * 5 + [0.1, 0.06, 0.04]))
    turn = stats.ortho_group.rvs(size, random_state=generator) if seed % 2 else np.eye(size)
    level, wanted = generator.uniform(1.5, 6), generator.integers(1, 5)
    branches, probabilities, used = [], [], 0
    while len(branches) < wanted and size - used >= 2:
        count = int(generator.integers(2, min(size - used, 4) + 1))
        z, probability = _random_branch(generator, level + generator.uniform(0, 0.7), count)
        branches.append((z, turn[:, used : used + count], 10 ** generator.uniform(-1, 2)))
        probabilities.append(probability)
        used += count

    def model(**values):
        u = np.column_stack(list(values.values()))
        return np.min([scale * z(u @ axes) for z, axes, scale in branches], axis=0)

    problem = {"variables": normals("", size)["variables"]}
    return {"problem": problem, "model": model}, either(*probabilities)


def _random_branch(generator, beta, count):
    """Z on so many standard normals, with a β near the one given, and its probability."""
    kind = generator.choice(["plane", "step", "plateau", "pole", "and", "slab", "curve", "sphere"])
    limit = stats.norm.isf(ndtr(-beta) ** (1 / count))
    radius, bend = stats.chi.isf(ndtr(-beta), count), generator.uniform(-0.1, 0.5)
    width = 10 ** generator.uniform(-1.3, 0)
    return {
        "plane": (lambda v: beta - v[:, 0], ndtr(-beta)),
        "step": (lambda v: np.where(v[:, 0] > beta, -1.0, 2 + np.tanh(v[:, 0])), ndtr(-beta)),
        "plateau": (lambda v: np.minimum(0.1, beta - v[:, 0]), ndtr(-beta)),
        "pole": (lambda v: 1 / (beta - v[:, 0]), ndtr(-beta)),
        "and": (lambda v: (limit - v).max(axis=1), ndtr(-limit) ** count),
        "slab": (
            lambda v: np.abs(v[:, 0] - beta) - width / 2,
            band(beta - width / 2, beta + width / 2),
        ),
        "curve": (
            lambda v: beta - v[:, 0] + bend * (v[:, 1:] ** 2).sum(axis=1),
            over(stats.chi(count - 1).pdf, lambda r: ndtr(-beta - bend * r * r), 0, 14),
        ),
        "sphere": (lambda v: radius - np.linalg.norm(v, axis=1), ndtr(-beta)),
    }[kind]
