"""The tables of chapter 4 of the Hydra-Ring scientific documentation (2013), read from its text."""

import re
from pathlib import Path

Cells = list[str]

# The sectors clockwise from north, in the source's mixture of Dutch and English.
SECTORS = re.split(" ", "N NNE NE ENE E EZE ZE ZZE Z ZZW ZW WZW W WNW NW NNW")


class Source:
    """A conversion to Markdown, in which the cells of a table are separated by tabs."""

    def __init__(self, path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        self.chapter = text[text.index("## 4 Hydraulic load models for primary") :]

    def rows(self, number: int) -> list[Cells]:
        """Of Table 4.`number`, up to the next caption. Page headers are left out."""
        captions = list(re.finditer(r"^Table 4\.(\d+) (?!shows|presents)", self.chapter, re.M))
        at = next(i for i, each in enumerate(captions) if int(each[1]) == number)
        end = captions[at + 1].start() if at + 1 < len(captions) else None
        lines = self.chapter[captions[at].end() : end].splitlines()[1:]
        return [[_plain(cell) for cell in line.split("\t")] for line in lines if "\t" in line]

    def numbers(self, number: int, *columns: int) -> list[list[float]]:
        """The given columns of every row that has numbers in all of them."""
        found = (
            [to_number(row[i]) if i < len(row) else None for i in columns]
            for row in self.rows(number)
        )
        return [[x for x in row if x is not None] for row in found if None not in row]

    def named(self, number: int) -> dict[str, list[float]]:
        """The numbers of each row, by its first cell."""
        found = {
            row[0]: [x for x in map(to_number, row[1:]) if x is not None]
            for row in self.rows(number)
        }
        return {name: numbers for name, numbers in found.items() if numbers}

    def by_sector(self, number: int) -> dict[float, list[float]]:
        """The same by wind direction, for a table of 16 sectors."""
        named = self.named(number)
        return {22.5 * i: named[name] for i, name in enumerate(SECTORS) if name in named}

    def by_station(self, number: int) -> dict[str, dict[float, list[float]]]:
        """For a table that lists the directions under the name of each station."""
        stations, current = {}, {}
        for first, *others in self.rows(number):
            if (direction := to_number(first)) is not None:
                current[direction] = [float(each) for each in others]
            elif first and not any(others):
                current = stations[first] = {}
        return stations


def _plain(cell: str) -> str:
    cell = re.sub(r"x10 ?<sup>(-?\d+)</sup>| \\times 10\^\{(-?\d+)\}", r"e\1\2", cell)
    return re.sub(r"<[^>]+>|[$*]", "", cell).strip()


def to_number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None
