"""Limit states as text. They are parsed against a short list of what is allowed, and never run."""

import ast
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache, reduce
from itertools import islice, product
from typing import Any

import numpy as np
from scipy.special import erf, erfc

from ..assessment.faults import suggestion
from ..reliability.arrays import Floats
from ..reliability.fault_tree import MOST_BRANCHES

LONGEST, DEEPEST = 20_000, 200

Formula = Callable[[Mapping[str, Floats]], Any]

_CONSTANTS = {"pi": math.pi, "e": math.e}
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_NUMPYS = "sqrt cbrt exp log log10 log2 abs sign floor ceil radians degrees hypot"
_ANGLES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS: dict[str, np.ufunc] = (
    {name: getattr(np, name) for name in (*_NUMPYS.split(), *_ANGLES)}
    | {prefix + name: getattr(np, f"arc{name}") for name in _ANGLES[:3] for prefix in ("a", "arc")}
    | {"ln": np.log, "pow": np.power, "atan2": np.arctan2, "erf": erf, "erfc": erfc}
    | {"min": np.minimum, "max": np.maximum}
)


def parse_formula(text: str, variables: Collection[str]) -> Formula:
    """Raises `ValueError` with what is not allowed.

    Examples
    --------
    >>> float(parse_formula("max(sqrt(R), 1) - 2**-1", ["R"])({"R": 9.0}))
    2.5
    """
    return _formula(_tree(text), variables, 1)


def parse_branches(text: str, variables: Collection[str]) -> tuple[Formula, ...]:
    """A valid formula once for each argument of a `min` or `max`, which then always prevails.

    Examples
    --------
    >>> [float(each({"x": 5.0})) for each in parse_branches("1 + min(x, max(2, 3))", ["x"])]
    [6.0, 4.0, 3.0, 4.0]
    """

    def when_needed(tree: ast.expr) -> Formula:  # Most methods read no branch.
        formula = cache(lambda: _formula(tree, variables, 1))
        return lambda values: formula()(values)

    return tuple(map(when_needed, _branches(_tree(text))))


def _branches(node: ast.expr) -> Iterator[ast.expr]:
    match node:
        case ast.Call(ast.Name("min" | "max"), arguments):
            for argument in arguments:
                yield argument
                yield from _branches(argument)
        case ast.Call(function, arguments):
            for at, argument in enumerate(arguments):
                for branch in _branches(argument):
                    yield ast.Call(function, [*arguments[:at], branch, *arguments[at + 1 :]], [])
        case ast.UnaryOp(operator, operand):
            yield from (ast.UnaryOp(operator, branch) for branch in _branches(operand))
        case ast.BinOp(left, operator, right):
            yield from (ast.BinOp(branch, operator, right) for branch in _branches(left))
            yield from (ast.BinOp(left, operator, branch) for branch in _branches(right))


def parse_ways_to_fail(text: str, variables: Collection[str]) -> tuple[Formula, ...]:
    """Formulas without an "or", the least of which is the valid formula given, as far as it shows.

    A `min` is an "or", and so is a `max` that is subtracted. Factors are taken to be positive.

    Examples
    --------
    >>> ways = parse_ways_to_fail("min(x, max(2, 3)) - max(10, 20)", ["x"])
    >>> [float(each({"x": 5.0})) for each in ways]
    [-5.0, -15.0, -7.0, -17.0]
    """
    return tuple(_formula(each, variables, 1) for each in _ways(_tree(text), rising=True))


def _ways(node: ast.expr, rising: bool) -> list[ast.expr]:
    """`rising` says whether Z rises with this part. Ways that are too many stay together."""
    found: list[ast.expr]
    match node:
        case ast.Call(ast.Name("min" | "max" as name), arguments) if (name == "min") == rising:
            found = [way for each in arguments for way in _ways(each, rising)]
        case ast.Call(function, arguments):
            parts = product(*(_ways(each, rising) for each in arguments))
            found = [ast.Call(function, [*own], []) for own in islice(parts, MOST_BRANCHES + 1)]
        case ast.UnaryOp(operator, operand):
            rising = rising != isinstance(operator, ast.USub)
            found = [ast.UnaryOp(operator, way) for way in _ways(operand, rising)]
        case ast.BinOp(left, operator, right):
            with_right = rising != isinstance(operator, ast.Sub | ast.Div)
            parts = product(_ways(left, rising), _ways(right, with_right))
            found = [ast.BinOp(first, operator, second) for first, second in parts]
        case _:
            found = [node]
    return found if len(found) <= MOST_BRANCHES else [node]


def _tree(text: str) -> ast.expr:
    if len(text) > LONGEST:
        raise ValueError(
            f"it has {len(text)} characters, and may have {LONGEST}. Use a model instead."
        )
    if "#" in text:  # Python's parser would drop the rest without a word.
        raise ValueError("'#' is not allowed. Put a comment outside the quotes.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(" ".join(text.replace("−", "-").split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        where = (
            f" at character {error.offset}"
            if isinstance(error, SyntaxError) and error.offset
            else ""
        )
        reason = getattr(error, "msg", "it is nested too deeply")
        raise ValueError(
            f"this is no formula{where}: {reason}. Write it like sqrt(R) - 2*S."
        ) from None
    return tree.body


def _formula(node: ast.expr, variables: Collection[str], depth: int) -> Formula:
    if depth > DEEPEST:
        raise ValueError(
            f"it is nested more than {DEEPEST} deep. Put long sums in bracketed groups."
        )
    match node:
        case ast.Constant(int() | float() as value) if (
            not isinstance(value, bool) and abs(value) < 1e308
        ):
            return lambda _: np.float64(value)  # As integers, 9**9**9 would take for ever.
        case ast.Name(name) if name in variables:
            return lambda values: values[name]
        case ast.Name(name) if name in _CONSTANTS:
            return lambda _: np.float64(_CONSTANTS[name])
        case ast.Name(name):
            raise ValueError(f"'{name}' is not among the variables. {suggestion(name, variables)}")
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            function, arguments = _OPERATORS[type(operator)], [operand]
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            function, arguments = _OPERATORS[type(operator)], [left, right]
        case ast.BinOp(op=ast.BitXor()):
            raise ValueError("'^' is not allowed. Write a power as **.")
        case ast.Call(ast.Name(name), arguments, []):
            if name not in FUNCTIONS:
                raise ValueError(
                    f"'{name}' is not among the functions. {suggestion(name, FUNCTIONS)}"
                )
            function = FUNCTIONS[name]
            if len(arguments) != function.nin and not (
                name in ("min", "max") and len(arguments) > 2
            ):
                raise ValueError(
                    f"{name} takes {function.nin} and has {len(arguments)} arguments. Correct it."
                )
        case _:
            raise ValueError(
                f"the part at character {node.col_offset + 1} is not allowed. "
                "Use numbers, variables, + - * / **, brackets and functions such as sqrt."
            )
    first, *others = (_formula(each, variables, depth + 1) for each in arguments)
    if not others:
        return lambda values: function(first(values))
    return lambda values: reduce(function, [each(values) for each in others], first(values))
