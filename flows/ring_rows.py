"""The rows of reduced rings, on disk until the run is published.

In memory a nation's would add up. Nor can they go into the copy of results.duckdb as they come:
that copy would then be hours old when it replaces the file, and lack what an analyst added since.
"""

import pickle
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from ..db.columns import Columns


class RingRows:
    """By ring and view. Their file goes when the process does, however that ends."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._lock, self._starts = threading.Lock(), dict[str, int]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def write(self, ring: str, views: Mapping[str, Columns]) -> None:
        with self._lock:
            self._starts[ring] = self._file.seek(0, 2)
            pickle.dump(views, self._file, pickle.HIGHEST_PROTOCOL)

    def read(self, ring: str) -> Mapping[str, Columns]:
        with self._lock:
            self._file.seek(self._starts[ring])
            return pickle.load(self._file)
