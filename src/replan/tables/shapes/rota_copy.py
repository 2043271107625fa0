"""The edits that put a plan into a rota's sheet."""

import re
from collections import Counter, defaultdict
from collections.abc import Container
from typing import Any

from replan.model.errors import InputError
from replan.model.scene import Scene
from replan.tables.cells.headers import folded_code
from replan.tables.files.extra_rows import TOTAL
from replan.tables.files.grids import Cell, Edits
from replan.tables.shapes.originals import unread_items
from replan.tables.shapes.rota import shifts_of, time_of
from replan.tables.shapes.rota_sheet import Block, Rota, is_free

Codes = dict[tuple[str, int], str]
"""By the person and the number of the day."""


def rota_edits(scene: Scene, rota: Rota, notes: list[str]) -> Edits:
    view, edits, shifts = rota.view, Edits(), shifts_of(rota, scene.problem.reading)
    before, unread = {(each.person, each.day.number): each.code for each in shifts}, unread_items(scene.problem)
    after = _planned(scene, rota, {(s.person, s.day.number): s.code for s in shifts if s.name in unread})
    marks, cells = {*map(folded_code, scene.problem.reading.free)}, (view.lines[k][at] for *_, k, at in rota.cells())
    free = Counter(cell for cell in cells if is_free(cell) or folded_code(cell) in marks)
    homeless = dict(after)
    for person, day, line, at in rota.cells():
        homeless.pop(key := (person, day.number), None)
        if folded_code(before.get(key)) != folded_code(after.get(key)):
            edits.cells[view.cell(line, at)] = after.get(key) or max(free, key=free.__getitem__, default="")
    beyond = len(view.lines)
    for block in rota.blocks:
        _recount(rota, block, before, after, edits, notes)
        for new in _new_lines(scene, rota, block, homeless):
            if view.turned:
                edits.cells |= {view.cell(beyond, at): text for at, text in new.items()}
                beyond += 1
            else:
                edits.added.setdefault(max(block.people.values(), default=block.header.lines[-1]), []).append(new)
    return edits


def _planned(scene: Scene, rota: Rota, codes: Codes) -> Codes:
    """The plan's shifts, beside those that were not read."""
    problem, plan, source = scene.problem, scene.plan, rota.view.grid.source
    days, own = (
        {time_of(problem, day): day for day in rota.days},
        {s.name: s.code for s in shifts_of(rota, problem.reading)},
    )
    for name, person, start, code in zip(plan.names, plan.resource_names, plan.start.tolist(), plan.others["shift"]):
        if not (day := days.get(start)) or not (code := code or own.get(name)):
            raise InputError(f"{source} cannot show {name}, which needs a shift and must start as one of its days does")
        if (person, day.number) in codes:
            raise InputError(f"{source} cannot show {name}, since {person} has another shift on {day.label}")
        codes[person, day.number] = code
    return codes


def _new_lines(scene: Scene, rota: Rota, block: Block, homeless: Codes) -> list[dict[int, str]]:
    """For the people who have shifts on the block's days and no line there. Those are taken out of `homeless`."""
    lines, positions = (
        defaultdict[str, dict[int, str]](dict),
        dict(zip((d.number for d in block.days), block.header.columns)),
    )
    for person, day in [key for key in homeless if key[1] in positions]:
        lines[person][positions[day]] = homeless.pop((person, day))
    staff = scene.problem.resource_source
    for person, cells in lines.items():
        row = int((staff.cells["resource"] == person).arg_max() or 0)
        for heading, at in block.describing.items():
            if (column := staff.lookup(heading)) and column not in ("start", "end") and staff.cells[column][row]:
                cells[at] = staff.cells[column][row]
        cells[block.name] = person
    return list(lines.values())


def _counts(codes: Codes, days: Container[int], side: int) -> Counter[tuple[Any, str]]:
    """For each person, or each day, the shifts of each code, and all of them under an empty one."""
    return Counter(
        (key[side], what) for key, code in codes.items() if key[1] in days for what in ("", folded_code(code))
    )


def _recount(rota: Rota, block: Block, before: Codes, after: Codes, edits: Edits, notes: list[str]) -> None:
    """A line of numbers that counted all shifts, or those of one code, does so again."""
    view, days = rota.view, dict(zip((day.number for day in block.days), block.header.columns))
    lines: list[tuple[str, int, dict[Any, Cell]]] = [
        (heading, 0, {person: (line, at) for person, line in block.people.items()})
        for heading, at in block.describing.items()
        if at > block.header.columns[0] or re.match(TOTAL, heading)
    ]
    lines += [(view.named([line]), 1, {day: (line, at) for day, at in days.items()}) for line in block.totals]
    counts = [[_counts(codes, days, side) for side in (0, 1)] for codes in (before, after)]
    for name, side, places in lines:
        old, new = counts[0][side], counts[1][side]
        stated = {owner: view.lines[line][at] or "0" for owner, (line, at) in places.items()}
        counted = sorted({what for _, what in old}, key=lambda what: (what != folded_code(name), what))
        what = next((w for w in counted if all(text == str(old[owner, w]) for owner, text in stated.items())), None)
        if what is not None:
            changed = (owner for owner in places if old[owner, what] != new[owner, what])
            edits.tallies |= {view.cell(*places[owner]): str(new[owner, what]) for owner in changed}
        elif old != new and view.grid.separator and (side or re.search(r"(?i)total|sum", name)):
            notes.append(f"In the copy of {view.grid.source}, {name} is as it was, since it is no count of shifts.")
