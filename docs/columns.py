"""Write each mechanism's table of columns into its page: python docs/columns.py"""

import math
from pathlib import Path

from dijkring.mechanisms.model import Mechanism
from dijkring.mechanisms.parameters import EVENT, Parameter
from dijkring.mechanisms.registry import MECHANISMS

PAGES = Path(__file__).parent / "mechanisms"
HEADING = "## Columns\n\n<!-- Written by docs/columns.py, from the code. -->\n\n"


def spread(parameter: Parameter) -> str:
    if parameter.distribution == EVENT:
        return "a probability"
    size = f"cov {parameter.cov:g}" if parameter.cov else parameter.std and f"std {parameter.std:g}"
    if not size:
        return f"fixed; {parameter.distribution} if given"
    return ", ".join(
        [parameter.distribution, size, *(f"{n} {x:g}" for n, x in parameter.shape.items())]
    )


def holds_for(parameter: Parameter) -> str:
    length, common = parameter.correlation_length, parameter.common_part
    space = (
        f"{length:g} m"
        if length and math.isfinite(length)
        else "ring"
        if common == 1
        else "section"
    )
    return space + f", ρ {common:g}" * (0 < common < 1) + ", one block" * (not parameter.lasting)


def used_by(parameter: Parameter, mechanism: Mechanism) -> str:
    """In the words of the models' names."""
    words = {name: name.split(", ") for name in mechanism.models}
    users = {name for name, model in mechanism.models.items() if parameter in model.parameters}
    if len(users) == len(words):
        return ""
    every = dict.fromkeys(word for own in words.values() for word in own)
    sure = [word for word in every if all(name in users for name in words if word in words[name])]
    covered = all(set(words[name]) & set(sure) for name in users)
    return ", ".join(
        sure if covered else dict.fromkeys(words[name][0] for name in words if name in users)
    )


def table(mechanism: Mechanism) -> str:
    rows = [
        [f"`{name}`", "", "one of " + ", ".join(f"`{w}`" for w in words), "", "", "", ""]
        for name, words in mechanism.options.items()
    ]
    kinds: list[Parameter] = []
    for name in mechanism.parameters:
        for each in (p for model in mechanism.models.values() for p in model.parameters):
            kinds += [each] * (each.name == name and each not in kinds)
    for each in (*mechanism.numbers, *kinds):
        random = (
            [spread(each), holds_for(each), used_by(each, mechanism)] if each in kinds else [""] * 3
        )
        rows.append(
            [
                f"`{each.name}`",
                each.unit,
                each.meaning,
                "" if each.mean is None else f"{each.mean:g}",
                *random,
            ]
        )
    header = ["column", "unit", "meaning", "default", "spread", "holds for", "only in"]
    size = 7 if any(row[-1] for row in rows) else 6
    return "".join(f"| {' | '.join(row[:size])} |\n" for row in (header, ["---"] * 7, *rows))


def pages() -> dict[Path, str]:
    """What each page should hold. The table is its last part."""
    files = {PAGES / f"{name}.md": mechanism for name, mechanism in MECHANISMS.items()}
    return {
        file: file.read_text(encoding="utf-8").split(HEADING)[0] + HEADING + table(mechanism)
        for file, mechanism in files.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
