"""Models that the user supplies in place of a formula. A file can never name one."""

import os
import shlex
import subprocess
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..assessment.faults import refusal
from ..assessment.problem import Model
from ..reliability.arrays import Floats


def program_model(command: str) -> Model:
    """A program that reads CSV with a header from standard input, and prints a Z for each row."""
    place = f"the program '{command}'"
    try:
        arguments = command if os.name == "nt" else shlex.split(command)
    except ValueError as error:
        raise refusal(
            place, f"its command line cannot be split ({error}). Check the quotes."
        ) from None
    if not arguments:
        raise refusal(place, "it is empty. Give a command.")

    def model(values: Mapping[str, Floats]) -> Floats:
        rows = np.column_stack(list(values.values())).tolist()
        table = "\n".join([",".join(values), *(",".join(map(repr, row)) for row in rows), ""])
        try:
            done = subprocess.run(
                arguments, input=table, capture_output=True, encoding="utf-8", errors="replace"
            )
        except OSError as error:
            raise refusal(
                place, f"it cannot be started ({error.strerror}). Check its path."
            ) from None
        if done.returncode:
            raise refusal(
                place,
                f"it ended with status {done.returncode}. It said: {done.stderr[-500:].strip()}",
            )
        try:
            return np.array(done.stdout.split(), dtype=float).reshape(len(rows))
        except ValueError:
            printed = f"for {len(rows)} rows it printed {done.stdout[:60]!r}"
            raise refusal(
                place, f"{printed}. Print one number for each row, and nothing else."
            ) from None

    return model


def callable_model(function: Callable[..., Any], vectorised: bool) -> Model:
    """A function with a keyword argument for each variable: arrays, or else one number each."""

    def model(values: Mapping[str, Floats]) -> Floats:
        try:
            if vectorised:
                return np.asarray(function(**values), dtype=float)
            rows = np.column_stack(list(values.values())).tolist()
            return np.array(
                [function(**dict(zip(values, row, strict=True))) for row in rows], dtype=float
            )
        except ValueError as error:  # It must not pass for a rule that the input broke.
            raise RuntimeError(f"the model failed: {error}") from error

    return model
