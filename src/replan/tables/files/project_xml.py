"""The XML of MS Project, which ProjectLibre and others write too, as the table that such a tool would export."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from replan.model.errors import InputError
from replan.tables.cells.headers import Role
from replan.tables.cells.table import SourceFile, Table
from replan.tables.files.frames import from_memory

TYPES = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
CONSTRAINTS = {
    "2": "Must Start On",
    "3": "Must Finish On",
    "4": "Start No Earlier Than",
    "5": "Start No Later Than",
    "6": "Finish No Earlier Than",
    "7": "Finish No Later Than",
}
ELAPSED = ("4", "6", "8", "10", "12", "20", "36", "38", "40", "42", "44", "52")
PERCENT = ("19", "20", "51", "52")
"""Codes of a duration's or a lag's format."""
COPIED = {
    "Start": "Start",
    "Finish": "Finish",
    "Outline Level": "OutlineLevel",
    "Constraint Date": "ConstraintDate",
    "Deadline": "Deadline",
    "% Complete": "PercentComplete",
    "Active": "Active",
}


def is_project_xml(file: SourceFile) -> bool:
    return Path(file.name).suffix.lower() == ".xml" and b"schemas.microsoft.com/project" in file.data[:2000]


def read_project_xml(file: SourceFile, role: Role) -> Table:
    """A row's number is its task's ID."""
    if role.name not in ("options", "plan"):
        raise InputError(f"{file.name}: a project can hold the options or a plan, but not the {role.name}")
    if b"<!DOCTYPE" in file.data:
        raise InputError(f"{file.name}: a project's XML has no DOCTYPE; save it again from its tool")
    try:
        root = fromstring(file.data)
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file.name}: this is not valid XML ({error})") from None
    tasks = [task for task in root.iterfind("{*}Tasks/{*}Task") if _text(task, "IsNull") != "1"]
    if not tasks:
        raise InputError(f"{file.name}: the project has no tasks")
    ids, people = {_text(task, "UID"): _text(task, "ID") or _text(task, "UID") for task in tasks}, _people(root)
    rows = [
        {
            "ID": ids[_text(task, "UID")],
            "Name": _text(task, "Name"),
            "Duration": "e" * (_text(task, "DurationFormat") in ELAPSED) + _text(task, "Duration"),
            "Predecessors": ";".join(_link(link, ids) for link in task.iterfind("{*}PredecessorLink")),
            "Resource Names": "".join(people[_text(task, "UID")]),
            "Constraint Type": CONSTRAINTS.get(_text(task, "ConstraintType"), ""),
        }
        | {header: _text(task, tag) for header, tag in COPIED.items()}
        for task in tasks
    ]
    table = from_memory(rows, file.name)
    numbers = table.cells["ID"].str.to_integer(strict=False).fill_null(0).to_numpy()
    return replace(table, rows=np.asarray(numbers, np.int64), file=file)


def _text(element: Element, tag: str) -> str:
    return (element.findtext(f"{{*}}{tag}") or "").strip()


def _scaled(text: str, factor: float) -> str:
    """What is no number stays as it is, to be refused in its cell."""
    return f"{float(text) * factor:f}" if re.fullmatch(r"-?\d{1,12}(\.\d+)?", text) else text


def _link(link: Element, ids: dict[str, str]) -> str:
    """A lag is in tenths of a minute."""
    before, lag, form = _text(link, "PredecessorUID"), _text(link, "LinkLag") or "0", _text(link, "LagFormat")
    unit = "e" * (form in ELAPSED) + ("%" if form in PERCENT else "m")
    amount = _scaled(lag, 1 if form in PERCENT else 0.1)
    kind = TYPES.get(_text(link, "Type") or "1", "??")
    return f"{ids.get(before, f'UID {before}')}{kind}{'+' * (amount[0] != '-')}{amount}{unit}"


def _people(root: Element) -> dict[str, list[str]]:
    """For each task. Materials and costs are of other types than 1."""
    resources = root.iterfind("{*}Resources/{*}Resource")
    names = {_text(each, "UID"): _text(each, "Name") for each in resources if _text(each, "Type") in ("", "1")}
    found = defaultdict[str, list[str]](list)
    for each in root.iterfind("{*}Assignments/{*}Assignment"):
        if name := names.get(_text(each, "ResourceUID")):
            found[_text(each, "TaskUID")].append(f"{name}[{_scaled(_text(each, 'Units') or '1', 100)}%];")
    return found
