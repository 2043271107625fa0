"""Why a planned item is where it is: what holds it there, and what is in its way elsewhere."""

import numpy as np

from replan.model.checker import check
from replan.model.checks.schedule import on
from replan.model.clock import plain
from replan.model.plan import Picks
from replan.model.scene import Scene
from replan.reasons.in_order import what_holds
from replan.reasons.occupancy import Occupancy
from replan.reasons.places import candidates
from replan.reasons.wording import phrase

SHOWN = 4
"""Places, and obstacles at each."""


def why_there(scene: Scene, item: int) -> list[str]:
    """In sentences. Everything else is taken to stay, so this proves nothing about other plans."""
    problem, name = scene.problem, scene.problem.items.names[item]
    row, pins = int(np.argmax(scene.plan.item == item)), problem.tables.get("pins")
    if problem.now is not None and scene.plan.start[row] < problem.now:
        return [f"{name} has started, so it stays."]
    if problem.items.pinned[item] or (pins and name in pins.labels("item")):
        return [f"{name} is pinned there."]
    if (scene.option < 0).any():
        return ["The plan has items where no option allows them. Repair it, and then ask again."]
    if problem.ordered:
        if check(problem, scene.plan, None, scene.option).violations:
            return ["The plan breaks a rule. Repair it, and then ask again."]
        return [f"{text[0].upper()}{text[1:]}." for text in what_holds(scene, item)]
    plan = Picks(scene.option, scene.plan.resource, scene.plan.start)
    state = Occupancy(problem, plan.followed_by(candidates(problem, item, plan.only(scene.plan.item != item))))
    state.add_all(np.arange(len(plan.option)))
    values, (option, resource, start) = state.rule_values(), state.picks
    state.remove(item)
    elsewhere = (option != option[row]) | (resource != resource[row])
    trials = [
        (pick, state.obstacles(pick) + state.broken_rules(values, leaving=row, joining=pick))
        for pick in range(len(plan.option), len(option))
        if state.allowed[pick] and elsewhere[pick]
    ]
    if not trials:
        return [_without_alternative(scene, item, int(option[row]))]
    gain = problem.options.profit[option] - problem.options.profit[option[row]]
    trials.sort(key=lambda trial: (bool(trial[1]), -gain[trial[0]], len(trial[1])))
    shown = {(option[pick], resource[pick]): (pick, found) for pick, found in reversed(trials)}

    def place(pick: int) -> str:
        when = f" at {problem.timing.clock.spell(start[pick])}" if problem.timing else ""
        return (on(problem.resources[resource[pick]]) + when).strip() or "as another of its options"

    blocked = [trial for trial in trials if trial[1] and shown[option[trial[0]], resource[trial[0]]][0] == trial[0]]
    details = [
        f"{place(pick)[0].upper()}{place(pick)[1:]} it would {' and '.join(phrase(problem, o) for o in found[:SHOWN])}."
        for pick, found in blocked[:SHOWN]
    ]
    best, obstacles = trials[0]
    if obstacles:
        return [f"Wherever else {name} could go, something is in its way.", *details]
    return [f"{name} could also go {place(best)}, {_worth(scene, float(gain[best]))}.", *details]


def _without_alternative(scene: Scene, item: int, option: int) -> str:
    problem, name = scene.problem, scene.problem.items.names[item]
    if problem.timing or problem.resources != [""]:
        return f"{name} has no other option that is open to it."
    if problem.items.required[item]:
        return f"{name} is required."
    if problem.coverage:
        planned = np.isin(problem.coverage.item, scene.plan.item)
        own, covered = (problem.coverage.element[rows] for rows in (problem.coverage.item == item, planned))
        alone = own[np.bincount(covered, minlength=len(problem.coverage.profit))[own] == 1]
        return (
            f"{name} alone covers {len(alone):,} elements, which earn {plain(problem.coverage.profit[alone].sum()):,}."
        )
    profit = plain(problem.options.profit[option])
    worth = {"profit": f", and earns {profit:,}", "cost": f", and costs {-profit:,}", "items": ""}[problem.objective]
    return f"{name} fits beside the rest{worth}."


def _worth(scene: Scene, gain: float) -> str:
    problem, costs = scene.problem, scene.problem.objective == "cost"
    soft = problem.rules and any(not np.isnan(rule.limits.penalty).all() for rule in problem.rules.rules)
    aside = ", penalties aside" * bool(soft)
    if not gain:
        return f"where it would do just as well{aside}"
    more = "more" if (gain > 0) != costs else "less"
    return f"where it would {'cost' if costs else 'earn'} {plain(round(abs(gain), 9)):,} {more}{aside}"
