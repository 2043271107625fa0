"""A problem's tables while events edit them."""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.model.errors import InputError
from replan.model.events import Effect
from replan.model.problem import AnyProblem, Problem
from replan.tables.cells.edits import Edit, with_edits
from replan.tables.cells.notes import Notes, some_of
from replan.tables.cells.numerals import spelt_number
from replan.tables.cells.table import Table
from replan.tables.events.rows import Event
from replan.tables.problems.budgets import limits_in
from replan.tables.problems.revising import revised
from replan.tables.warnings.review import warned

UNSHARED = (
    "Now that items are linked, those that name no resource take none, and may run at once. "
    "To keep them on one, name it first, with an event that sets resource."
)


class Draft(Generic[AnyProblem]):
    def __init__(self, problem: AnyProblem) -> None:
        self.notes = Notes(problem.notes, problem.warnings)
        self.tables = {name: replace(table, notes=self.notes) for name, table in problem.tables.items()}
        self.problem: AnyProblem = replace(problem, source=replace(problem.source, notes=self.notes))
        """As it was last built. It may lag behind the tables."""
        self.effects, self._first = list(problem.events), problem
        self._edits: list[Edit] = []
        self._causes: list[Event | None] = []
        self.event: Event | None = None
        """The one being applied."""
        self._state_budgets()
        self._settle()

    def table(self, name: str) -> Table:
        return with_edits(self.tables, [Edit(name, np.zeros(0, np.int64))] * (name not in self.tables))[name]

    def write(self, name: str, rows: Ints, cells: pl.DataFrame | Mapping[str, Any]) -> None:
        """A text in the mapping is for all the rows."""
        if not isinstance(cells, pl.DataFrame):
            columns = {key: [own] * len(rows) if isinstance(own, str | None) else own for key, own in cells.items()}
            cells = pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
        self._edit(Edit(name, rows, cells))

    def append(self, name: str, cells: pl.DataFrame | Mapping[str, Any], count: int) -> None:
        self.write(name, len(self.table(name)) + np.arange(count), cells)

    def delete(self, name: str, rows: Ints) -> None:
        self._edit(Edit(name, rows))

    def apply(self, edits: Sequence[Edit]) -> None:
        for edit in edits:
            self._edit(edit)

    def named_resources(self) -> Table:
        """In place of a table of them, those that the options name."""
        names = self.tables["options"].labels("resource").unique(maintain_order=True).alias("resource")
        return Table(self.tables["options"].source, names.to_frame(), np.zeros(len(names), np.int64), notes=self.notes)

    def list_resources(self) -> None:
        """Have a table of the resources, without changing what the problem means."""
        if self.table("resources"):
            return
        if (named := self.named_resources()).blank("resource").any() and self.event:
            if len(named) > 1 or not self.event.set:
                self.event.fail("table", f"{named.source} has options without a resource; give a table of resources")
        else:
            self.append("resources", named.cells, len(named))

    def touch(self, **touched: Any) -> None:
        assert self.event is not None
        self.effects.append(
            Effect(self.event.word, self.event.label, self.event.origin, row=self.event.to_dict(), **touched)
        )

    def _edit(self, edit: Edit) -> None:
        if len(edit.rows):
            self.tables = with_edits(self.tables, [edit])
            self._edits.append(edit)
            self._causes.append(self.event)

    def _state_budgets(self) -> None:
        """Those that flags have given join the table, where events can reach them."""
        table, limits = self.table("budgets"), {budget.name: budget.limit for budget in self.problem.budgets}
        if limits_in(table, self.problem.source) != limits:
            spelt = [spelt_number(limit) for limit in limits.values()]
            self.delete("budgets", np.arange(len(table)))
            self.append("budgets", {"budget": list(limits), "limit": spelt}, len(limits))

    def _settle(self) -> None:
        self.problem = replace(self.problem, tables=self.tables, edits=(*self.problem.edits, *self._edits))
        self._edits, self._causes = [], []

    def built(self) -> AnyProblem:
        """With all that has been edited."""
        problem = warned(self.problem, self.notes.warnings, self.notes)
        if self._edits:
            try:
                problem = revised(problem, self.tables, self._edits)
            except InputError as error:
                raise self._blamed(problem, error) from None
            self.notes[:], self.notes.warnings = problem.notes, list(problem.warnings)
        self.problem = replace(problem, source=replace(problem.source, notes=self.notes), events=tuple(self.effects))
        self._settle()
        return self.problem

    def finished(self) -> AnyProblem:
        problem, first = self.built(), self._first
        unshared = "" in first.resources and first.no_resource < 0 <= problem.no_resource
        return warned(problem, [UNSHARED] * unshared, _lifted_limits(self._first, problem))

    def _blamed(self, problem: Problem, error: InputError) -> InputError:
        """The tables were sound, so the fault is that of the event after which it first shows."""
        causes, fault = self._causes, str(error).partition("\n")[0]
        ends = [k + 1 for k in range(len(causes)) if k + 1 == len(causes) or causes[k] is not causes[k + 1]]

        def shows(end: int) -> bool:
            try:
                revised(problem, with_edits(problem.tables, self._edits[:end]), self._edits[:end])
            except InputError as earlier:
                return fault in str(earlier)
            return False

        event = causes[ends[bisect.bisect_left(ends[:-1], True, key=shows)] - 1]
        column = ", column set" * bool(event and event.source and event.set)
        return InputError(f"{event.origin}{column}: after this event, {fault}") if event else error


def _lifted_limits(before: Problem, after: Problem) -> list[str]:
    """A rule's groups are those that an option could fall in, so taking options away can lift a minimum."""
    if not (before.rules and after.rules) or len(before.rules.rules) != len(after.rules.rules):
        return []
    notes = []
    for was, now in zip(before.rules.rules, after.rules.rules):
        if len(now.keys) < len(was.keys) and was.name == now.name and (was.limits.least > 0).any():
            left = {*map(now.label, now.keys.tolist())}
            gone = [label for label in map(was.label, was.keys[was.limits.least > 0].tolist()) if label not in left]
            groups = f" for {some_of([f'({label})' for label in gone])}" * any(gone)
            notes += [f"The rule {was.name} no longer holds{groups}, since no option is left there."] * bool(gone)
    return notes
