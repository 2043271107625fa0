"""The headers of a project tool's task list, and how it spells durations, predecessors and people."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from replan.tables.cells.headers import folded
from replan.tables.cells.table import Table

HEADERS = {
    "id": "id|task id|#|row|row number|row #|no|activity id",
    "name": "task name|name|task|activity name|activity|title|primary column|primary",
    "duration": "duration|duration days",
    "after": "predecessors|predecessor",
    "start": "start|start date|begin date|begin|scheduled start",
    "finish": "finish|finish date|end date|end|scheduled finish",
    "people": "resource names|resources|assigned to|resource name|resource|assignee",
    "level": "outline level|level|hierarchy level",
    "outline": "outline number|wbs",
    "summary": "summary",
    "active": "active",
    "done": "% complete|percent complete|completion|% completed",
    "constraint": "constraint type",
    "constraint date": "constraint date",
    "earliest": "earliest begin|earliest start",
    "deadline": "deadline",
}
"""For each thing that is read, its headers, the likeliest first."""
NOBODY, LINKS, ELAPSED = "(nobody)", "(links)", "(elapsed)"
"""Resources with room for all: of tasks without people, of what stands for links, and of tasks that never pause."""
WORKING_DAY = 480
"""In minutes, as are all lengths here."""
_UNITS = {
    "months?|mons?|mo": (20 * WORKING_DAY, 30 * 1440),
    "weeks?|wks?|w": (5 * WORKING_DAY, 7 * 1440),
    "days?|dys?|d": (WORKING_DAY, 1440),
    "hours?|hrs?|h": (60, 60),
    "minutes?|mins?|m": (1, 1),
    "s": (1 / 60, 1 / 60),
}
"""Each in working time, and elapsed."""
_UNIT = f"(?:{'|'.join(_UNITS)})(?![a-z])"
_PART = re.compile(rf"(\d{{1,9}}(?:[.,]\d+)?|\.\d+) ?(e?)({_UNIT}) ?")
_LINK = re.compile(r"(?i)(.+?)(?:[ -]?(FS|SS|FF|SF))? ?(?:([+-]) ?(e?[\d.].*)|[=>]P(-?)(\d+D))?")
_COMMA = re.compile(rf"(?i)([+-] ?\d+,\d+ ?(?:e?{_UNIT}|%))|,")
_ASSIGNMENT = re.compile(r"(.*?) ?(?:\[(.*)\])?", re.DOTALL)


class Length(NamedTuple):
    minutes: float
    elapsed: bool = False
    """It passes at night and at weekends too."""


class Predecessor(NamedTuple):
    task: str
    type: str = "FS"
    lag: Length = Length(0)
    share: float = 0
    """A further lag, as a part of the predecessor's duration."""


def task_columns(table: Table, ignored: Collection[str] = ()) -> dict[str, str]:
    """The column for each key of HEADERS that the table has."""
    skipped = {folded(name).removeprefix("options.") for name in ignored}
    plain = {" ".join(re.findall(r"[^\W_]+|[%#]", folded(name))): name for name in reversed(table.cells.columns)}
    found = {key: [plain[each] for each in headers.split("|") if each in plain] for key, headers in HEADERS.items()}
    return {key: names[0] for key, names in found.items() if names and folded(names[0]) not in skipped}


def is_task_list(table: Table) -> bool:
    """`table` is as it was loaded."""
    return "item" not in map(folded, table.cells.columns) and {"name", "duration", "after"} <= {*task_columns(table)}


@lru_cache(1 << 12)
def length_in(text: str) -> Length | None:
    """As in `5 days`, `2 wks?`, `1d 4h`, `3 edays`, `e3d` and `PT8H0M0S`. A bare number is days."""
    plain = " ".join(text.lower().split())
    prefix, text = re.fullmatch(r"(?s)~?(e?)(?:pt)?(.*?) ?\??", plain).groups()  # type: ignore[union-attr]
    text += "d" * bool(re.fullmatch(r"[\d.,]+", text))
    if not (parts := _PART.findall(text)) or _PART.sub("", text):
        return None
    elapsed = bool(prefix or any(mark for _, mark, _ in parts))
    sizes = (next(size for names, size in _UNITS.items() if re.fullmatch(names, unit)) for _, _, unit in parts)
    minutes = sum(float(part[0].replace(",", ".")) * size[elapsed] for part, size in zip(parts, sizes))
    return Length(max(round(minutes), minutes > 0), elapsed)


def predecessors_in(cell: str, known: Collection[str]) -> list[Predecessor | str]:
    """As in `3FS+2 days,4`, `3SS +50%` and `3-FS=P2D`. What is neither that nor a `known` task stays text."""
    listed = cell if ";" in cell or cell in known else _COMMA.sub(lambda match: match[1] or ";", cell)
    return [_predecessor(part.strip(), known) for part in re.split("[;\n]", listed) if part.strip(" -")]


def _predecessor(text: str, known: Collection[str]) -> Predecessor | str:
    if text in known:
        return Predecessor(text)
    # An id may have a hyphen of its own, so each place at which it could end is tried.
    for end in range(min(len(text), 200) - 1, 0, -1):
        if text[:end] in known and (match := _LINK.fullmatch("?" + text[end:])) and match[1] == "?":
            kind, lag = (match[2] or "FS").upper(), match[4] or match[6] or "0"
            sign = -1 if "-" in (match[3], match[5]) else 1
            if share := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?%", lag):
                return Predecessor(text[:end], kind, share=sign * float(share[1].replace(",", ".")) / 100)
            # In `3-5`, the 5 is no lag.
            if (match[2] or not match[4] or not lag[-1].isdigit()) and (length := length_in(lag)):
                return Predecessor(text[:end], kind, length._replace(minutes=sign * length.minutes))
    return text


def people_in(cell: str, separator: str) -> dict[str, float | None]:
    """Each name with its units, of which 100% is 1. A material or a cost, as in `sand[4 tons]`, has None."""
    found: dict[str, float | None] = {}
    for part in re.findall(rf"(?:\[[^]]*\]|[^{separator}\n])+", cell):
        name, amount = _ASSIGNMENT.fullmatch(" ".join(part.split())).groups("100%")  # type: ignore[union-attr]
        share = re.fullmatch(r"(\d{1,6}(?:[.,]\d+)?) ?%", re.sub(r"(?<=\d),(?=\d{3} ?%)", "", amount))
        if name:
            found[name.replace("|", "/")] = float(share[1].replace(",", ".")) / 100 if share else None
    return found


def in_days(length: Length) -> str:
    return f"{length.minutes / (1440 if length.elapsed else WORKING_DAY):.6g}{'e' * length.elapsed}d"
