"""Print the papers' examples beside ours, as the tables of docs/validation.md."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import dijkring

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import papers

Rows = Iterator[tuple[object, ...]]


def table(title: str, header: str, rows: Iterable[tuple[object, ...]]) -> None:
    print(f"### {title}\n\n| {header} |\n|{' --- |' * (header.count('|') + 1)}")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def ratios(system: dict, probability: float) -> tuple[float, float]:
    planes, exact = (
        dijkring.combine_planes(system, each) for each in ("equivalent-planes", "exact")
    )
    return planes.probability / probability, exact.probability / probability


def roscoe() -> Rows:
    groups = [
        (
            f"I, ρ = {rho}",
            [papers.case_1(b, rho) for b in papers.TABLE_3],
            [t[i] for t in papers.TABLE_3.values()],
        )
        for i, rho in enumerate(papers.RHOS)
    ]
    groups += [
        (f"II, {m} planes", [papers.case_2(b, m) for b in (3, 4, 5)], []) for m in (5, 10, 50)
    ]
    for i, count in enumerate((26, 98, 290, 578)):
        cases = [papers.case_3(beta, i + 1) for beta in papers.TABLE_7]
        groups.append((f"III, {count} planes", cases, [row[i] for row in papers.TABLE_7.values()]))
    groups.append(("IV", [papers.case_4(beta) for beta in (3, 4, 5, 6)], []))
    groups.append(
        ("1,000 unequal planes, three draws", [papers.unequal(1000, s) for s in range(3)], [])
    )
    for name, cases, published in groups:
        planes, exact = zip(*(ratios(*case) for case in cases), strict=True)
        worst = max(abs(each - 1) for each in exact)
        yield (
            name,
            ", ".join(map(str, published)),
            ", ".join(f"{x:.2f}" for x in planes),
            f"{worst:.1%}",
        )


def garcia_soto() -> Rows:
    period_first = papers.BREAKWATER | {"order": ["T", "H"]}
    for name, problem, published in (
        ("Lognormal R − L", papers.LOGNORMALS, "exact 3.506; polynomial 3.48; regression 3.506"),
        ("Beam", papers.BEAM, "FORM 3.130; regression 3.08"),
        (
            "Breakwater, height first",
            papers.BREAKWATER,
            "FORM 2.10; simulation 2.20; polynomial 2.12",
        ),
        ("Breakwater, period first", period_first, "FORM 2.01"),
    ):
        methods = ("form", "refined", "normality-polynomial", "regression")
        yield name, published, *(f"{dijkring.solve(problem, each).beta:.3f}" for each in methods)


def meinen() -> Rows:
    for copula, published in (
        ("gaussian", "0.098, 0.098; 0.087"),
        ("frank", "0.102, 0.114; 0.093"),
    ):
        orders = dijkring.study("order", papers.meinen(copula), autocorrelation=1)
        simulated = dijkring.solve(papers.meinen(copula), "numerical-integration").probability
        form = ", ".join(f"{each:.5f}" for each in orders["probability"])
        yield copula, published, form, f"{simulated:.4f}", f"{orders['if_rel'][1]:.2f}"


def rajabalinejad() -> Rows:
    for size, published in ((2, 29), (4, 280)):
        runs = [
            dijkring.solve(papers.slope(size), "dynamic-bounds", draws=n).evaluations
            for n in (4500, 100_000)
        ]
        yield size, published, runs[0], f"{runs[1]:,}, or {100_000 / runs[1]:.0f} times fewer"


def main() -> None:
    header = "case | the paper's Equivalent Planes | ours | `exact` within"
    table("Roscoe and others: found over true probability, for β from 3 up", header, roscoe())
    header = "example | the paper | `form` | `refined` | `normality-polynomial` | `regression`"
    table("García-Soto and others: β", header, garcia_soto())
    header = "copula | the paper: FORM in both orders; simulation | `form` | integrated | IF-rel"
    table("Meinen and Steenbergen: probability", header, meinen())
    header = "variables | the paper, of 4,500 | ours, of 4,500 | ours, of 100,000"
    table("Rajabalinejad and others: model runs", header, rajabalinejad())


if __name__ == "__main__":
    main()
