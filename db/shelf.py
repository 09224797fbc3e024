"""What workers have computed, by key, in a file for each batch. A killed run keeps those.

A file is named by the hash of its bytes, so that any damage shows. It starts with the length of its
index, and the index has each key with the size of its record.
"""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import accumulate
from pathlib import Path

import msgpack

from ..assessment.grouping import grouped
from .files import replacing

KINDS = ("units", "simulations", "curves")
_SUFFIX = ".batch"


def _name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32] + _SUFFIX


def _places(content: bytes) -> Iterator[tuple[str, int, int]]:
    """Each key, with where its record starts and its size."""
    start = 8 + int.from_bytes(content[:8], "little")
    sizes = msgpack.unpackb(content[8:start])
    return zip(sizes, accumulate(sizes.values(), initial=start), sizes.values(), strict=False)


def batch_files(store: Path) -> list[Path]:
    """Of every kind."""
    return [path for kind in KINDS for path in sorted((store / kind).glob(f"*{_SUFFIX}"))]


class Shelf:
    """The records of one kind that are wanted and whole. `damaged` has the files that are not."""

    def __init__(self, store: Path, kind: str, wanted: Collection[str]) -> None:
        self.folder, self.damaged = store / kind, list[Path]()
        self._index: dict[str, tuple[Path, int, int]] = {}
        for path in sorted(self.folder.glob(f"*{_SUFFIX}")):
            if path.name == _name(content := path.read_bytes()):
                self._index |= {k: (path, a, n) for k, a, n in _places(content) if k in wanted}
            else:
                self.damaged.append(path)

    def __contains__(self, key: str) -> bool:
        return key in self._index

    def read(self, keys: Iterable[str]) -> dict[str, bytes]:
        """Those that are there."""
        found, index = {}, self._index
        for path, own in grouped(filter(index.__contains__, keys), lambda k: index[k][0]).items():
            with path.open("rb") as file:
                for key in own:
                    file.seek(index[key][1])
                    found[key] = file.read(index[key][2])
        return found

    def write(self, records: Mapping[str, bytes]) -> Path | None:
        if not records:
            return None
        sizes = msgpack.packb({key: len(each) for key, each in records.items()}) or b""
        content = b"".join([len(sizes).to_bytes(8, "little"), sizes, *records.values()])
        with replacing(path := self.folder / _name(content)) as draft:
            draft.write_bytes(content)
        self._index.update([(key, (path, at, size)) for key, at, size in _places(content)])
        return path

    def drop_the_rest(self) -> None:
        """Remove what is not wanted. The records that stay are written before their file goes."""
        by_file, written = grouped(self._index, lambda key: self._index[key][0]), set()
        for path in sorted(self.folder.glob(f"*{_SUFFIX}")):
            kept = by_file.get(path, [])
            if not kept or len(kept) < len(list(_places(path.read_bytes()))):
                written.add(self.write(self.read(kept)))
                if path not in written:
                    path.unlink()
