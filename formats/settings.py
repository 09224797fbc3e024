"""TOML files, checked against a pydantic model."""

import json
import tomllib
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from ..assessment.faults import Findings, refusal, suggestion
from .limits import TOML_BYTES, check_nesting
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


def one_of(allowed: Collection[str]) -> AfterValidator:
    """For a key that takes one of some words, in any letter case."""

    def check(written: str) -> str:
        if written.lower() not in allowed:
            raise ValueError(f"'{written}' is not known. Choose from: {', '.join(allowed)}.")
        return written.lower()

    return AfterValidator(check)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        data = tomllib.loads(read_text(path, TOML_BYTES))
    except (ValueError, RecursionError) as error:
        raise refusal(
            path,
            f"this is not valid TOML: {error}. Put text between straight quotes, and write paths "
            "with forward slashes and numbers with a decimal point.",
        ) from None
    check_nesting(path, data)
    return data


def read_settings(path: Path, kind: type[Kind], findings: Findings) -> Kind:
    return checked(read_toml(path), path, kind, findings)


def checked(data: Mapping[str, Any], place: object, kind: type[Kind], findings: Findings) -> Kind:
    """The settings. A bad key goes to `findings` and is left out, so that checking can go on."""
    data = _in_lower_case(deepcopy(dict(data)), kind)
    while True:
        try:
            return kind.model_validate(data)
        except ValidationError as invalid:
            errors = invalid.errors()
        for error in errors:
            keys = ".".join(str(key + 1) if isinstance(key, int) else key for key in error["loc"])
            findings.refuse(f"{place}, key {keys}", _explain(error, kind))
        if not all(error["type"] != "missing" and _removed(data, error["loc"]) for error in errors):
            raise findings.as_error()


def _in_lower_case(data: Any, kind: Any) -> Any:
    """Our own keys may be written in any letter case. The user's names stay as they are."""
    known = getattr(kind, "model_fields", None)
    if isinstance(data, list) and get_origin(kind) is list:
        return [_in_lower_case(each, get_args(kind)[0]) for each in data]
    if isinstance(data, dict) and get_origin(kind) is dict:
        return {key: _in_lower_case(each, get_args(kind)[1]) for key, each in data.items()}
    if not (known and isinstance(data, dict)):
        return data
    found = {}
    for key, each in data.items():
        plain = str(key).strip().lower()
        own = plain if plain in known and plain not in data and plain not in found else key
        found[own] = _in_lower_case(each, known[own].annotation) if own in known else each
    return found


def flattened(settings: Settings) -> dict[str, str]:
    """Every key that has a value, by its dotted name."""

    def leaves(name: str, value: Any) -> Iterator[tuple[str, str]]:
        if isinstance(value, dict):
            for key, each in value.items():
                yield from leaves(f"{name}.{key}", each)
        elif value not in (None, "", []):
            yield (
                name[1:],
                value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
            )

    return dict(leaves("", settings.model_dump()))


def _removed(data: Any, keys: tuple[int | str, ...]) -> bool:
    """Remove a key, unless it lies in a list, whose other items would lose their meaning."""
    if any(isinstance(key, int) for key in keys):
        return False
    for key in keys[:-1]:
        data = data[key]
    del data[keys[-1]]
    return True


def _explain(error: Any, kind: Any) -> str:
    if error["type"] == "missing":
        return "this key is missing. Add it."
    if error["type"] == "extra_forbidden":
        *outer, name = error["loc"]
        for key in outer:
            named = getattr(kind, "model_fields", None)
            kind = named[key].annotation if named else get_args(kind)[-1]
        return f"this key is not known here. {suggestion(name, kind.model_fields)}"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return f"{repr(error['input'])[:60]} is not allowed. {error['msg']}."
