"""Where items are in order: what keeps one out of a plan, and what holds a planned one where it is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from replan.formulation.columns import OldPlaces
from replan.model import checker
from replan.model.arrays import Floats, Ints
from replan.model.chains import with_predecessors
from replan.model.checks.order import rows_by_item, setups_between
from replan.model.checks.schedule import ends_of, on
from replan.model.explanation import ExplanationData, Reason
from replan.model.order import FIRST_OR_LAST
from replan.model.pauses import Calendars
from replan.model.plan import Picks
from replan.model.problem import ANY, GONE, Problem
from replan.model.scene import Scene
from replan.model.slack import Slack
from replan.model.ties import By
from replan.reasons.chain import miss_of, rows_of_link
from replan.reasons.places import fits_alone, why_nowhere
from replan.reasons.wording import in_a_row, listed
from replan.runtime.time_budget import TimeBudget
from replan.tables.problems.plan_tables import entries_of

SHOWN, WORK = 5, 300_000
"""Places, and the rows that are checked over all the places that are tried."""


def what_holds(scene: Scene, item: int) -> list[str]:
    """Of a planned item, in a plan that keeps the rules."""
    problem, names, slack, row = scene.problem, scene.plan.names, Slack(scene), int(np.argmax(scene.plan.item == item))
    assert problem.timing is not None
    found, waits = [], [*slack.waits(row)]
    if waits:
        (other, arc), chain = waits[0], [*(each for each, _ in reversed(waits)), row]
        by, what = By(slack.ties.arcs.by[arc]), int(slack.ties.arcs.what[arc])
        found.append(f"it waits for {names[other]}{_tie(problem, by, what)}")
        found += [f"the chain that leads to it is {in_a_row([names[k] for k in chain])}"] * (len(waits) > 1)
    if row in slack.critical_path():
        found.append("it is on the critical path")
    spare = slack.of_rows()[row]
    return [*found, f"its slack is {problem.timing.clock.spell_duration(spare)}" if spare else "it has no slack"]


def _tie(problem: Problem, by: By, what: int) -> str:
    if by in (By.LAG, By.MAX_LAG) and (links := problem.precedences):
        rows = rows_of_link(problem, int(links.before[what]), int(links.after[what]))
        return f", by {'a link' if by == By.LAG else 'a max_lag'}" + f" ({rows})" * bool(rows)
    if by == By.THING and problem.uses:
        return f", which uses {problem.uses.names[what]} too"
    if by in (By.CREW, By.SPAN) and problem.rules:
        return f", under the rule {problem.rules.rules[what].name}"
    return on(problem.resources[what])


def what_keeps_out(answer: ExplanationData, scene: Scene, item: int, time: TimeBudget) -> tuple[ExplanationData, Picks]:
    """The reason that the plan itself shows, and the plan with the item added, if a place for it was found."""
    problem, name, plan = scene.problem, answer.item, Picks(scene.option, scene.plan.resource, scene.plan.start)
    links, names, hard = problem.precedences, problem.items.names, problem.rules.hard_names() if problem.rules else []
    if not fits_alone(problem, item):
        summary = f"{name} fits nowhere: {listed(why_nowhere(problem, item))}."
        return replace(answer, reason="nowhere", summary=summary, possible=False), plan
    if miss := miss_of(problem, np.array([item]), OldPlaces.of(problem, None), hard):
        rules = [{"rule": rule, "group": "", "penalty": None} for rule in miss.rules]
        answer = replace(answer, blockers=[names[other] for other in miss.items if other != item], rules=rules)
        summary = f"No plan can hold {name}: {miss.text}."
        return replace(answer, reason="rule" if rules else "nowhere", summary=summary, possible=False), plan
    out = rows_by_item(problem, scene.plan) < 0
    if links and len(direct := np.unique(links.before[(links.after == item) & out[links.before]])):
        asked = np.arange(len(names)) == item
        further = np.setdiff1d(np.flatnonzero(with_predecessors(links, asked) & out & ~asked), direct)
        first, rest = ([names[other] for other in some.tolist()] for some in (direct, further))
        rows = rows_of_link(problem, int(direct[0]), item) if len(direct) == 1 else ""
        verb = "is" if len(first) == 1 else "are"
        summary = f"{name} must follow {listed(first)}{f' ({rows})' * bool(rows)}, which {verb} left out."
        details = [f"further back, it also needs {listed(rest)}"] * bool(rest)
        return replace(answer, reason="predecessor", summary=summary, blockers=first + rest, details=details), plan
    return _from_trials(answer, scene, plan, _candidates(scene, item), time)


def _from_trials(
    answer: ExplanationData, scene: Scene, plan: Picks, places: Picks, time: TimeBudget
) -> tuple[ExplanationData, Picks]:
    """The checker judges each. Only some places are tried, so it is never said that there is no other."""
    problem, name, trials = scene.problem, answer.item, []
    assert problem.timing is not None
    bare, most = replace(problem, budgets=(), rules=None), min(max(WORK // (len(plan.option) + 1000), 3), 200)
    for k in range(min(len(places.option), most)):
        added = plan.followed_by(places.only(np.array([k])))
        entries = entries_of(problem, added)
        verdict = checker.check(problem, entries, None, added.option)
        own = checker.check(bare, entries, None, added.option).violations if verdict.violations else []
        where = f"{on(problem.resources[places.resource[k]])} at {problem.timing.clock.spell(places.start[k])}"
        trials.append(((len(own), len(verdict.violations), -verdict.profit, k), where, verdict, added))
        if time.over:
            break
    if not trials:
        return replace(answer, reason="outbid", summary=f"No room was found for {name}."), plan
    trials.sort(key=lambda trial: trial[0])
    (own_faults, faults, _, _), where, verdict, added = trials[0]
    details = [f"{at.strip()}: {'; '.join(each.violations[:2])}" for _, at, each, _ in trials[:SHOWN] if faults]
    limits = [key for key, row in verdict.budgets.items() if row["used"] > row["limit"]]
    rules = [
        {"rule": rule, "group": row["group"], "penalty": None}
        for rule, standing in verdict.rules.items()
        for row in standing["groups"]
        if row["off"] and row["penalty"] is None
    ]
    reason: Reason = "outbid" if own_faults else "rule" if rules else "budget" if faults else "passed over"
    if own_faults:
        summary, limits, rules = f"No room was found for {name} while the other items stay where they are.", [], []
    elif faults:
        stops = listed(
            [
                *dict.fromkeys(f"break the rule {row['rule']}" for row in rules),
                *(f"exceed the budget {key}" for key in limits),
            ]
        )
        summary = f"There is room for {name}{where}, but it would {stops}. No better place was found."
    else:
        summary = f"Nothing is in the way of {name}{where}."
    answer = replace(answer, reason=reason, summary=summary, limits=limits, rules=rules, details=details)
    return answer, plan if faults else added


def _candidates(scene: Scene, item: int) -> Picks:
    """Starts that are as early as its links allow after a window's start or another item's end. Those in the widest
    gaps of their resource come first."""
    problem, plan, timing, found = scene.problem, scene.plan, scene.problem.timing, []
    assert timing is not None
    ends = ends_of(problem, plan, scene.option)
    for option in np.flatnonzero((problem.options.item == item) & (problem.options.resource != GONE)).tolist():
        named, work = problem.options.resource[option], timing.duration[option]
        floor = max([timing.start[option], *_after_predecessors(scene, item, ends, work)])
        for resource in range(len(problem.resources)) if named == ANY else [named]:
            own = np.flatnonzero((plan.resource == resource) & (resource != problem.no_resource))
            free = _free_from(scene, own, ends, option, resource)
            elsewhere = ends if problem.uses or problem.rules else ends[:0]
            start = np.concatenate([[floor], free, elsewhere, timing.hours_start, _by_rules(problem, work)])
            start = np.unique(np.maximum(start, floor))
            start = start[np.isfinite(start)] if np.isfinite(start).any() else np.zeros(1)
            calendars = Calendars(problem, np.full(len(start), option), np.full(len(start), resource))
            start = calendars.first_open(start)
            end = calendars.ends(start)
            fits = (end <= timing.end[option] + timing.tolerance) & (
                problem.pause | (end <= start + work + timing.tolerance)
            )
            start, end = start[fits & np.isfinite(end)], end[fits & np.isfinite(end)]
            met = np.searchsorted(np.sort(plan.start[own]), end) - np.searchsorted(
                np.sort(free[: len(own)]), start, "right"
            )
            found += [(count, at, option, resource) for count, at in zip(met.tolist(), start.tolist())]
            found += [(len(own) + 1, floor, option, resource)] * bool(not len(start) and np.isfinite(floor))
    columns = np.array(sorted({*found}), np.float64).reshape(-1, 4).T
    return Picks(columns[2].astype(np.int64), columns[3].astype(np.int64), columns[1])


def _by_rules(problem: Problem, work: float) -> Floats:
    """The starts from which a `min` on a start or an end is met."""
    rules = [rule for rule in problem.rules.rules if rule.time in ("start", "end")] if problem.rules else []
    found = np.concatenate([np.zeros(0), *(rule.limits.least - work * (rule.time == "end") for rule in rules)])
    return found[~np.isnan(found)]


def _after_predecessors(scene: Scene, item: int, ends: Floats, work: float) -> Iterator[float]:
    if links := scene.problem.precedences:
        links = links.only(links.after == item)
        row = rows_by_item(scene.problem, scene.plan)[links.before]
        yield from np.where(links.from_end, ends[row], scene.plan.start[row]) + links.lag - work * links.to_end


def _free_from(scene: Scene, rows: Ints, ends: Floats, option: int, resource: int) -> Floats:
    """When the option could start after each of these rows, and then after the resource's first state."""
    problem, setups = scene.problem, scene.problem.setups
    if not setups or resource == problem.no_resource:
        return ends[rows] + problem.turnover
    source = np.append(setups.family[scene.option[rows]], FIRST_OR_LAST)
    time = setups_between(setups, np.full(len(source), resource), source, np.full(len(source), setups.family[option]))[
        0
    ]
    return np.append(ends[rows] + np.maximum(time[:-1], problem.turnover), setups.opens[resource] + time[-1])
