from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dijkring
from dijkring.formats.expression import parse_formula
from dijkring.formats.problem_file import read_problem
from dijkring.formats.system_file import read_system
from support.checks import faults_of, mentions

anything = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["a", "normal", "table", "series", "frank"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["a", "mean", "beta", "variables", "components"]), inner, max_size=3
        )
    ),
    max_leaves=6,
)


def test_a_formula_has_the_usual_precedence():
    formula = parse_formula("-x**2 + 2**3**2 / min(x, 4, 8)\n - ln(e) * cos(pi)", ["x"])
    assert formula({"x": np.array([2.0, 16.0])}) == pytest.approx([-4 + 256 + 1, -256 + 128 + 1])


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("__import__('os')", "not among the functions"),
        ("x.real", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("[x][0]", "not allowed"),
        ("'x'", "not allowed"),
        ("x < 1", "not allowed"),
        ("x - 1 # - 2", "not allowed"),
        ("x^2", r"\*\*"),
        ("sqrt(x, 2)", "takes 1"),
        ("2,5 * x", "not allowed"),
        ("y", "not among the variables"),
        ("x +", "no formula"),
        ("x" + "+x" * 300, "nested"),
        ("(" * 5000 + "x" + ")" * 5000, "no formula"),
        ("x" * 30_000, "characters"),
    ],
    ids=lambda each: each[:12],
)
def test_all_else_is_refused(text, rule):
    with pytest.raises(ValueError, match=rule):
        parse_formula(text, ["x"])


def test_a_tower_of_powers_is_a_float():
    with np.errstate(over="ignore"):
        assert parse_formula("9**9**9**9", [])({}) == np.inf


def test_every_fault_of_a_problem_at_once(tmp_path):
    text = 'limit_state = "R - Q"\n[variables.R]\ndistribution = "normal"\nmean = -1\ncov = -0.1\n'
    text += '[variables.S]\ndistribution = "gumbel"\nlocaton = 1\n# coördinaat 37°\n'
    (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    faults = faults_of(dijkring.solve, tmp_path / "p.toml", "fourm")
    expected = [
        ["variable R", "cov is -0.1"],
        ["variable S", "'location'"],
        ["limit_state", "'Q'"],
        ["'fourm'"],
    ]
    assert all(mentions(faults, *words) for words in expected)


def places(data, path=()):
    yield path
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from places(data[key], (*path, key))


def damaged(data, path, value):
    if not path:
        return value
    copy = data.copy()
    copy[path[0]] = damaged(data[path[0]], path[1:], value)
    return copy


PROBLEM = {
    "limit_state": "a - b",
    "variables": {
        "a": {"distribution": "lognormal", "mean": 3, "std": 1},
        "b": {"distribution": "table", "values": [0, 1], "exceedance": [1, 0.1]},
    },
    "dependence": [{"variables": ["a", "b"], "rho": 0.5}],
    "order": ["b", "a"],
}
SYSTEM = {
    "type": "series",
    "components": [
        {"name": "a", "beta": 3, "alpha": {"a": 1}, "order": ["a"]},
        {"type": "parallel", "components": ["a"]},
    ],
    "autocorrelation": {"a": 0.5},
}


@pytest.mark.parametrize(("read", "good"), [(read_problem, PROBLEM), (read_system, SYSTEM)])
@settings(max_examples=500)
@given(st.data())
def test_damage_gives_an_input_error_and_no_other(read, good, data):
    assert read(good).place
    path = data.draw(st.sampled_from(list(places(good))[1:]))
    with suppress(dijkring.InputError):
        read(damaged(good, path, data.draw(anything)))
