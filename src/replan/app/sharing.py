"""A stored version as the page to share. No search made it just now, so its only bound is the stored one."""

from dataclasses import dataclass
from typing import Any

import replan
from replan.app.stored import stored_bound, stored_scene
from replan.model import checker
from replan.model.result import ResultData
from replan.report import summary
from replan.report.page import page
from replan.report.view import Tile, View
from replan.report.wording import WORDINGS, counted, figure


@dataclass(frozen=True)
class StoredView(View):
    title: str = ""
    since: int | None = None
    entry: tuple[tuple[str, str], ...] = ()

    @property
    def headline(self) -> str:
        return self.title

    def own_facts(self) -> list[tuple[str, str]]:
        return [*self.entry]

    def tiles(self) -> list[Tile]:
        result, scene = self.outcome, self.scene
        assert isinstance(result, ResultData) and scene and result.profit is not None
        words = WORDINGS[result._objective]
        tiles = [
            Tile("Planned", figure(len(scene.plan.names)), f"of {counted(len(scene.problem.items.names), 'item')}")
        ]
        if result._objective != "items":
            penalties = f"with penalties of {figure(result.penalty)}" if result.penalty else ""
            bound = "" if result.bound is None else f"no plan {summary.beats(result, result.bound)}"
            details = "; ".join(filter(None, [penalties, bound]))
            tiles.insert(0, Tile(words.noun.capitalize(), figure(words.shown(result.profit)), details))
        if result.change is not None:
            tiles.append(
                Tile(f"Change since version {self.since}", figure(result.change), summary.change_counts(result))
            )
        return tiles + self._end_tile()


def page_of(planner: replan.Planner, version: int, since: int | None) -> bytes:
    scene, entry = stored_scene(planner, version, since), planner.history[version - 1]
    problem, verdict = scene.problem, checker.check(scene.problem, scene.plan, scene.old)
    broken = [f"The plan breaks a rule: {fault}." for fault in checker.check(problem, scene.plan).violations]
    unknown: dict[str, Any] = {"guarantee": None, "seconds": 0.0, "stopped": "gap"}
    result = ResultData(
        **verdict._measured(),
        **unknown,
        bound=None if broken else stored_bound(planner, version, scene),
        status="unknown" if broken else "feasible",
        kind=problem.kind,
        plan=planner.at(version).plan,
        notes=[*problem.notes],
        warnings=[*problem.warnings, *broken],
        _objective=problem.objective,
        _scene=scene,
    )
    facts = (("Stored", entry["time"].replace("T", " ")), *[("Note", entry["note"])] * bool(entry["note"]))
    return page(StoredView(result, None, result, f"{planner.path.stem}, version {version}", since, facts))
