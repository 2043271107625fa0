"""What the paper's method and the default earn on the same synthetic problems, as shares of the best bound.

usage: python -m benchmarks.ratios [NAME...]
No run has a time limit, so every figure but the seconds is the same under any load.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from random import Random

import replan
from benchmarks.generate import FAMILIES
from benchmarks.problem import read_table, write_table


def links(rng: Random, n: int, folder: Path) -> None:
    """Streams that each take 5 to 60 of a link's 100 units, with three slots to choose from."""
    rows = []
    for i in range(n):
        length, demand = rng.randint(20, 120), rng.choice([5, 10, 10, 20, 25, 40, 60])
        profit, cost = (round(length * demand * rng.uniform(*span)) for span in ((0.6, 1.4), (0.2, 1)))
        for start in (rng.randrange(4 * n) for _ in range(3)):
            rows.append([f"s{i}", f"l{rng.randrange(3)}", start, start + length, demand, profit, cost])
    write_table(folder / "options.csv", ["item", "resource", "start", "end", "demand", "profit", "cost"], rows)
    write_table(folder / "resources.csv", ["resource", "capacity"], [[f"l{link}", 100] for link in range(3)])
    write_table(folder / "budgets.csv", ["budget", "limit"], [["cost", 400 * n]])


def sites(rng: Random, n: int, folder: Path) -> None:
    """Sites that each cover eight of 3n customers near them."""
    write_table(folder / "options.csv", ["item", "cost"], [[f"s{i}", rng.randint(10, 40)] for i in range(n)])
    write_table(folder / "elements.csv", ["element", "profit"], [[f"e{e}", rng.randint(1, 20)] for e in range(3 * n)])
    pairs = [[f"s{i}", f"e{(3 * i + step) % (3 * n)}"] for i in range(n) for step in rng.sample(range(30), 8)]
    write_table(folder / "covers.csv", ["item", "element"], pairs)
    write_table(folder / "budgets.csv", ["budget", "limit"], [["cost", 4 * n]])


def parcels(rng: Random, n: int, folder: Path) -> None:
    """A knapsack whose profits follow the costs."""
    costs = [rng.randint(10, 100) for _ in range(n)]
    rows = [[f"p{i}", cost + rng.randint(0, 40), cost] for i, cost in enumerate(costs)]
    write_table(folder / "options.csv", ["item", "profit", "cost"], rows)
    write_table(folder / "budgets.csv", ["budget", "limit"], [["cost", 15 * n]])


def hosts(rng: Random, n: int, folder: Path) -> None:
    """The machines of `vms`, with memory as the only capacity."""
    FAMILIES["vms"](rng, n, folder)
    rows = [[row["resource"], row["ram"]] for row in read_table(folder / "resources.csv")]
    write_table(folder / "resources.csv", ["resource", "ram"], [[name, int(ram) // 2] for name, ram in rows])


MAKERS = {**FAMILIES, "links": links, "sites": sites, "parcels": parcels, "hosts": hosts}
SOLVES = [
    ("slots", 1000, ["local-ratio"]),
    ("windows", 1000, ["local-ratio"]),
    ("links", 1000, ["local-ratio"]),
    ("gap", 1000, ["configuration", "local-ratio"]),
    ("graph", 1000, ["greedy", "halldorsson", "highs"]),
    ("parcels", 1000, ["greedy"]),
    ("sites", 300, ["greedy", "highs"]),
]
UPDATES = [("slots", 1000, "local-ratio"), ("hosts", 60, "highs"), ("vms", 200, "configuration")]


def make(name: str, items: int, folder: Path) -> Path:
    MAKERS[name](Random(1), items, folder)
    return folder


def solves(name: str, items: int, oracles: list[str], folder: Path) -> None:
    problem = replan.read(make(name, items, folder))
    default = replan.solve(problem, threads=1)
    for oracle in oracles:
        paper = replan.solve(problem, method="lagrange", oracle=oracle, threads=1)
        bound = min(default.bound, paper.bound)
        shares = f"{paper.profit / bound:.1%} | {default.profit / bound:.1%}"
        print(f"| `{name} {items}` | `{oracle}` | {paper.guarantee or 0:.3f} | {shares} | {paper.seconds:.1f} s |")


def updates(name: str, items: int, oracle: str, folder: Path) -> None:
    """In the paper's model: dropping is free, and change is the only budget."""
    options = [{**row, "drop_cost": 0} for row in read_table(make(name, items, folder) / "options.csv")]
    problem = replan.Problem.from_tables(options, resources=read_table(folder / "resources.csv") or None)
    default = replan.update(problem, folder / "old.csv", threads=1)
    paper = replan.update(problem, folder / "old.csv", method="lagrange", oracle=oracle, threads=1)
    bound = min(default.bound, paper.bound)
    shares = " | ".join(f"{result.profit / bound:.1%} for {result.change:g}" for result in (paper, default))
    print(f"| `{name} {items}` | `{oracle}` | (1, {paper.guarantee or 0:.3f}) | {shares} | {paper.seconds:.1f} s |")


if __name__ == "__main__":
    for measure, cases in ((solves, SOLVES), (updates, UPDATES)):
        print("\n| problem | oracle | guarantee | paper's method | default | the method took |\n" + "| --- " * 6 + "|")
        for case in cases:
            if case[0] in (sys.argv[1:] or MAKERS):
                with tempfile.TemporaryDirectory() as scratch:
                    measure(*case, Path(scratch))
