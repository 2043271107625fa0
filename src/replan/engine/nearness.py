"""Among plans of equal profit and change, one whose moved items start nearer to where they were."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.engine.formulation import Formulation
from replan.engine.tuning import SEQUENCES
from replan.formulation.columns import Choice
from replan.model import checker
from replan.model.arrays import Floats, Ints, ranges
from replan.model.expansion import DAY, day_of
from replan.model.hours import open_spans
from replan.model.plan import Picks
from replan.model.problem import ANY, GONE, Problem
from replan.model.result import VerdictData
from replan.model.scene import Scene
from replan.model.spans import OwnedSpans
from replan.runtime.time_budget import Threads, TimeBudget
from replan.tables.problems.plan_tables import entries_of

MOST_ITEMS, MOST_PLACES = 100, 12
"""Those that went farthest are tried, each on so many pairs of an option and a resource."""


class _Places(NamedTuple):
    """Where one item could go as well, if it were free."""

    option: Ints
    spans: OwnedSpans


def nearest_plan(formulation: Formulation, choice: Choice) -> tuple[Scene, VerdictData]:
    """The choice or one that is as good, with the checker's verdict."""
    terms, sequencing = formulation.terms, formulation.space.sequencing
    if not sequencing:
        return nearer(*formulation.checked(choice))
    goal, (scene, verdict) = (
        terms.most_profit(terms.change_of(choice) if formulation.old_plan else None),
        formulation.checked(choice),
    )
    for other in sequencing.nearer(choice, goal, TimeBudget(Threads(), SEQUENCES.glance)):
        nearest, judged = formulation.checked(other)
        if judged and (judged.profit, judged.change) == (verdict.profit, verdict.change):
            return nearest, judged
    return scene, verdict


def nearer(scene: Scene, verdict: VerdictData) -> tuple[Scene, VerdictData]:
    """All moved items are put back in their old order, each as near as it can; then each is tried once more alone."""
    problem, plan, old = scene.problem, scene.plan, scene.old
    if not (problem.timing and old and verdict.moved):
        return scene, verdict
    was = np.full(len(problem.items.names) + 1, np.nan)
    was[old.item] = old.start
    wanted, home = was[plan.item], np.full(len(was), GONE)
    home[old.item] = old.resource
    distance = np.nan_to_num(np.abs(plan.start - wanted))
    rows = np.argsort(-distance, kind="stable")[
        : min(MOST_ITEMS, np.count_nonzero(distance > problem.timing.tolerance))
    ]
    rows = rows[np.argsort(wanted[rows], kind="stable")]
    places = {row: own for row, own in zip(rows.tolist(), _places(scene, rows, home[plan.item[rows]])) if own}
    best = first = Picks(scene.option, plan.resource, plan.start)
    for group in ([[*places]] if len(places) > 1 else []) + [[row] for row in places]:
        trial = _reinserted(problem, best, {row: places[row] for row in group}, wanted, home[plan.item])
        if trial and np.abs(trial.start - wanted)[group].sum() < np.abs(best.start - wanted)[group].sum():
            best = trial
    if best is first:
        return scene, verdict
    best = best.only(np.lexsort((best.start, best.resource)))
    other = Scene(problem, entries_of(problem, best), best.option, old)
    judged = checker.check(problem, other.plan, old, best.option)
    return (
        (other, judged)
        if judged and (judged.profit, judged.change) == (verdict.profit, verdict.change)
        else (scene, verdict)
    )


def _places(scene: Scene, rows: Ints, home: Ints) -> Iterator[_Places | None]:
    """Those that earn, weigh and cost the same as the item's own, and that no rule can tell from it."""
    problem, plan, options, timing = scene.problem, scene.plan, scene.problem.options, scene.problem.timing
    assert timing is not None
    row_of = np.full(len(problem.items.names), -1)
    row_of[plan.item[rows]] = np.arange(len(rows))
    option = np.flatnonzero((row_of >= 0)[options.item] & (options.resource != GONE))
    own, rules = scene.option[rows][row_of[options.item[option]]], problem.rules
    alike = [options.profit, options.move_cost, *(budget.weight for budget in problem.budgets)]
    option = option[(option == own) if rules else np.all([each[option] == each[own] for each in alike], axis=0)]
    row, named = row_of[options.item[option]], options.resource[option]
    tied = np.where(named == ANY, plan.resource[rows][row], named)
    spread = (named == ANY) & (not (rules and rules.keyed_on("resource")))
    which, turn = ranges(0 * row, np.where(spread, min(MOST_PLACES, len(problem.resources) + 1), 1))
    resource = np.where(
        turn == 1, np.maximum(home[row[which]], 0), (tied[which] + np.maximum(turn - 1, 0)) % len(problem.resources)
    )
    spans = open_spans(problem, option[which], resource)
    assert spans is not None
    option, row, resource = option[which[spans.which]], row[which[spans.which]], resource[spans.which]
    start, end, duration = spans.start, spans.end, timing.duration[option]
    if rules and rules.keyed_on("day"):
        day = day_of(problem, plan.start[rows][row]) * float(DAY)
        start, end = (
            np.maximum(start, timing.clock.universal(day)),
            np.minimum(end, timing.clock.universal(day + DAY) - 1 + duration),
        )
    for number in range(len(rows)):
        mine = np.flatnonzero(row == number)
        fixed = len(mine) == 1 and end[mine[0]] - start[mine[0]] <= duration[mine[0]] + timing.tolerance
        yield (
            None
            if fixed or not len(mine)
            else _Places(option[mine], OwnedSpans(resource[mine], start[mine], end[mine]))
        )


def _reinserted(problem: Problem, picks: Picks, places: dict[int, _Places], wanted: Floats, home: Ints) -> Picks | None:
    """None if one of the items finds no room."""
    timing, picks = problem.timing, picks.only(np.arange(len(picks.option)))
    assert timing is not None
    picks.start[[*places]] = np.nan
    for row, (option, spans) in places.items():
        which, left = spans._replace(owner=np.arange(len(option))).without(_taken(problem, picks, option, spans))
        last = left.end - timing.duration[option[which]]
        start = np.maximum(np.minimum(wanted[row], last), left.start)
        distance, there = np.abs(start - wanted[row]), spans.owner[which] == home[row]
        usable = np.flatnonzero((last >= left.start - timing.tolerance) & ~(there & (distance <= timing.tolerance)))
        if not len(usable):
            return None
        best = usable[np.lexsort((~there[usable], distance[usable]))[0]]
        picks.option[row], picks.resource[row], picks.start[row] = (
            option[which[best]],
            spans.owner[which[best]],
            start[best],
        )
    return picks


def _taken(problem: Problem, picks: Picks, option: Ints, spans: OwnedSpans) -> OwnedSpans:
    """For each of the spans, by its position, the times in which its option would be in another's way."""
    timing, uses, gap, parts = problem.timing, problem.uses, problem.turnover, OwnedSpans.none()
    assert timing is not None
    end = picks.start + timing.duration[picks.option]
    near = np.flatnonzero((picks.start < spans.end.max() + gap) & (end > spans.start.min() - gap))
    picks, end = picks.only(near), end[near]
    if uses:
        user, pair = ranges(*(uses.option.searchsorted(picks.option, side) for side in ("left", "right")))
    for own, resource in sorted({*zip(option.tolist(), spans.owner.tolist())}):
        on = picks.resource == resource
        start, until = _full(
            picks.start[on],
            end[on] + gap,
            timing.demand[picks.option[on]],
            timing.capacity[resource] - timing.demand[own],
        )
        start = start - gap
        if uses:
            things = uses.thing[uses.option == own]
            sharing = user[np.isin(uses.thing[pair], things) & (uses.resource[uses.thing[pair]] < 0)]
            held = uses.resource[things][uses.resource[things] >= 0]
            holding = user[np.isin(uses.resource[uses.thing[pair]], np.append(held, resource))]
            holding = np.append(holding, np.flatnonzero(np.isin(picks.resource, held)))
            start = np.concatenate([start, picks.start[sharing], picks.start[holding] - gap])
            until = np.concatenate([until, end[sharing], end[holding] + gap])
        position = np.flatnonzero((option == own) & (spans.owner == resource))
        which, entry = ranges(np.zeros(len(position), np.int64), np.full(len(position), len(start)))
        parts = parts.followed_by(OwnedSpans(position[which], start[entry], until[entry]))
    return parts


def _full(start: Floats, end: Floats, demand: Floats, room: float) -> tuple[Floats, Floats]:
    """The spans in which these demands come to more than the room."""
    if room < 0:
        return np.array([-np.inf]), np.array([np.inf])
    times, steps = np.append(start, end), np.append(demand, -demand)
    order = np.lexsort((steps, times))
    over = np.flatnonzero(np.cumsum(steps[order])[:-1] > room * (1 + 1e-9) + 1e-12)
    return times[order][over], times[order][over + 1]
