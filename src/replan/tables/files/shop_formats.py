"""Job shops and flexible job shops. Operation `j0-1` is the second of the first job; machines keep their numbers."""

import re
from itertools import pairwise, takewhile

from replan.model.errors import InputError
from replan.tables.files.text_lines import Line, LineError, Tables, TextFile, Words

Job = tuple[int, list[list[tuple[int, int]]]]
"""Its line, and for each operation the machines that can do it, each with a duration."""
LONGEST = 10**9
_TITLE = re.compile(r"(?i)instance \S+|(nb|number) of jobs\b.*")
_OPENING = re.compile(rb"(?i)(\s*+#.*\n)*+\s*+(\d+([ \t]+[\d.]+){1,2}[ \t]*\n\s*(\d|times)|(nb|number) of jobs\b)")
_TITLED = re.compile(rb"(?m)^ *instance \S+\s+\+{9}")


def job_shop(file: TextFile, wanted: int) -> Tables:
    """`JOBS MACHINES`, then each job's pairs of a machine and a time; or Taillard's times, and then his machines."""
    (top, header), *lines = _instance(file, wanted)
    if not 2 <= len(header) <= 6:
        file.fail(top, "expected the numbers of jobs and of machines")
    jobs, machines = (file.whole(top, word, 1) for word in header[:2])
    titled = bool(lines) and lines[0][1][0].lower().startswith("times")
    if titled or (len(lines) == 2 * jobs and all(len(words) == machines for _, words in lines)):
        return _tables(file, _taillard(file, top, lines, jobs, machines), machines)
    found = [_route(file, line, machines) for line in lines[:jobs]]
    _check_count(file, top, lines, jobs)
    _refuse_cut_line(file, lines, machines)
    return _tables(file, found, machines)


def flexible_shop(file: TextFile, wanted: int) -> Tables:
    """`JOBS MACHINES [MEAN]`, then for each job its number of operations, each with a count of pairs and those."""
    (top, header), *lines = _instance(file, wanted)
    if len(header) not in (2, 3):
        file.fail(top, "expected the numbers of jobs and of machines, and perhaps that of machines for each operation")
    jobs, machines = (file.whole(top, word, 1) for word in header[:2])
    file.number(top, header[-1].replace(",", "."))

    def job(words: Words) -> Job:
        operations = [
            [
                (words.take("a machine", 0, machines), words.take("a time", 0, LONGEST))
                for _ in range(words.take("an operation's number of machines", 1, machines))
            ]
            for _ in range(words.take("a job's number of operations", 1))
        ]
        return words.line, operations

    found = []
    for some, count in [(lines, jobs)] if len(lines) > jobs else [([line], 1) for line in lines]:  # Lines may wrap.
        words = Words(file, some)
        found += [job(words) for _ in range(count)]
        words.finish("the last operation")
    _check_count(file, top, lines[:jobs], jobs)
    return _tables(file, found, machines)


def looks_like_shop(opening: bytes) -> bool:
    return bool(_OPENING.match(opening) or _TITLED.search(opening))


def either_shop(file: TextFile, wanted: int) -> Tables:
    """The two have the same header. If the file is neither, its fault is that of the one that fits for longer."""
    found, faults = [], {}
    for name, read in (("jobshop", job_shop), ("fjs", flexible_shop)):
        try:
            found.append(read(file, wanted))
        except LineError as fault:
            faults[name] = fault
        except InputError as error:
            raise InputError(f"{error}, as in --format jobshop:1") from None
    if len(found) > 1:
        raise InputError(f"{file.path}: it may be a job shop or a flexible one; pass --format jobshop or --format fjs")
    if not found:
        name = max(faults, key=lambda name: faults[name].line)
        raise InputError(f"{faults[name]} (read as --format {name})")
    return found[0]


def _instance(file: TextFile, wanted: int) -> list[Line]:
    """The lines of one problem, from its header on. Several have a title each, and perhaps prose below that."""
    lines = [(line, words) for line, words in file.lines("#") if words]
    titles = [k for k, (_, words) in enumerate(lines) if words[0].isalpha() and _TITLE.fullmatch(" ".join(words))]
    chosen = file.chosen(len(titles) or 1, wanted)
    if titles:
        lines = lines[titles[chosen] : [*titles, len(lines)][chosen + 1]]
        first = next((k for k, (_, words) in enumerate(lines) if all(map(str.isdigit, words))), len(lines))
        lines = list(takewhile(lambda line: not line[1][0].startswith("++"), lines[first:]))
    if not lines:
        file.fail(1, "expected the numbers of jobs and of machines")
    return lines


def _route(file: TextFile, line: Line, machines: int) -> Job:
    """Routes of different lengths end with `-1 -1`."""
    number, words = line
    while words[-2:] == ["-1", "-1"]:
        words = words[:-2]
    pairs = Words(file, [(number, words)])
    return number, [[(pairs.take("a machine", 0, machines), pairs.take("a time", 0, LONGEST))] for _ in words[::2]]


def _refuse_cut_line(file: TextFile, lines: list[Line], machines: int) -> None:
    short = [(line, words) for line, words in lines if len(words) != 2 * machines]
    if len(lines) > 2 and len(short) == 1 and short[0][1][-1] != "-1":
        line, words = short[0]
        cause = f"this job has {len(words) // 2} operations, and every other has {machines}"
        file.fail(line, f"{cause}; if that is meant, end the line with -1 -1")


def _taillard(file: TextFile, top: int, lines: list[Line], jobs: int, machines: int) -> list[Job]:
    middle = next((k for k, (_, words) in enumerate(lines) if words[0].lower().startswith("machines")), None)
    if middle is None and not lines[0][1][0].isdigit():
        file.fail(lines[-1][0], "the times should be followed by a line `Machines`")
    blocks = (lines[:jobs], lines[jobs:]) if middle is None else (lines[1:middle], lines[middle + 1 :])

    def row(line: Line, what: str, most: int) -> list[int]:
        words = Words(file, [line])
        numbers = [words.take(what, 0, most) for _ in range(machines)]
        words.finish(f"{machines} numbers")
        return numbers

    for block in blocks:
        _check_count(file, top, block, jobs)
    return [
        (route[0], [[pair] for pair in zip(row(route, "a machine", machines), row(times, "a time", LONGEST))])
        for times, route in zip(*blocks)
    ]


def _check_count(file: TextFile, top: int, lines: list[Line], jobs: int) -> None:
    if len(lines) != jobs:
        line = lines[min(jobs, len(lines) - 1)][0] if lines else top
        file.fail(line, f"the header promises {jobs:,} jobs, but there are lines for {len(lines):,}")


def _tables(file: TextFile, jobs: list[Job], machines: int) -> Tables:
    rows = [
        (f"j{job}-{step}", f"m{machine}", time, f"j{job}", line)
        for job, (line, operations) in enumerate(jobs)
        for step, operation in enumerate(operations)
        for machine, time in operation
    ]
    lines = {resource: line for _, resource, _, _, line in reversed(rows)}
    if "m0" in lines and f"m{machines}" in lines:
        cause = f"there are {machines} machines, so they cannot have both the numbers 0 and {machines}"
        file.fail(max(lines["m0"], lines[f"m{machines}"]), cause)
    links = [
        (f"j{job}-{a}", f"j{job}-{b}") for job, (_, steps) in enumerate(jobs) for a, b in pairwise(range(len(steps)))
    ]
    options = dict(zip(("item", "resource", "duration", "job"), zip(*rows)))
    return {"options": options} | ({"precedences": dict(zip(("before", "after"), zip(*links)))} if links else {})
