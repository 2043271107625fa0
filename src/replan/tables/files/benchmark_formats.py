"""The research community's file formats, as our tables."""

import os
import re
from array import array
from codecs import BOM_UTF8
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError
from replan.tables.cells.table import SourceFile
from replan.tables.files import project_formats, shop_formats
from replan.tables.files.decoding import read_bytes
from replan.tables.files.text_lines import Tables, TextFile


class Ordered(NamedTuple):
    """In the place of the options: the tables of a problem that is to be finished early, and the file's name."""

    tables: Tables
    source: str


def _distinct(edges: Ints) -> Ints:
    """Each edge once, in the order of the file, with its lower end first."""
    edges = np.sort(edges, axis=1)
    return edges[np.sort(np.unique(edges[:, 0] << 32 | edges[:, 1], return_index=True)[1])]


def _graph(profit: Floats, edges: Ints) -> Tables:
    options = {"item": np.arange(1, len(profit) + 1), "profit": profit}
    return {"options": options, "conflicts": {"a": edges[:, 0], "b": edges[:, 1]}}


def _dimacs(file: TextFile, _: int) -> Tables:
    """`p edge N M`, then `e A B` for each edge and `n V WEIGHT` for each weighted vertex.

    `d`, `v` and `x` lines tell how a geometric graph was made. Without a `d` line, `v` is a common spelling of `n`.
    """
    ends = array("q")
    lines = ((line, words) for line, words in file.lines("c") if words)
    top, header = next(lines, (1, []))
    if len(header) != 4 or header[0] != "p":
        file.fail(top, "expected `p edge N M`")
    count, promised = file.counts(top, *header[2:])
    profit, skipped = np.ones(count), ("d", "x", "v") if re.search(rb"\n[ \t]*d[ \t]", file.data) else ("x",)
    for line, words in lines:
        if words[0] in skipped:
            continue
        if len(words) < 3 or words[0] not in ("e", "n", "v"):
            file.fail(line, "expected `e A B` or `n V WEIGHT`")
        vertex = file.whole(line, words[1], 1, count)
        if words[0] == "e":
            ends.extend((vertex, file.whole(line, words[2], 1, count)))
        else:
            profit[vertex - 1] = file.number(line, words[2])
    edges = np.array(ends, np.int64).reshape(-1, 2)
    if promised != len(edges) and promised != len(_distinct(edges)):  # Some files list each edge both ways.
        file.fail(top, f"the header promises {promised:,} edges, but the file has {len(edges):,}")
    return _graph(profit, edges)


def _metis(file: TextFile, _: int) -> Tables:
    """`N M [FORMAT [WEIGHTS]]`, then a line for each vertex: its size and weights if any, then its neighbours."""
    ends = array("q")
    lines = file.lines("%")
    top, header = next(((line, words) for line, words in lines if words), (1, []))
    if not 2 <= len(header) <= 4:
        file.fail(top, "expected the header `N M [FORMAT [WEIGHTS]]`")
    (count, promised), flags = file.counts(top, *header[:2]), (*header, "0")[2].zfill(3)
    if len(flags) != 3 or set(flags) - {"0", "1"}:
        file.fail(top, f"the format must be up to three digits of 0 or 1, not {flags!r}")
    sized, weights = int(flags[0]), int(flags[1]) * max(file.whole(top, (*header, "0", "0")[3]), 1)
    profit, vertex, stride = np.ones(count), 0, 1 + int(flags[2])
    for vertex, (line, words) in zip(range(1, count + 1), lines):
        if len(words) < sized + weights:
            file.fail(line, "the vertex's weight is missing")
        if (len(words) - sized - weights) % stride:
            file.fail(line, "an edge's weight is missing")
        if weights:
            profit[vertex - 1] = file.number(line, words[sized])
        for word in words[sized + weights :: stride]:
            ends.extend((vertex, file.whole(line, word, 1, count)))
    if vertex < count - (not sized + weights):  # An editor may drop an empty last line.
        file.fail(top, f"the header promises {count:,} vertices, but {vertex:,} lines follow")
    if surplus := next((line for line, words in lines if words), None):
        file.fail(surplus, f"the header promises {count:,} vertices, but more lines follow")
    edges = _distinct(np.array(ends, np.int64).reshape(-1, 2))
    if promised != len(edges):
        file.fail(top, f"the header promises {promised:,} edges, but the file has {len(edges):,}")
    return _graph(profit, edges)


def _numbers(file: TextFile) -> tuple[Floats, Ints, int]:
    """The numbers, the line of each, and how many `problem NAME` lines there are. Prose may precede the first."""
    titles = sum(len(words) == 2 and words[0] == "problem" for _, words in file.lines())
    numbers, lines, begun = array("d"), array("q"), not titles
    for line, words in file.lines("++"):
        if len(words) == 2 and words[0] == "problem":
            begun = True
        elif begun:
            numbers.extend(file.number(line, word) for word in " ".join(words).partition("//")[0].split())
            lines.extend([line] * (len(numbers) - len(lines)))
    return np.array(numbers), np.array(lines), titles


def _instance(file: TextFile, wanted: int, length: Callable[[int, int], int]) -> tuple[Floats, Ints]:
    """One problem's numbers and their lines. `length` takes a problem's first two.

    A file holds one problem, or their count and then each, or each under a title.
    """
    numbers, lines, titles = _numbers(file)

    def problems(start: int, count: float) -> list[slice] | None:
        found: list[slice] = []
        while (
            len(found) < count
            and len(sizes := numbers[start : start + 2].tolist()) == 2
            and all(1 <= size <= len(numbers) and size % 1 == 0 for size in sizes)
        ):
            found.append(slice(start, start := start + length(*map(int, sizes))))
        return found if len(found) == count and start == len(numbers) else None

    found = problems(0, titles or 1) or problems(1, numbers[:1].sum())
    if not found:
        raise InputError(f"{file.path}: its {len(numbers):,} numbers do not match the sizes that it states")
    chosen = found[file.chosen(len(found), wanted)]
    return numbers[chosen], lines[chosen]


def _assignment(sign: int) -> Callable[[TextFile, int], Tables]:
    def read(file: TextFile, wanted: int) -> Tables:
        """Agents and jobs; each pair's cost or profit; each pair's size; the capacities. All jobs are required."""
        numbers, _ = _instance(file, wanted, lambda agents, jobs: 2 + 2 * agents * jobs + agents)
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


def _knapsack(file: TextFile, wanted: int) -> Tables:
    """There are two layouts of the same length. The first line tells them apart, or else the optimum that each states.

    mknap1 and mknapcb: items, budgets and the optimum (or 0); the profits; each budget's weights; the limits.
    mknap2: budgets and items; the profits; the limits; each budget's weights; the optimum.
    """
    numbers, lines = _instance(file, wanted, lambda a, b: 3 + a + a * b + b)
    a, b = int(numbers[0]), int(numbers[1])
    first = numbers[3 : 3 + a], numbers[3 + a : -b].reshape(b, a), numbers[-b:]
    second = numbers[2 : 2 + b], numbers[2 + b + a : -1].reshape(a, b), numbers[2 + b : 2 + b + a]
    if lines[0] == lines[1] and lines[2] == lines[3] != lines[1]:
        is_second = True
    else:
        is_first = lines[0] == lines[2] != lines[3] or _may_earn(numbers[2], *first)
        is_second = not is_first and _may_earn(numbers[-1], *second)
    profit, weights, limits = second if is_second else first
    names = [f"weight{number}" for number in range(1, len(limits) + 1)]
    options = {"item": np.arange(1, len(profit) + 1), "profit": profit, **dict(zip(names, weights))}
    return {"options": options, "budgets": dict(zip(names, limits.tolist()))}


def _may_earn(optimum: float, profit: Floats, weights: Floats, limits: Floats) -> bool:
    """Whether the optimum is not stated, or lies between the best item that fits and all of those together."""
    fitting = profit[(limits >= weights.T).all(axis=1)]
    return bool(optimum == 0 or fitting.max(initial=0) <= optimum <= fitting.sum())


def _ordered(read: Callable[[TextFile, int], Tables]) -> Callable[[TextFile, int], Tables]:
    return lambda file, wanted: {"options": Ordered(read(file, wanted), str(file.path))}


FORMATS = {
    "dimacs": _dimacs,
    "metis": _metis,
    "orlib-gap": _assignment(-1),
    "orlib-gap-max": _assignment(1),
    "orlib-mknap": _knapsack,
    "jobshop": _ordered(shop_formats.job_shop),
    "fjs": _ordered(shop_formats.flexible_shop),
    "psplib": _ordered(project_formats.psplib),
    "rcpsp-max": _ordered(project_formats.with_lags),
    "patterson": _ordered(project_formats.patterson),
}
BY_ENDING = {
    ".jsp": "jobshop",
    ".jss": "jobshop",
    ".fjs": "fjs",
    ".sm": "psplib",
    ".mm": "psplib",
    ".sch": "rcpsp-max",
    ".rcp": "patterson",
}


def read_format(path: str | os.PathLike[str], format: str) -> Tables:
    """`format` is a name from FORMATS; for a file of several problems, with `:N` added."""
    name, _, wanted = format.lower().partition(":")
    several = name.startswith(("orlib", "jobshop"))
    if name not in FORMATS or (wanted and not (wanted.isascii() and wanted.isdigit() and several)):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return FORMATS[name](TextFile(SourceFile(str(Path(path)), read_bytes(Path(path)))), int(wanted or 0))


def recognised(file: SourceFile) -> Tables | None:
    """A shop or a project, by the file's ending or by how it begins."""
    ending, opening = Path(file.name).suffix.lower(), file.data[:20_000].replace(b"\r", b"").removeprefix(BOM_UTF8)
    if ending in BY_ENDING:
        return FORMATS[BY_ENDING[ending]](TextFile(file), 0)
    if ending in (".csv", ".tsv"):
        return None
    if project_formats.looks_like_psplib(opening):
        return FORMATS["psplib"](TextFile(file), 0)
    return _ordered(shop_formats.either_shop)(TextFile(file), 0) if shop_formats.looks_like_shop(opening) else None
