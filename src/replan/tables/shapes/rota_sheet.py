"""Who has what on which day in a rota's sheet, and which of its lines are no people."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from replan.model.errors import InputError
from replan.tables.cells.headers import flag, folded, folded_code, is_label, words_of
from replan.tables.cells.notes import Notes, some_of
from replan.tables.cells.table import ERRORS
from replan.tables.files.extra_rows import TOTAL
from replan.tables.files.workbook_xml import column_letters
from replan.tables.shapes.day_headers import Header
from replan.tables.shapes.days import Day
from replan.tables.shapes.rota_days import Period, View

_PERSON = re.compile(
    r"\b(names?|staff|employees?|person|people|nurses?|doctors?|workers?|members?|resource|who|mitarbeiter\w*|nom\w*)\b"
)
_KEY = re.compile(r"(?i)(key|legend\w*|codes?|notes?|shift codes|abbreviations)\b")
_REMARKS = re.compile(r"(?i)(notes?|remarks?|comments?|events?|(public |bank )?holidays?|bemerkung(en)?|remarques?):?")
_COUNTED = re.compile(r"(?i)\b(totals?|sum|count|cover|required|needed|on duty|head ?count|staffing)\b")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?%?")


class Block(NamedTuple):
    """A header, and the lines below it."""

    header: Header
    days: list[Day]
    name: int
    """The position of the people's names."""
    people: dict[str, int]
    """The line of each."""
    totals: list[int]
    describing: dict[str, int]
    """The position of each other column, by its header."""


@dataclass(eq=False)
class Rota:
    period: Period
    blocks: list[Block] = field(default_factory=list)
    name_header: str = ""
    people: dict[str, dict[str, str]] = field(default_factory=dict)
    """What the other columns say of each."""

    @property
    def view(self) -> View:
        return self.period.view

    @property
    def days(self) -> list[Day]:
        return sorted({day for days in self.period.days for day in days}, key=lambda day: day.number)

    def cells(self) -> Iterator[tuple[str, Day, int, int]]:
        """Each person's days, with the line and the position of the cell."""
        for block in self.blocks:
            for person, line in block.people.items():
                yield from ((person, day, line, at) for at, day in zip(block.header.columns, block.days))


def is_free(cell: str) -> bool:
    """People put a dash or a dot in a cell to show that it is empty, and programs have their words for it."""
    return not cell.strip("-\u2013\u2014._·") or cell.lower() in ("none", "null", "nan")


def read_people(period: Period, name: str | None, notes: Notes) -> Rota:
    """`name` is the header of the people's names, if the user has said which it is."""
    rota, view = Rota(period), period.view
    ends = [*(header.lines.start for header in period.headers[1:]), len(view.lines)]
    for header, days, end in zip(period.headers, period.days, ends):
        lines = _BlockReader(view, header, end, notes, first=not rota.blocks)
        position = rota.blocks[0].name if rota.blocks else lines.name_position(name)
        people, totals = lines.people(position)
        block = Block(header, days, position, people, totals, lines.describing(position, [*people.values()]))
        rota.name_header = rota.name_header or lines.heading(position)
        rota.blocks.append(block)
        for heading, at in block.describing.items():
            for person, line in block.people.items():
                about = rota.people.setdefault(person, {})
                about[heading] = about.get(heading) or view.lines[line][at]
        rota.people |= {person: {} for person in block.people if person not in rota.people}
    if not rota.people:
        raise InputError(f"{view.grid.source}: the rota has days, but no people")
    seen = dict[tuple[str, int], int]()
    for person, day, line, at in rota.cells():
        if (other := seen.setdefault((person, day.number), line)) != line:
            view.fail(line, rota.blocks[0].name, _twice(view, person, other))
        if view.lines[line][at] in ERRORS:
            view.fail(line, at, f"{view.lines[line][at]!r} is a spreadsheet's error, not a shift")
    return rota


def _twice(view: View, person: str, other: int) -> str:
    return (
        f"{person!r} is also in {view.named([other])}; if another column names the people, pass --column resource=NAME"
    )


class _BlockReader:
    def __init__(self, view: View, header: Header, end: int, notes: Notes, *, first: bool) -> None:
        self._view, self._header, self._notes = view, header, notes
        self._codes = {line: self._codes_of(line) for line in range(header.lines.stop, end)}
        self._beside = [at for at in range(len(view.lines[0])) if at not in header.columns]
        self._body = self._without_footer()
        if first:
            self._body = [*self._people_before(), *self._body]

    def _codes_of(self, line: int) -> list[str]:
        return [cell for at in self._header.columns if not is_free(cell := self._view.lines[line][at])]

    def _people_before(self) -> list[int]:
        """The days need not come first, as where the column of dates is in the middle."""
        known, found = {folded_code(code) for line in self._body for code in self._codes[line]}, []
        for line in range(self._header.lines.start):
            codes, names = self._codes_of(line), {self._view.lines[line][at] for at in self._beside} - {""}
            worded = [code for code in codes if not _NUMBER.fullmatch(code) and code not in names]
            familiar = sum(folded_code(code) in known for code in worded)
            if names and worded and (2 * familiar >= len(codes) or (self._view.turned and not known)):
                self._codes[line] = codes
                found.append(line)
        return found

    def heading(self, position: int) -> str:
        """It may be in a line of its own below the days."""
        lines = [*self._header.lines, *self._body[:1] * self._has_own_headings()]
        texts = [text for line in lines if (text := self._view.lines[line][position])]
        return " ".join(texts[-1].split()) if texts else ""

    def name_position(self, name: str | None) -> int:
        view, working = self._view, [line for line in self._body if self._is_working(line)] or self._body
        if name is not None:
            for at in self._beside:
                if folded(self.heading(at)) == folded(name):
                    return at
            known = some_of([text for at in self._beside if (text := self.heading(at))], 10)
            raise InputError(f"{flag('column', 'resource', name)}: beside its days, {view.grid.source} has {known}")

        def fitness(at: int) -> tuple[bool, ...]:
            cells = [cell for line in working if (cell := view.lines[line][at])]
            called = bool(_PERSON.search(" ".join(words_of(self.heading(at))))) and not is_label(self.heading(at))
            worded = 2 * sum(not _NUMBER.fullmatch(cell) for cell in cells) > len(cells)
            usable = 2 * len(cells) > len(working) and not _COUNTED.search(self.heading(at))
            named = called and worded and (len({*cells}) > 0.8 * len(cells) or at < self._header.columns[0])
            whole = not re.search(r"(?i)first|last|sur|fore|vor|nach", self.heading(at)) or len({*cells}) == len(cells)
            return usable, named and whole, at < self._header.columns[0], len({*cells}) == len(cells), worded

        best = max(self._beside, key=fitness, default=None)
        if best is None or (working and not fitness(best)[0]):
            view.fail(self._header.main, self._header.columns[0], "nothing beside the days names the people")
        return best

    def people(self, position: int) -> tuple[dict[str, int], list[int]]:
        """The line of each person, and those of totals."""
        view, people = self._view, dict[str, int]()
        body = self._body[self._has_own_headings() :]
        totals = [line for line in body if self._is_total(line, position)]
        remarks = [line for line in body if _REMARKS.fullmatch(view.lines[line][position])]
        body = [line for line in body if line not in remarks]
        working = [line for line in body if line not in totals and self._is_working(line)]
        # What every working person has, such as a grade, tells a person without shifts from a heading.
        usual = [at for at in self._beside if at != position and working and all(view.lines[k][at] for k in working)]
        usual = [at for at in usual if at < self._header.columns[0]]
        titles = remarks
        for line in (line for line in body if line not in totals):
            cells = view.lines[line]
            if line in working and not cells[position]:
                view.fail(line, position, "these shifts have no person; name one, or remove them")
            merged = len(self._codes[line]) > 1 and {*self._codes[line]} == {cells[position]}
            alone = not any(cells[at] for at in range(len(cells)) if at != position)
            if not cells[position] or merged or (alone and (usual or cells[position].endswith(":"))):
                titles.append(line)
            elif cells[position] in ERRORS:
                view.fail(line, position, f"{cells[position]!r} is a spreadsheet's error, not a name")
            elif (other := people.setdefault(cells[position], line)) != line:
                view.fail(line, position, _twice(view, cells[position], other))
        for what, lines in (("totals", totals), ("headings or remarks", titles)):
            if lines:
                self._notes.add(f"In {view.grid.source}, these are skipped as {what}: {view.named(lines)}.")
        return people, totals

    def describing(self, position: int, people: list[int]) -> dict[str, int]:
        """The position of each other column that has a header. One with shifts in it is a misspelt day."""
        view, header, found = self._view, self._header, dict[str, int]()
        known = {*map(folded, {code for line in people for code in self._codes[line]})}
        known -= {code for code in known if _NUMBER.fullmatch(code)}
        for at in (at for at in self._beside if at != position):
            cells = [cell for line in people if (cell := view.lines[line][at])]
            heading = self.heading(at)
            like_a_day = header.columns[0] < at < header.columns[-1] or re.search(r"^$|\d", heading)
            if like_a_day and 2 * sum(folded(cell) in known for cell in cells) > len(cells):
                said = f"{heading!r} is no day like the others" if heading else "there is no day here"
                view.fail(header.main, at, f"{said}, though it has shifts")
            if heading and cells:
                taken = folded(heading) in map(folded, found)
                found[f"{heading} ({column_letters(at)})" if taken else heading] = at
        return found

    def _is_working(self, line: int) -> bool:
        return bool(self._codes[line])

    def _has_own_headings(self) -> bool:
        if not self._body or self._is_working(self._body[0]):
            return False
        cells = self._view.lines[self._body[0]]
        return any(_PERSON.fullmatch(folded(cells[at]).removesuffix(" name")) for at in self._beside)

    def _is_total(self, line: int, position: int) -> bool:
        """Numbers, under a label that says so or where people have words."""
        codes, label = self._codes[line], " ".join(self._view.lines[line][: max(position + 1, self._header.columns[0])])
        if re.match(TOTAL, label.strip()):
            return True
        if not codes or not all(_NUMBER.fullmatch(code) or code in ERRORS for code in codes):
            return False
        if _COUNTED.search(label):
            return True
        worded = [k for k in self._body if any(not _NUMBER.fullmatch(code) for code in self._codes[k])]
        used = {code for k in worded for code in self._codes[k]}
        unnamed = not self._view.lines[line][position]
        return unnamed or (bool(worded) and not {*codes} <= used and (len(codes) > 1 or line > worded[-1]))

    def _without_footer(self) -> list[int]:
        """The lines that are not empty, down to a key, remarks or another table."""
        view, body, known = self._view, list[int](), Counter[str]()
        filled = [line for line in self._codes if any(view.lines[line])]
        for k, line in enumerate(filled):
            apart, label = bool(body) and line > body[-1] + 1, next(filter(None, view.lines[line]))
            rest = [folded(code) for each in filled[k:] for code in self._codes[each]] if apart else []
            familiar = any(code in known or _NUMBER.fullmatch(code) for code in rest) or len({*rest}) < len(rest)
            keyed = bool(known) and bool(_KEY.match(label)) and (apart or label.endswith(":") or _KEY.fullmatch(label))
            keyed = keyed and (apart or not _REMARKS.fullmatch(label))
            if keyed or (apart and known and not familiar and not self._is_like(line, body)):
                doubtful = bool(rest) and not keyed and re.split(r"\W", folded(label))[0] not in known
                remark = f"From {view.named([line])} on, {view.grid.source} is not read as part of the rota."
                self._notes.add(remark, warn=doubtful and not view.turned)
                break
            body.append(line)
            known.update(map(folded, self._codes[line]))
        return body

    def _is_like(self, line: int, body: list[int]) -> bool:
        """Whether it is filled in beside the days as the people above are, and spaced as they are."""
        filled = [[at for at in self._beside if self._view.lines[k][at]] for k in (line, body[-1])]
        spaced = len(body) > 1 and body[-1] - body[-2] == line - body[-1]
        return filled[0] == filled[1] and (len(filled[0]) > 2 or spaced)
