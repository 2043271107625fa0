"""The public planner."""

from __future__ import annotations

import json
import secrets
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from replan.api.edits import Edits
from replan.api.functions import solve
from replan.api.inputs import old_plan, problem_of
from replan.api.problem import PathLike, Problem
from replan.model import checker
from replan.model.entries import no_rows
from replan.model.errors import InputError
from replan.model.matching import match_options
from replan.model.past import beside_past
from replan.model.result import CHANGES
from replan.model.scene import Scene
from replan.planner import records, steps
from replan.planner.carried import CarriedBounds
from replan.planner.comparing import differences_of_plans
from replan.planner.proposals import OrderedPlan, Proposal, carried_over, spelt, with_options_filled
from replan.results.exports import calendar_of
from replan.results.outcomes import Frontier, Point, Result
from replan.results.plan import Plan
from replan.store import versions
from replan.store.database import Database, Head, check_new
from replan.store.encoding import Change, change_as_bytes, whole_as_bytes
from replan.store.versions import Stored
from replan.tables.events.correcting import corrected
from replan.tables.events.draft import Draft
from replan.tables.problems.plans import NO_RULES
from replan.tables.problems.replanning import with_now
from replan.tables.problems.revising import with_spellings_settled
from replan.tables.warnings.review import warned

HISTORY = ("time", "note", "events", "fresh", "now", "profit", *CHANGES, "undoes")


@dataclass(frozen=True)
class Version:
    """A planner's problem and plan, as they were accepted."""

    version: int
    problem: Problem

    @cached_property
    def plan(self) -> Plan:
        return OrderedPlan(self.problem, self.problem.stored.plan)


class Planner:
    """One living plan, with every accepted version, in one file. Any thread or process may use it."""

    def __init__(self, path: PathLike) -> None:
        self.path, self._database, self._lock = Path(path), Database(Path(path)), threading.Lock()
        self._known: tuple[Head, Version] | None = None
        self._closed = False

    @staticmethod
    def create(
        path: PathLike, problem: Problem | PathLike, plan: Any = None, *, note: str | None = None, **keywords: Any
    ) -> Planner:
        """Make the file, which must not exist. Without a `plan` it solves, with these keywords of `solve`."""
        check_new(Path(path))
        edits, (now, note) = Edits.of(keywords), (keywords.pop("now", None), _note(note))
        problem, bounds = problem_of(problem, plan, edits), CarriedBounds()
        if isinstance(plan, Result):
            if not plan._scene:
                raise InputError("this result has no plan to start from")
            bounds, plan = CarriedBounds.of_solve(plan, problem), plan.plan
        if (entries := old_plan(problem, plan, needed=False)) is None:
            if now is not None:
                raise InputError("now needs a plan, which says what has started")
            problem = corrected(problem, None)[0]
            result = solve(problem, **Edits.others(keywords))
            if not result._scene or (result.stopped == "interrupt"):
                why = "the search was interrupted" if result.stopped == "interrupt" else "no plan was found"
                raise InputError(" ".join([f"{path}: nothing was stored, since {why}.", *result.notes[-1:]]))
            entries, bounds = result._scene.plan, CarriedBounds.of_solve(result, problem)
        doubts = [warning for warning in entries.warnings if warning != NO_RULES]
        problem, entries = corrected(warned(problem, doubts), entries)
        assert entries is not None
        problem = with_spellings_settled(Draft(problem).problem)
        problem = records.as_accepted(problem, with_options_filled(problem, entries), problem)
        cut, entries = with_now(problem, problem.stored.plan, now)
        figures = {"profit": checker.check(cut, entries).profit, "id": secrets.token_hex(8)}
        record, planner = records.record_of(problem, spelt(cut), bounds, note) | figures, Planner(path)
        head = planner._database.create(json.dumps(record), whole_as_bytes(problem, problem.stored.plan))
        planner._keep(head, problem, record)
        return planner

    @staticmethod
    def open(path: PathLike) -> Planner:
        planner = Planner(path)
        planner._database.verify()
        return planner

    def close(self) -> None:
        """Free its memory. Every version is on the disk from the moment that it is accepted."""
        self._known, self._closed = None, True

    def __enter__(self) -> Planner:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Planner: {self.path}>"

    @property
    def version(self) -> int:
        return self._database.head().version

    @property
    def problem(self) -> Problem:
        return self._latest()[1].problem

    @property
    def plan(self) -> Plan:
        return self._with_calendar(self._latest()[1]).plan

    @property
    def now(self) -> str | float | None:
        """The time of the last accepted proposal that gave one. A proposal without one takes it."""
        return self.problem.stored.now

    @property
    def history(self) -> list[dict[str, Any]]:
        """A row for each version, oldest first."""
        texts = self._database.records()
        with versions.readable(self._database, len(texts)):
            parsed = ((version, json.loads(text)) for version, text in texts)
            return [{"version": version, **{key: record.get(key) for key in HISTORY}} for version, record in parsed]

    def propose(self, events: Any = None, *, problem: Problem | PathLike | None = None, **keywords: Any) -> Result:
        """Re-plan after these events, or for a fresh export. It takes the keywords of `update`, and stores nothing."""
        head, latest = self._latest()
        result = steps.propose(head, latest.problem, problem, {"events": events, **keywords})
        if result.plan is not None and (scene := result._scene):
            changed = Counter(row["item"] for row in result.changes or ())
            result.plan._calendar = lambda: calendar_of(scene, self._moves(head.version) + changed)
        return result

    def choices(
        self,
        events: Any = None,
        *,
        problem: Problem | PathLike | None = None,
        points: int = 5,
        found: Callable[[Point], None] | None = None,
        **keywords: Any,
    ) -> Frontier:
        """A few repairs, from the least change to the most profit. It takes the keywords of `frontier`.

        `found` receives plans as they are found, a quick repair first. Those can be accepted too.
        """
        head, latest = self._latest()
        return steps.choices(head, latest.problem, problem, {"events": events, "points": points, **keywords}, found)

    def accept(self, result: Result | Point, note: str | None = None) -> int:
        """Store a proposal as the next version, and return its number."""
        proposal: Proposal | None = getattr(result, "_proposal", None)
        if proposal is None or result._scene is None:
            planless = isinstance(result, Result) and result.plan is None
            raise InputError(
                "this result has no plan" if planless else "accept takes a result of propose, or a point of choices"
            )
        problem, data = records.next_version(self._latest()[1].problem, proposal, result._scene)
        record = records.record_of(problem, proposal.now, proposal.bounds, _note(note)) | records.of_result(result)
        base = None if proposal.fresh else proposal.head.version
        return self._keep(self._database.append(proposal.head, base, json.dumps(record), data), problem, record)

    def undo(self, note: str | None = None, *, to: int | None = None) -> int:
        """Store a new version that is equal to the one before, or to version `to`. Returns its number."""
        head, latest = self._latest()
        if head.version == 1 and to is None:
            raise InputError(f"{self.path}: this is its first version, so there is nothing to undo")
        earlier = self.at(head.version - 1 if to is None else to)
        record = records.of_undo(earlier.problem, differences_of_plans(self._scene_of(earlier, latest)), _note(note))
        record["undoes"], data = head.version, change_as_bytes(Change([], [], no_rows()))
        head = self._database.append(head, earlier.version, json.dumps(record), data)
        return self._keep(head, earlier.problem, record)

    def at(self, version: int) -> Version:
        """An earlier version, with its `problem` and `plan`."""
        head, latest = self._latest()
        if isinstance(version, bool) or not isinstance(version, int) or not 1 <= version <= head.version:
            raise InputError(f"{self.path}: there is no version {version!r}; it has 1 to {head.version}")
        return self._with_calendar(latest if version == head.version else self._load(version))

    def compare(self, old: int, new: int | None = None) -> list[dict[str, Any]]:
        """What changes from one version's plan to another's, by default the latest."""
        return differences_of_plans(self._scene(new, old))

    def _scene(self, version: int | None = None, since: int | None = None) -> Scene:
        shown = self._latest()[1] if version is None else self.at(version)
        return self._scene_of(shown, None if since is None else self.at(since))

    def _scene_of(self, shown: Version, since: Version | None) -> Scene:
        stored = shown.problem.stored
        problem, plan = with_now(replace(shown.problem, strict=False), stored.plan, stored.now)
        old = beside_past(problem, carried_over(since.problem, shown.problem), plan) if since else None
        return Scene(problem, plan, match_options(problem, plan), old)

    def _moves(self, until: int | None = None) -> Counter[str]:
        """How often each item has been moved, dropped or added, up to this version."""
        texts = (text for version, text in self._database.records() if until is None or version <= until)
        return Counter(name for text in texts for name in json.loads(text).get("moves", ()))

    def _with_calendar(self, shown: Version) -> Version:
        number = shown.version
        shown.plan._calendar = lambda: calendar_of(self._scene(number, number - 1 or None), self._moves(number))
        return shown

    def _latest(self) -> tuple[Head, Version]:
        if self._closed:
            raise InputError(f"{self.path}: this planner is closed; open it again")
        with self._lock:
            head = self._database.head()
            if not self._known or self._known[0] != head:
                if self._known:
                    self._database.verify()
                self._known = head, self._load(head.version)
            return self._known

    def _load(self, version: int) -> Version:
        return Version(version, Problem(**vars(versions.load(self._database, version))))

    def _keep(self, head: Head, problem: Problem, record: dict[str, Any]) -> int:
        stored = Stored(problem.stored.plan, record["now"], record)
        self._known = head, Version(head.version, replace(problem, stored=stored))
        return head.version


def _note(note: Any) -> str | None:
    if not isinstance(note, str | None):
        raise InputError(f"note must be text, not {note!r}")
    return note
