"""PSPLIB, RCPSP/max and Patterson projects. Activity `a2` has that number in the file; crews count from `crew0`."""

import re
from typing import NamedTuple

from replan.tables.files.shop_formats import LONGEST
from replan.tables.files.text_lines import Line, Tables, TextFile, Words


class Activity(NamedTuple):
    number: int
    modes: list[list[int]]
    """Each has a duration, and then what it needs of each resource."""
    successors: list[tuple[int, int]]
    """Each with its lag."""


def looks_like_psplib(opening: bytes) -> bool:
    return bool(re.search(rb"(?m)^\s*jobs +\(incl\. supersource", opening))


def psplib(file: TextFile, _: int) -> Tables:
    """Counts, and then blocks of successors, of modes and of what there is of each resource."""
    lines = [(line, words) for line, words in file.lines() if words]

    def stated(label: str, least: int = 0, most: int = 10**7, *, needed: bool = True) -> int:
        for line, words in lines:
            name, _, value = " ".join(words).partition(":")
            if name.lstrip("- ").startswith(label):
                return Words(file, [(line, value.split())]).take(f"the number of {label}", least, most)
        return file.fail(1, f"no line of the header gives the number of {label}") if needed else least

    stated("projects", 1, 1, needed=False)
    stated("doubly constrained", 0, 0, needed=False)
    count, crews, supplies = stated("jobs", 1), stated("renewable"), stated("nonrenewable", needed=False)
    arcs, requests = (iter(_block(file, lines, title)) for title in ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS"))
    activities, line = [], lines[0]
    for number in range(1, count + 1):
        words = Words(file, [line := next(arcs)])
        words.take(f"job {number}", number, number)
        modes = words.take("the number of modes", 1)
        successors = [words.take("a successor", 1, count) for _ in range(words.take("the number of successors"))]
        words.finish("the successors")
        activities.append(Activity(number, [], [(each, 0) for each in successors]))
        _refuse_loop(file, line[0], activities[-1])
        for mode in range(1, modes + 1):
            words = Words(file, [next(requests)])
            if mode == 1:
                words.take(f"job {number}", number, number)
            words.take(f"mode {mode} of job {number}", mode, mode)
            activities[-1].modes.append(_mode(words, crews + supplies))
            words.finish("the demands")
    for rest in (arcs, requests):
        if (line := next(rest))[1]:
            file.fail(line[0], f"the header promises {count:,} jobs, but more lines follow")
    words = Words(file, _block(file, lines, "RESOURCEAVAILABILITIES")[:1])
    limits = _limits(words, crews + supplies)
    words.finish("the availabilities")
    return _tables(activities, limits, crews)


def patterson(file: TextFile, _: int) -> Tables:
    """`ACTIVITIES RESOURCES`, their availabilities, then each activity's duration, demands and counted successors."""
    words = Words(file, list(file.lines("#")))
    count, crews = words.take("the number of activities", 1), words.take("the number of resources")
    limits, activities = _limits(words, crews), []
    for number in range(1, count + 1):
        mode = _mode(words, crews)
        successors = [words.take("a successor", 1, count) for _ in range(words.take("the number of successors"))]
        activities.append(Activity(number, [mode], [(each, 0) for each in successors]))
        _refuse_loop(file, words.line, activities[-1])
    words.finish(f"the {count:,} activities")
    return _tables(activities, limits, crews)


def with_lags(file: TextFile, _: int) -> Tables:
    """RCPSP/max: counts, each activity's successors and `[lags]` from start to start, its demands, and the limits."""
    found = [(line, re.sub(r"[][]", " ", " ".join(words)).split()) for line, words in file.lines("#") if words]
    lines = iter(found)

    def next_line() -> Words:
        return Words(file, [next(lines, None) or file.fail(found[-1][0] if found else 1, "the file ends too early")])

    words = next_line()
    last, crews = words.take("the number of activities", 1) + 1, words.take("the number of resources")
    supplies, activities = words.take("the number of nonrenewable resources") if len(found[0][1]) > 2 else 0, []
    for number in range(last + 1):
        (words := next_line()).take(f"activity {number}", number, number)
        if words.take("the number of modes", 1) > 1:
            file.fail(words.line, "lags that depend on an activity's mode are not read")
        successors = [words.take("a successor", 0, last) for _ in range(words.take("the number of successors"))]
        activities.append(Activity(number, [], [(each, words.take("a lag", -LONGEST, LONGEST)) for each in successors]))
        words.finish("the lags")
        _refuse_loop(file, words.line, activities[-1])
    for activity in activities:
        (words := next_line()).take(f"activity {activity.number}", activity.number, activity.number)
        words.take("the mode", 1, 1)
        activity.modes.append(_mode(words, crews + supplies))
        words.finish("the demands")
    limits = _limits(words := next_line(), crews + supplies)
    words.finish("the availabilities")
    Words(file, [(0, []), *lines]).finish("the availabilities")
    return _tables(activities, limits, crews, from_start=True)


def _block(file: TextFile, lines: list[Line], title: str) -> list[Line]:
    """Its rows, without the headings above them, and then an empty one."""
    squeezed = title.replace(" ", "")
    top = next((k for k, (_, words) in enumerate(lines) if "".join(words).upper().startswith(squeezed)), None)
    if top is None:
        file.fail(lines[-1][0], f"the file ends without a block {title}")
    rows, end = list[Line](), lines[top][0]
    for end, words in lines[top + 1 :]:
        if words[0].startswith("*"):
            break
        if rows or words[0][0].isdigit():
            rows.append((end, words))
    return [*rows, (end, [])]


def _mode(words: Words, resources: int) -> list[int]:
    return [words.take("a duration", 0, LONGEST), *(words.take("a demand", 0, LONGEST) for _ in range(resources))]


def _limits(words: Words, resources: int) -> list[int]:
    return [words.take("an availability", 0, LONGEST) for _ in range(resources)]


def _refuse_loop(file: TextFile, line: int, activity: Activity) -> None:
    if any(successor == activity.number for successor, _ in activity.successors):
        file.fail(line, f"{activity.number} is its own successor")


def _tables(activities: list[Activity], limits: list[int], crews: int, *, from_start: bool = False) -> Tables:
    """The first and the last activity are left out if they only mark the ends of the project."""
    source, sink = activities[0], activities[-1]
    links = [(each, after, lag) for each in activities for after, lag in each.successors]
    at_source = [(a, lag) for a, b, lag in links if a is source or b == source.number]
    at_sink = [(a, lag) for a, b, lag in links if a is sink or b == sink.number]
    idle = {
        source.number: all(a is source and lag <= 0 for a, lag in at_source),
        sink.number: all(a is not sink and lag <= a.modes[0][0] for a, lag in at_sink),
    }
    gone = {each.number for each in (source, sink) if idle[each.number] and not any(map(any, each.modes))}
    gone = gone if len(gone) < len(activities) else set()
    names = [f"crew{k}" for k in range(crews)] + [f"supply{k}" for k in range(len(limits) - crews)]
    several = any(len(each.modes) > 1 for each in activities)
    options = [
        {"item": f"a{each.number}", **({"mode": k} if several else {}), **dict(zip(("duration", *names), mode))}
        for each in activities
        if each.number not in gone
        for k, mode in enumerate(each.modes, 1)
    ]
    if from_start and source.number not in gone:  # Releases and deadlines are measured from it.
        options[0] |= {"start": 0}
    precedences = [
        {"before": f"a{a.number}", "after": f"a{b}"} | ({"type": "SS", "lag": lag} if from_start else {})
        for a, b, lag in links
        if a.number not in gone and b not in gone
    ]
    tables = {
        "options": options,
        "precedences": precedences,
        "rules": [
            {"rule": name, "per": "moment", "sum": name, "max": most} for name, most in zip(names[:crews], limits)
        ],
        "budgets": [{"budget": name, "limit": most} for name, most in zip(names[crews:], limits[crews:])],
    }
    return {name: rows for name, rows in tables.items() if rows}
