"""Files as bytes and as text, however an editor or a spreadsheet saved them."""

import codecs
import json
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from ..assessment.faults import refusal
from .hashes import note
from .limits import ROWS, TEXT_BYTES, check_count, check_nesting, check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x80-\x9f\xa1-\xff]{4}")


def read_bytes(path: Path, count: int | None = None, most: int = TEXT_BYTES) -> bytes:
    """The first `count` bytes of a file, or all."""
    try:
        if not path.is_file() and path.exists() and not path.is_dir():
            raise ValueError("it is a device or a pipe")
        with path.open("rb") as file:
            check_size(path, 0 if count else os.fstat(file.fileno()).st_size, most)
            content = file.read(count)
        note(path, None if count else content)
        return content
    except FileNotFoundError:
        raise refusal(path, "there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal(
            path, f"cannot be read ({reason}). Give the path of a readable file."
        ) from None


def read_text(path: Path, most: int = TEXT_BYTES) -> str:
    """The text in UTF-8, UTF-16 or UTF-32, or else in Windows-1252; lines end in a newline."""
    data = read_bytes(path, most=most)
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    # Any bytes pass for Windows-1252. Damaged UTF-8 and other code pages must not.
    western = [] if _NOT_WESTERN.search(data) else ["cp1252"]
    for encoding in encodings or ("utf-8", *western):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
            check_count(path, text.count("\n"), ROWS, "lines")
            return unicodedata.normalize("NFC", text)
    raise refusal(path, "this is no text in a known encoding. Save it as plain text, in UTF-8.")


def read_json(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the key '{max(keys, key=keys.count)}' occurs twice in one object")
        return found

    try:
        data = json.loads(read_text(path), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise refusal(path, f"this is not valid JSON: {error}. Correct it there.") from None
    check_nesting(path, [data])
    return data


def beside(folder: Path, written: str) -> Path:
    """A path as a user wrote it: absolute, or relative to the folder, with either kind of slash."""
    return folder / written.strip().replace("\\", "/")
