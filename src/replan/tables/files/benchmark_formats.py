"""The research community's file formats, as our tables. Items are numbered from 1, as in the files."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from replan.model.arrays import Floats
from replan.model.errors import InputError
from replan.tables.files.decoding import read_text

Tables = dict[str, Any]


class _File:
    def __init__(self, path: Path, comment: str = "") -> None:
        self.path = path
        lines = enumerate(read_text(path).splitlines(), 1)
        self.lines = [
            (number, line.split()) for number, line in lines if not (comment and line.lstrip().startswith(comment))
        ]

    def fail(self, line: int, cause: str) -> NoReturn:
        raise InputError(f"{self.path}, line {line}: {cause}")

    def whole(self, line: int, word: str, least: int = 0, most: int = 10**7) -> int:
        if not (word.isascii() and word.isdigit() and len(word) < 19 and least <= int(word) <= most):
            self.fail(line, f"expected a whole number from {least} to {most}, not {word!r}")
        return int(word)

    def number(self, line: int, word: str) -> float:
        try:
            if np.isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        self.fail(line, f"{word!r} is not a number")

    def numbers(self) -> Floats:
        return np.array([self.number(line, word) for line, words in self.lines for word in words])


def _graph(profit: list[float], edges: list[tuple[int, int]]) -> Tables:
    pairs = np.array(edges, np.int64).reshape(-1, 2)
    options = {"item": np.arange(1, len(profit) + 1), "profit": np.array(profit)}
    return {"options": options, "conflicts": {"a": pairs[:, 0], "b": pairs[:, 1]}}


def _dimacs(path: Path, _: int) -> Tables:
    """`p edge N M`, then `e A B` for each edge and `n V WEIGHT` for each weighted vertex."""
    file, edges = _File(path, "c"), []
    profit: list[float] | None = None
    for line, words in file.lines:
        if profit is None and len(words) == 4 and words[0] == "p":
            profit = [1.0] * file.whole(line, words[2])
        elif profit is not None and len(words) >= 3 and words[0] in ("e", "n", "v"):
            vertex = file.whole(line, words[1], 1, len(profit))
            if words[0] == "e":
                edges.append((vertex, file.whole(line, words[2], 1, len(profit))))
            else:
                profit[vertex - 1] = file.number(line, words[2])
        elif words:
            file.fail(line, "expected `p edge N M`" if profit is None else "expected `e A B` or `n V WEIGHT`")
    return _graph(profit, edges) if profit is not None else file.fail(1, "there is no line `p edge N M`")


def _metis(path: Path, _: int) -> Tables:
    """`N M [FORMAT [WEIGHTS]]`, then a line for each vertex: its size and weights if any, then its neighbours."""
    file = _File(path, "%")
    top = next((k for k, (_, words) in enumerate(file.lines) if words), None)
    if top is None or not 2 <= len(file.lines[top][1]) <= 4:
        file.fail(1 if top is None else file.lines[top][0], "expected the header `N M [FORMAT [WEIGHTS]]`")
    (line, header), rows = file.lines[top], file.lines[top + 1 :]
    count, flags = file.whole(line, header[0]), (*header, "0")[2].zfill(3)
    if len(flags) != 3 or set(flags) - {"0", "1"}:
        file.fail(line, f"the format must be up to three digits of 0 or 1, not {flags!r}")
    sized, weights = int(flags[0]), int(flags[1]) * (file.whole(line, header[3], 1) if len(header) == 4 else 1)
    if any(words for _, words in rows[count:]) or len(rows) < count - 1:
        file.fail(line, f"the header promises {count} vertices, but {len(rows)} lines follow")
    profit, edges = [1.0] * count, []
    for vertex, (line, words) in enumerate(rows[:count], 1):
        if len(words) < sized + weights:
            file.fail(line, "the vertex's weight is missing")
        if weights:
            profit[vertex - 1] = file.number(line, words[sized])
        others = (file.whole(line, word, 1, count) for word in words[sized + weights :: 1 + int(flags[2])])
        edges += [(min(vertex, other), max(vertex, other)) for other in others]
    return _graph(profit, list(dict.fromkeys(edges)))


def _instance(path: Path, wanted: int, length: Callable[[int, int], int]) -> Floats:
    """One problem's numbers. A file holds one, or their count and then each. `length` takes a problem's first two."""
    numbers = _File(path).numbers()

    def problems(start: int, count: float) -> list[Floats] | None:
        found: list[Floats] = []
        while (
            len(found) < count
            and len(sizes := numbers[start : start + 2]) == 2
            and np.all((sizes >= 1) & (sizes % 1 == 0))
        ):
            found.append(numbers[start : (start := start + length(int(sizes[0]), int(sizes[1])))])
        return found if len(found) == count and start == len(numbers) else None

    found = problems(0, 1) or problems(1, numbers[0])
    if not found:
        raise InputError(f"{path}: its {len(numbers):,} numbers do not match the sizes that it states")
    if len(found) > 1 and not wanted:
        raise InputError(
            f"{path}: it holds {len(found)} problems; choose one by adding :1 to :{len(found)} to the format"
        )
    if wanted > len(found):
        raise InputError(f"{path}: there is no problem {wanted}; it holds {len(found)}")
    return found[max(wanted, 1) - 1]


def _assignment(sign: int) -> Callable[[Path, int], Tables]:
    def read(path: Path, wanted: int) -> Tables:
        """Agents and jobs; each pair's cost or profit; each pair's size; the capacities. All jobs are required."""
        numbers = _instance(path, wanted, lambda agents, jobs: 2 + 2 * agents * jobs + agents)
        agents, jobs = int(numbers[0]), int(numbers[1])
        value, size = (part.T.ravel() for part in numbers[2:-agents].reshape(2, agents, jobs))
        job, agent = np.divmod(np.arange(agents * jobs), agents)
        options = {
            "item": job + 1,
            "resource": agent + 1,
            "profit": sign * value + 0,
            "size": size,
            "required": ["true"] * len(job),
        }
        return {"options": options, "resources": {"resource": np.arange(1, agents + 1), "size": numbers[-agents:]}}

    return read


def _knapsack(path: Path, wanted: int) -> Tables:
    """Items, budgets and the optimum (or 0); the profits; a row of weights for each budget; the limits."""
    numbers = _instance(path, wanted, lambda items, budgets: 3 + items + items * budgets + budgets)
    items, budgets = int(numbers[0]), int(numbers[1])
    profit, *weights = numbers[3:-budgets].reshape(budgets + 1, items)
    names = [f"weight{number}" for number in range(1, budgets + 1)]
    options = {"item": np.arange(1, items + 1), "profit": profit, **dict(zip(names, weights))}
    return {"options": options, "budgets": dict(zip(names, numbers[-budgets:].tolist()))}


FORMATS = {
    "dimacs": _dimacs,
    "metis": _metis,
    "orlib-gap": _assignment(-1),
    "orlib-gap-max": _assignment(1),
    "orlib-mknap": _knapsack,
}


def read_format(path: str | os.PathLike[str], format: str) -> Tables:
    """`format` is a name from FORMATS; for a file of several problems, with `:N` added."""
    name, _, wanted = format.lower().partition(":")
    if name not in FORMATS or (wanted and not (wanted.isascii() and wanted.isdigit() and name.startswith("orlib"))):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return FORMATS[name](Path(path), int(wanted or 0))
