"""Repairs and progress in the planner's words. Nothing is called the least or the best unless that is proven."""

import math
from collections.abc import Sequence
from typing import Any

from replan.app.schema.planners import Choice
from replan.app.schema.planners import Progress as Said
from replan.model.frontier import FrontierData, PointData
from replan.model.problem import Objective
from replan.model.result import Presented, Progress, ResultData
from replan.report import summary
from replan.report.progress import COMPILING
from replan.report.wording import WORDINGS, counted, figure

BEST = {"profit": "Most profit", "cost": "Least cost", "items": "Most placed"}


def progress_in_words(progress: Progress, objective: Objective) -> Said:
    outcome, text = Presented(_objective=objective), "Looking for a first plan…"
    if progress.stage == "compiling":
        text = COMPILING
    elif progress.value is not None and progress.stage == "change":
        text = f"Looking for less change than {figure(progress.value)}…"
    elif progress.value is not None:
        text = f"Looking for a plan that {summary.beats(outcome, progress.value)}…"
    return Said(stage=progress.stage, done=progress.done, text=text)


def _choice(id: int, plan: PointData | ResultData, **words: Any) -> Choice:
    figures: dict[str, Any] = {
        key: getattr(plan, key) or 0 for key in ("change", "profit", "added", "moved", "dropped")
    }
    bound = plan.bound if plan.bound is not None and math.isfinite(plan.bound) else None
    return Choice(id=id, bound=bound, **figures, **words)


def _what_it_does(plan: PointData | ResultData) -> str:
    if not plan.slid:
        return _what_it_changes(plan)
    slides = f"{counted(plan.slid, 'item')} only slide{'s' * (plan.slid == 1)}."
    return f"{_what_it_changes(plan) if plan.changes else 'The order stays as it is.'} {slides}"


def _what_it_changes(plan: PointData | ResultData) -> str:
    changes = plan.changes or []
    count, forced = len(changes), sum(bool(row.get("forced")) for row in changes)
    if not count:
        return "Everything else stays where it is." if plan.cancelled else "The plan can stay as it is."
    text = counted(count, "change") + f" costing {figure(plan.change or 0)}" * (plan.change != count)
    if forced == count:
        return f"{text}, {'all ' * (count > 1)}forced by what happened."
    return f"{text}, of which {forced:,} {'is' if forced == 1 else 'are'} forced." if forced else f"{text}."


def of_result(result: ResultData) -> Choice:
    title = "Best on these terms" if result.status == "optimal" else "Best found on these terms"
    words = {"summary": _what_it_does(result), "proof": f"{summary.headline(result)}."}
    return _choice(0, result, title=title, proven=result.status == "optimal", **words)


def of_point(
    id: int, point: PointData, among: Sequence[PointData], objective: Objective, curve: FrontierData[Any] | None
) -> Choice:
    """`among` are the points on offer, in order. `curve` is there once the search has ended."""
    outcome, words = Presented(_objective=objective), WORDINGS[objective]
    least = point.change == 0 or bool(curve and curve.change_bound == point.change)
    text, title = _what_it_does(point), "A good balance" if point.knee and curve else "In between"
    position = next((k for k, each in enumerate(among) if each is point), None)
    if position is None:
        title = "Found earlier"
    elif position == 0:
        title = "Least change" + " found" * (not least)
    else:
        before = among[position - 1]
        gain = summary.amount(outcome, words.shown(round(point.profit - before.profit, 9)))
        text += f" It {words.gains} {gain} on the repair before."
        if position == len(among) - 1:
            title = BEST[objective] + (
                "" if curve and curve.bound == point.profit else " found" if curve else " so far"
            )
    within = f"No plan with this much change or less {words.earns} {words.more}"
    proven = point.bound <= point.profit
    if proven and objective == "items" and point.profit == len(point._scene.problem.items.names):
        proof = (
            "Every item has a place"
            + ", and it is proven that no plan changes less" * (least and point.change > 0)
            + "."
        )
        proven = least
    elif proven:
        proof = f"Proven: {within[0].lower()}{within[1:]}."
    elif math.isfinite(point.bound):
        proof = f"{within} than {summary.amount(outcome, point.bound)}."
    else:
        proof = "It keeps every rule. How far it is from the best is not known."
    return _choice(id, point, title=title, summary=text, proof=proof, proven=proven, superseded=position is None)


def ends_of(curve: FrontierData[Any]) -> str | None:
    """What is proven of all plans."""
    if not curve.points:
        return summary.frontier_headline(curve)
    claims = [f"changes less than {figure(curve.change_bound)}"] if curve.change_bound else []
    if curve._objective == "items" and curve.points[0].profit == curve._items:
        return None  # Its one choice says so.
    claims += [summary.beats(curve, curve.bound)] if curve.bound is not None and math.isfinite(curve.bound) else []
    return f"Proven: no plan at all {', or '.join(claims)}." if claims else None
