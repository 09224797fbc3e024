"""How large input may be. Each limit lies far above a national assessment's needs."""

from pathlib import Path
from typing import Any

from ..assessment.faults import refusal

MB = 2**20
TEXT_BYTES, TOML_BYTES = 500 * MB, 5 * MB
UNPACKED_WORKBOOK, UNPACKED_NETCDF = 200 * MB, 8192 * MB
ROWS, COLUMNS, NESTING = 5_000_000, 1000, 120


def check_size(path: Path, size: int, most: int, what: str = "the file") -> None:
    if size > most:
        rule = f"{what} is larger than the {most // MB} MB that can be read."
        raise refusal(path, f"{rule} Look whether it is the right file, or split it.")


def check_count(path: Path, count: int, most: int, what: str) -> None:
    if count > most:
        raise refusal(path, f"it has more than {most:,} {what}. Remove what is not needed.")


def check_nesting(path: Path, data: Any) -> None:
    level = [data]
    for _ in range(NESTING):
        inner = (e.values() if isinstance(e, dict) else e for e in level)
        if not (level := [e for own in inner for e in own if isinstance(e, dict | list)]):
            return
    raise refusal(path, f"it is nested more than {NESTING} deep. Make it flatter.")
