"""Why an item is out of a plan, and what putting it in would take."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from replan.engine.formulation import Formulation
from replan.engine.improvers.prices import bound_alone
from replan.engine.marginals import budget_prices
from replan.engine.outcome import claim_of
from replan.engine.run import Run
from replan.engine.scheduler import pursue
from replan.formulation.presolve import presolve
from replan.formulation.rows import Source
from replan.model import checker
from replan.model.checks.schedule import on
from replan.model.clock import plain
from replan.model.explanation import ExplanationData, Reason
from replan.model.plan import Entries, Picks
from replan.model.problem import Problem
from replan.model.result import VerdictData
from replan.model.scene import Scene
from replan.model.subsets import with_options
from replan.model.sums import total
from replan.reasons.clash import find_clash, useful_options
from replan.reasons.in_order import what_holds, what_keeps_out
from replan.reasons.occupancy import Obstacle, Occupancy
from replan.reasons.places import candidates, why_nowhere
from replan.reasons.rule_usage import Group
from replan.reasons.wording import listed, phrase
from replan.runtime.time_budget import TimeBudget
from replan.tables.problems.plan_tables import entries_of, plan_of

Trial = tuple[int, list[Obstacle]]
"""A pick of the item, and what is in its way."""
PAIRWISE = (Source.OVERLAP, Source.USES, Source.APART, Source.CONFLICT)
"""Every item in such an obstacle must leave."""
SHOWN = 5
"""The places for which an explanation says what is in the way."""
LARGE = 1000
"""Options."""
NO_GAIN = {"profit": "earn nothing", "cost": "not lower the cost", "items": "place no more items"}
GAIN = {"profit": "earn more", "cost": "cost less", "items": "place more items"}


def explain(run: Run, scene: Scene, verdict: VerdictData, item: int) -> ExplanationData:
    """`scene` holds the plan, which keeps every rule, and `verdict` its figures."""
    problem, plan = scene.problem, Picks(scene.option, scene.plan.resource, scene.plan.start)
    formulation = run.formulation(scene.plan, pinned_only=True)
    time, pricing = run.time_budget(run.effort), run.board(formulation, formulation.terms.most_profit(), shown=False)
    if problem.budgets and not pricing.small:
        bound_alone(pricing, time.part(0.25))
    name, planned = problem.items.names[item], len(plan.option)
    answer = ExplanationData(item=name, budgets=verdict.budgets, prices=budget_prices(run, pricing))
    if problem.ordered:
        return _explained_in_order(run, scene, verdict, item, answer, time)
    state = Occupancy(problem, plan.followed_by(candidates(problem, item, plan)))
    state.add_all(np.arange(planned))
    if item in state.placed:
        return replace(answer, reason="planned", summary=f"{name} is in the plan{_where(state, state.placed[item])}.")
    values, places = state.rule_values(), [pick for pick in range(planned, len(state.item)) if state.allowed[pick]]
    trials = [(pick, state.obstacles(pick) + state.broken_rules(values, joining=pick)) for pick in places]
    if not trials:
        summary = f"{name} fits nowhere: {listed(why_nowhere(problem, item))}."
        return replace(answer, reason="nowhere", summary=summary, possible=False)
    answer = _from_places(answer, state, trials)
    in_the_way = {other for _, obstacles in trials for obstacle in obstacles for other in obstacle.items}
    # The plan with the item simply added, at its best place.
    added = state.picks.only(np.append(np.arange(planned), trials[0][0]))
    return _forced_in(run, scene, verdict, item, in_the_way, added, answer, time)


def _explained_in_order(
    run: Run, scene: Scene, verdict: VerdictData, item: int, answer: ExplanationData, time: TimeBudget
) -> ExplanationData:
    problem, plan = scene.problem, scene.plan
    if item in plan.item:
        where = _place(problem, plan, item)
        return replace(answer, summary=f"{answer.item} is in the plan{where}.", details=what_holds(scene, item))
    answer, added = what_keeps_out(answer, scene, item, time.part(0.25))
    if answer.possible is False:
        return answer
    return _forced_in(run, scene, verdict, item, {*range(len(problem.items.names))}, added, answer, time)


def _place(problem: Problem, plan: Entries, item: int) -> str:
    assert problem.timing is not None
    row = int(np.argmax(plan.item == item))
    return f"{on(plan.resource_names[row])} at {problem.timing.clock.spell(plan.start[row])}"


def _where(state: Occupancy, pick: int) -> str:
    problem, (_, resource, start) = state.problem, state.picks
    return on(problem.resources[resource[pick]]) + (
        f" at {problem.timing.clock.spell(start[pick])}" if problem.timing else ""
    )


def _from_places(answer: ExplanationData, state: Occupancy, trials: list[Trial]) -> ExplanationData:
    """The reason that the plan itself shows. The most promising trial is left first."""
    problem, name, (option, resource, _) = state.problem, answer.item, state.picks
    profit, names, fixed = (
        problem.options.profit[option],
        problem.items.names,
        problem.items.required | problem.items.pinned,
    )

    def stuck(pick: int, obstacles: list[Obstacle]) -> list[int]:
        """The fixed items that would still be in the way if all others left."""
        if not any(fixed[obstacle.items].any() for obstacle in obstacles):
            return []
        gone: list[int] = []
        while loose := {other for obstacle in obstacles for other in obstacle.items if not fixed[other]}:
            gone += map(state.remove, sorted(loose))
            obstacles = state.obstacles(pick)
        for other in gone:
            state.add(other)
        return [other for obstacle in obstacles for other in obstacle.items]

    def hindrance(trial: Trial) -> tuple[bool, bool, float]:
        pick, obstacles = trial
        worth = [(o.source, [profit[state.placed[other]] for other in o.items]) for o in obstacles if o.items]
        lost = sum(sum(each) if source in PAIRWISE else min(each) for source, each in worth)
        return bool(worth), bool(obstacles), lost - profit[pick]

    trials.sort(key=hindrance)
    free = next((k for k, trial in enumerate(trials) if not stuck(*trial)), None)
    trials.insert(0, trials.pop(free or 0))
    pick, obstacles = trials[0]
    reason: Reason = "outbid"
    shown = list({(option[p], resource[p]): (p, found) for p, found in reversed(trials)}.values())
    shown.sort(key=lambda trial: (trial[0] != pick, hindrance(trial)))
    details = [
        f"{_where(state, p).strip() or 'in the plan'} it would "
        + " and ".join(phrase(problem, o) for o in found[:SHOWN])
        for p, found in shown[:SHOWN]
        if found
    ]
    blockers, limits = [other for obstacle in obstacles for other in obstacle.items], list[str]()
    groups = list(dict.fromkeys(obstacle.group for obstacle in obstacles if obstacle.group))
    budgets = [problem.budgets[obstacle.subject] for obstacle in obstacles if obstacle.source == Source.BUDGET]
    if free is None:
        reason, blockers = "blocked", sorted({other for trial in trials for other in stuck(*trial)})
        summary = (
            f"{name} is blocked in every place by pinned or required items: {listed([names[k] for k in blockers])}."
        )
    elif blockers:
        summary = f"{name} is outbid: wherever it could go, other items are in its way."
    elif groups:
        reason, limits = "rule", [budget.name for budget in budgets]
        broken = listed([str(group) for group in groups])
        summary = f"A rule stops {name}. There is room{_where(state, pick)}, but it would break {broken}."
    elif budgets:
        reason, limits = "budget", [budget.name for budget in budgets]
        short = [
            f"it needs {plain(b.weight[option[pick]]):,} of {b.name}, "
            f"and {total([b.limit, -answer.budgets[b.name]['used']]):,} is left"
            for b in budgets
        ]
        summary = f"A budget stops {name}. There is room{_where(state, pick)}, but {listed(short)}."
    else:
        reason, summary = "passed over", f"Nothing is in the way of {name}{_where(state, pick)}."
    blocking = [names[other] for other in dict.fromkeys(blockers)]
    rules = [_entry(group) for group in groups]
    return replace(
        answer, reason=reason, summary=summary, blockers=blocking, limits=limits, rules=rules, details=details
    )


def _entry(group: Group, penalty: float | None = None) -> dict[str, Any]:
    return {"rule": group.rule, "group": group.label, "penalty": penalty}


def _penalty_changes(before: VerdictData, after: VerdictData) -> list[dict[str, Any]]:
    """The groups whose penalty differs, from the largest rise down."""
    amounts = defaultdict[Group, list[float]](list)
    for sign, verdict in ((1, after), (-1, before)):
        for name, standing in verdict.rules.items():
            for row in standing["groups"]:
                amounts[Group(name, row["group"])].append(sign * (row["penalty"] or 0))
    changes = [_entry(group, change) for group, each in amounts.items() if (change := total(each))]
    return sorted(changes, key=lambda entry: -entry["penalty"])


def _forced_in(
    run: Run,
    scene: Scene,
    before: VerdictData,
    item: int,
    in_the_way: set[int],
    added: Picks,
    answer: ExplanationData,
    time: TimeBudget,
) -> ExplanationData:
    """Require the item, and find the most profit at the fewest changes. No other item comes in unless it can help."""
    problem, plan, name = scene.problem, scene.plan, answer.item
    required, ones = problem.items.required.copy(), np.ones(len(problem.options.item))
    required[item] = True
    counted = replace(
        problem,
        items=replace(problem.items, required=required, drop_cost=np.ones(len(required))),
        options=replace(problem.options, add_cost=ones, move_cost=ones),
    )
    spanning = bool(problem.network and problem.network.spanning)
    useful = useful_options(problem, np.isin(np.arange(len(required)), np.append(plan.item, item)))
    # In a large problem, first let only the items that are in the way take other options.
    near = useful & (np.isin(problem.options.item, [item, *in_the_way]) | spanning)
    near[scene.option] = True
    for allowed in [near] * bool(useful.sum() > max(LARGE, 1.5 * near.sum())) + [useful]:
        formulation = Formulation.of(presolve(with_options(counted, np.flatnonzero(allowed))), plan)
        terms, part = formulation.terms, time.part(0.5)
        least = run.board(
            formulation, terms.least_change(), formulation.remains(), formulation.remains(entries_of(problem, added))
        )
        pursue(least, part.part(0.5))
        run.confirm(least)
        if least.best is not None:
            break
    if least.infeasible:
        clash = find_clash(run, formulation.presolved.stated, plan, time)
        miss = clash.miss(formulation.presolved.stated, formulation.old)
        clash = replace(clash, items=clash.items[clash.items != item])
        found, members = clash.to_dict(problem), listed(clash.members(problem, formulation.old), 12)
        summary = f"No plan can hold {name}" + f" together with {members}" * bool(members)
        summary += f": {miss.text}." if miss else "."
        reason: Reason = "blocked" if len(clash.items) else "rule" if clash.rules else "budget"
        reason = "nowhere" if problem.ordered and not len(clash) else reason
        named = [entry for entry in answer.rules if entry["rule"] in clash.rules]
        named += [_entry(Group(rule, "")) for rule in clash.rules if all(entry["rule"] != rule for entry in named)]
        answer = replace(answer, blockers=found["items"], limits=found["limits"], rules=named)
        return replace(answer, reason=reason, summary=summary, possible=False)
    if least.best is None:
        return answer
    board = run.board(formulation, terms.most_profit(terms.change_of(least.best)), least.best)
    pursue(board, part)
    run.confirm(board)
    made, _ = formulation.checked(board.best or least.best)
    after = checker.check(problem, made.plan, plan, np.flatnonzero(allowed)[made.option])
    gain = total([after.profit, -before.profit])
    if problem.ordered and answer.reason != "passed over" and len(after.changes or ()) == 1 and not after.slid:
        # The search has found a free place that was not among those tried.
        summary = f"Nothing is in the way of {name}{_place(problem, made.plan, item)}."
        answer = replace(answer, reason="passed over", summary=summary, limits=[], rules=[], details=[])
    penalties = _penalty_changes(before, after)
    answer = replace(answer, rules=answer.rules + penalties)
    if answer.reason == "passed over" and gain <= 0 and claim_of(run, board).status == "optimal":
        net = ", counting the penalties" * any(entry["penalty"] > 0 for entry in penalties)
        summary = f"{answer.summary} It would {NO_GAIN[problem.objective]}{net}."
        answer = replace(answer, reason="unprofitable", summary=summary)
    elif answer.reason == "outbid" and gain > 0:
        better = GAIN[problem.objective]
        hindrance = "no room was found for it" if problem.ordered else "other items are in its way"
        summary = f"{name} was passed over: {hindrance}, but making room for it would {better}."
        answer = replace(answer, reason="passed over", summary=summary)
    figures = {"profit": after.profit, "profit_change": gain, "change": after.change, "changes": after.changes}
    return replace(answer, possible=True, plan=plan_of(problem, made.plan), **figures)  # type: ignore[arg-type]
