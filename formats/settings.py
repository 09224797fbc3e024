"""TOML files, checked against a pydantic model."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from ..assessment.faults import Findings, refusal, suggestion
from .text import read_text


class Settings(BaseModel):
    """A table of a TOML file. It knows all its keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
    )


Kind = TypeVar("Kind", bound=Settings)


def read_settings(path: Path, kind: type[Kind], findings: Findings) -> Kind:
    """The settings. A bad key goes to `findings` and is left out, so that checking can go on."""
    try:
        data = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise refusal(
            path,
            f"this is not valid TOML: {error}. Put text between straight quotes, and write paths "
            "with forward slashes and numbers with a decimal point.",
        ) from None
    left_out: set[tuple[Any, ...]] = set()
    while True:
        try:
            return kind.model_validate(data)
        except ValidationError as invalid:
            errors = invalid.errors()
        for error in errors:
            keys = tuple(key for key in error["loc"] if isinstance(key, str))
            if keys not in left_out:
                findings.refuse(f"{path}, key {'.'.join(keys)}", _explain(error, keys, kind))
            left_out.add(keys)
            _remove(data, keys)
        if any(error["type"] == "missing" for error in errors):
            findings.raise_any()


def _remove(data: Any, keys: tuple[str, ...]) -> None:
    for key in keys[:-1]:
        data = data.get(key, {})
    data.pop(keys[-1], None)


def _explain(error: Any, keys: tuple[str, ...], kind: Any) -> str:
    if error["type"] == "missing":
        return "this key is missing. Add it."
    if error["type"] == "extra_forbidden":
        for key in keys[:-1]:
            named = getattr(kind, "model_fields", None)
            kind = named[key].annotation if named else get_args(kind)[1]
        return f"this key is not known here. {suggestion(keys[-1], kind.model_fields)}"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return f"{error['input']!r} is not allowed. {error['msg']}."
