"""From uploaded files to a problem, and to an account of how they were understood."""

import difflib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
import polars as pl

import replan
from replan.api import keywords, settings_file
from replan.app.faults import fault_of, faults_of
from replan.app.schema.reading import Column, Fault, HowToRead, Reading, Role, Row, Sheet, Understanding
from replan.app.uploads import Upload
from replan.model.errors import InputError
from replan.report.description import AIMS
from replan.report.wording import counted
from replan.tables.cells.headers import folded
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile
from replan.tables.files.benchmark_formats import read_format, recognised
from replan.tables.files.sources import load
from replan.tables.problems import reading as tables_reading
from replan.tables.problems.budgets import with_limits
from replan.tables.problems.plans import own_plan
from replan.tables.shapes.rota_files import load_rota, looks_like_rota

ROLES: tuple[Role, ...] = get_args(Role)
KINDS = {
    "schedule": "A schedule",
    "assign": "An assignment",
    "select": "A selection",
    "cover": "A cover",
    "tree": "A network",
}
OF_ROTAS = ("someone works each shift", "nobody has two shifts on a day, or one on a day away")
FIRST_ROWS, MOST_COLUMNS, MOST_CODES, MOST_LIMITS = 4, 60, 40, 200


class Brought(NamedTuple):
    problem: replan.Problem
    plan: Any
    """Where the items are now, if the files say so."""


class Bringing:
    def __init__(self, upload: Upload, how: HowToRead) -> None:
        self.sources, self.tables, self.reading = upload.sources(), dict(how.tables), how.reading
        settings = self.sources.pop(settings_file.NAME, None)
        if unknown := [source for source in self.tables.values() if source not in self.sources]:
            raise InputError(f"no file or sheet named {unknown[0]!r} was brought")
        self.faults: list[Fault] = []
        if not self.tables:
            try:
                self._follow(settings)
            except InputError as error:
                self.faults = faults_of(error)
            self._guess()

    @property
    def name(self) -> str:
        stem = Path(self.sources[self.tables["options"]].name).stem if "options" in self.tables else "options"
        return "plan" if folded(stem) == "options" else stem

    def _follow(self, settings: SourceFile | None) -> None:
        """A settings file is where the choices start. The files that it names count only if they were brought."""
        if settings is None:
            return
        with _on_disk(settings) as path:
            given = keywords.with_settings(self.reading.model_dump() | dict.fromkeys(keywords.TABLES), path)
        for table in ROLES[1:-1]:
            if (source := Path(given.pop(table) or "").name) and source not in self.sources:
                raise InputError(f"{settings.name}: it takes the {table} from {source}, which was not brought")
            self.tables |= {table: source} if source else {}
        lists = {key: list(getattr(tables_reading.Reading.checked(given), key)) for key in ("choices", "off")}
        self.reading = Reading.model_validate(given | lists)

    def _guess(self) -> None:
        """Tables go by their names. Of the rest, the items are in the one that has most of our columns."""
        spare = []
        for source, file in self.sources.items():
            stem = folded(file.sheet or Path(file.name).stem)
            near: list[Any] = difflib.get_close_matches({"old": "plan"}.get(stem, stem), ROLES, 1, 0.9)
            if near and near[0] not in self.tables:
                self.tables[near[0]] = source
            elif source not in self.tables.values():
                spare.append(source)
        if "options" not in self.tables and (spare := spare or [*self.tables.values()][:1]):
            chosen = max(spare, key=self._likeness)
            self.tables = {table: source for table, source in self.tables.items() if source != chosen}
            self.tables["options"] = chosen

    def _likeness(self, source: str) -> tuple[int, int]:
        with suppress(InputError):
            reading = self._reading()
            table = load(self.sources[source], source, role := reading.role("options"), reading.conventions, Notes())
            fit = role.fit(table.cells.columns)
            return fit or int(len(table) < 2000 and looks_like_rota(self.sources[source], reading.conventions)), len(
                table
            )
        return -1, 0

    def _reading(self) -> tables_reading.Reading:
        return tables_reading.Reading.checked(self.reading.model_dump())

    def read(self) -> Brought:
        if "options" not in self.tables:
            raise InputError("say which file holds the items to plan")
        given = self.reading.model_dump()
        files: dict[str, Any] = {table: self.sources[source] for table, source in self.tables.items()}
        plan, form, typed = files.pop("plan", None), given.pop("format"), given.pop("budget") or {}
        limits = keywords.from_text({"budget": [f"{name}={text}" for name, text in typed.items()]})["budget"]
        if form:
            with _on_disk(files.pop("options")) as path:
                files = read_format(path, form) | files
        files.setdefault("budgets", limits or None)
        problem = replan.Problem.from_tables(**files, **given, settings=False)
        return Brought(with_limits(problem, limits or None), plan or own_plan(problem))

    def understanding(self, name: str) -> Understanding:
        said: dict[str, Any] = {"errors": self.faults}
        try:
            said = said if self.faults else self._described(self.read())
        except InputError as error:
            said["errors"] = faults_of(error, self.sources)
        sheets = {table: sheet for table in self.tables if (sheet := self._sheet(table, said.get("errors", [])))}
        reading = self.reading.model_dump(exclude_defaults=True)
        return Understanding(
            name=name, sources=[*self.sources], tables=self.tables, reading=reading, sheets=sheets, **said
        )

    def _described(self, brought: Brought) -> dict[str, Any]:
        found, rota = replan.describe(*brought), self.reading.rota
        places = f" on {counted(found.resources, 'resource')}" * bool(found.resources)
        summary = f"{KINDS[found.kind]} of {counted(found.items, 'item')}{places}, for {AIMS[found.objective]}."
        limits = found.limits
        if rota:
            summary = f"A rota of {counted(found.items, 'shift')} for {found.resources:,} people."
            limits = [*OF_ROTAS, *(limit for limit in limits if limit.startswith(("the rule", "over the whole")))]
        unread = [source for source in self.sources if source not in self.tables.values()]
        unused = [Fault(cause=f"{', '.join(unread)}: not read. If any is part of the plan, say what it holds.")]
        return {
            "has_plan": brought.plan is not None,
            "summary": summary,
            "limits": limits[:MOST_LIMITS] + [f"and {len(limits) - MOST_LIMITS:,} more"] * (len(limits) > MOST_LIMITS),
            "columns": [
                Column.model_validate(column) for column in found.columns if not rota or column["table"] == "rules"
            ],
            "warnings": [*map(fault_of, found.warnings), *unused * bool(unread)],
            "notes": [fault_of(note) for note in found.notes if note not in found.warnings],
        }

    def _sheet(self, name: Role, errors: list[Fault]) -> Sheet | None:
        """None if the file cannot be read as a table at all."""
        source = self.tables[name]
        with suppress(InputError):
            if name == "options" and recognised(self.sources[source]):  # A shop's or a project's text has no columns.
                return None
            reading, codes = self._reading(), []
            if reading.rota and name == "options":
                with suppress(InputError):
                    rota = load_rota(self.sources[source], source, reading, Notes())
                    codes = sorted({rota.view.lines[line][at] for *_, line, at in rota.cells()} - {""})
            table = load(self.sources[source], source, reading.role(name), reading.conventions, Notes())
            faulty = [fault.row for fault in errors if fault.file == table.source and fault.row]
            shown = np.flatnonzero((np.arange(len(table)) < FIRST_ROWS) | np.isin(table.rows, faulty))
            cells = table.cells[shown, :MOST_COLUMNS].select(pl.all().str.slice(0, 200))
            rows = [Row(number=number, cells=[*row]) for number, row in zip(table.rows[shown], cells.rows())]
            return Sheet(
                source=table.source, headers=cells.columns, rows=rows, count=len(table), codes=codes[:MOST_CODES]
            )
        return None


@contextmanager
def _on_disk(file: SourceFile) -> Iterator[Path]:
    """For the readers that want a path. Their errors get the file's own name."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "brought")).write_bytes(file.data)
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(str(path), file.name)) from None


def sample_problem(tables: Mapping[str, Any], flags: Mapping[str, Any]) -> Brought:
    problem = replan.Problem.from_tables(**tables, **flags)
    return Brought(problem, own_plan(problem))
