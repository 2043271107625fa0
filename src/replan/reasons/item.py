"""Why an item is out of a plan, and what putting it in would take."""

from dataclasses import replace

import numpy as np

from replan.engine.outcome import budget_prices, checked
from replan.engine.run import Run
from replan.engine.update import least_then_most, what_remains
from replan.formulation.columns import OldPlaces
from replan.model import checker
from replan.model.checks.schedule import on
from replan.model.clock import plain
from replan.model.explanation import ExplanationData, Reason
from replan.model.problem import Problem
from replan.model.result import VerdictData
from replan.model.scene import Scene
from replan.model.subsets import with_options
from replan.model.sums import total
from replan.reasons.clash import find_clash
from replan.reasons.occupancy import Obstacle, Occupancy
from replan.reasons.places import Place
from replan.reasons.wording import listed, phrase
from replan.runtime.time_budget import TimeBudget
from replan.tables.problems.plans import plan_of

SHOWN = 5
"""The places for which an explanation says what is in the way."""
LARGE = 1000
"""Options."""


def explain(run: Run, scene: Scene, verdict: VerdictData, item: int) -> ExplanationData:
    """`scene` holds the plan, which keeps every rule, and `verdict` its figures."""
    problem, plan = scene.problem, scene.plan
    state = Occupancy(problem, np.isin(np.arange(len(problem.items.names)), np.append(plan.item, item)))
    for row in zip(plan.item.tolist(), scene.option.tolist(), plan.resource.tolist(), plan.start.tolist()):
        state.add(Place(*row))
    formulation = run.formulation(OldPlaces.of(problem, plan, pinned_only=True))
    time = run.time_budget(formulation.space.effort)
    pricing = run.solver(formulation, formulation.terms.most_profit(), shown=False)
    for share in (0.05, 0.25) if problem.budgets else ():
        pricing.price(time.part(share))
    name = problem.items.names[item]
    answer = ExplanationData(item=name, budgets=verdict.budgets, prices=budget_prices(run, formulation, pricing))
    if item in state.placed:
        return replace(answer, reason="planned", summary=f"{name} is in the plan{_where(problem, state.placed[item])}.")
    trials = [(place, list(state.obstacles(place))) for place in state.candidates(item)]
    if not trials:
        causes = state.places.why_nowhere(item)
        return replace(answer, reason="nowhere", summary=f"{name} fits nowhere: {listed(causes)}.", possible=False)
    in_the_way = {other for _, obstacles in trials for obstacle in obstacles for other in obstacle.items}
    return _forced_in(run, scene, verdict, item, in_the_way, _from_places(answer, state, trials), time)


def _where(problem: Problem, place: Place) -> str:
    return on(problem.resources[place.resource]) + (
        f" at {problem.timing.clock.spell(place.start)}" if problem.timing else ""
    )


def _from_places(
    answer: ExplanationData, state: Occupancy, trials: list[tuple[Place, list[Obstacle]]]
) -> ExplanationData:
    """The reason that the plan itself shows."""
    problem, name = state.problem, answer.item
    profit, names, fixed = problem.options.profit, problem.items.names, problem.items.required | problem.items.pinned

    def stuck(place: Place, obstacles: list[Obstacle]) -> list[int]:
        """The fixed items that would still be in the way if all others left."""
        if not any(fixed[obstacle.items].any() for obstacle in obstacles):
            return []
        gone: list[Place] = []
        while loose := {other for obstacle in obstacles for other in obstacle.items if not fixed[other]}:
            gone += map(state.remove, sorted(loose))
            obstacles = list(state.obstacles(place))
        for other in gone:
            state.add(other)
        return [other for obstacle in obstacles for other in obstacle.items]

    def hindrance(trial: tuple[Place, list[Obstacle]]) -> tuple[bool, bool, float]:
        place, obstacles = trial
        worth = [[profit[state.placed[other].option] for other in o.items] for o in obstacles if o.items]
        rules = [o.rule for o in obstacles if o.items]
        lost = sum(min(each) if rule in ("capacity", "cycle") else sum(each) for rule, each in zip(rules, worth))
        return bool(worth), bool(obstacles), lost - profit[place.option]

    trials.sort(key=hindrance)
    free = next((k for k, trial in enumerate(trials) if not stuck(*trial)), None)
    trials.insert(0, trials.pop(free or 0))
    place, obstacles = trials[0]
    reason: Reason = "outbid"
    shown = list({(p.option, p.resource): (p, found) for p, found in reversed(trials)}.values())
    shown.sort(key=lambda trial: (trial[0] != place, hindrance(trial)))
    details = [
        f"{_where(problem, p).strip() or 'in the plan'} it would {' and '.join(phrase(problem, o) for o in found)}"
        for p, found in shown[:SHOWN]
        if found
    ]
    blockers, limits = [other for obstacle in obstacles for other in obstacle.items], list[str]()
    if free is None:
        reason = "blocked"
        blockers = sorted({other for trial in trials for other in stuck(*trial)})
        summary = (
            f"{name} is blocked in every place by pinned or required items: {listed([names[k] for k in blockers])}."
        )
    elif blockers:
        summary = f"{name} is outbid: wherever it could go, other items are in its way."
    elif obstacles:
        reason = "budget"
        limits = [obstacle.name for obstacle in obstacles]
        short = [
            f"it needs {plain(b.weight[place.option]):,} of {b.name}, "
            f"and {total([b.limit, -answer.budgets[b.name]['used']]):,} is left"
            for b in problem.budgets
            if b.name in limits
        ]
        summary = f"A budget stops {name}. There is room{_where(problem, place)}, but {listed(short)}."
    else:
        reason = "passed over"
        summary = f"Nothing is in the way of {name}{_where(problem, place)}."
    blocking = [names[other] for other in dict.fromkeys(blockers)]
    return replace(answer, reason=reason, summary=summary, blockers=blocking, limits=limits, details=details)


def _forced_in(
    run: Run,
    scene: Scene,
    before: VerdictData,
    item: int,
    in_the_way: set[int],
    answer: ExplanationData,
    time: TimeBudget,
) -> ExplanationData:
    """Require the item, and find the most profit at the fewest changes. No other item comes in unless it can help."""
    problem, plan, name = scene.problem, scene.plan, answer.item
    required = problem.items.required.copy()
    required[item] = True
    useful = np.isin(problem.options.item, np.append(plan.item, item))
    for budget in problem.budgets:
        useful |= budget.weight < 0
    # In a large problem, first let only the items that are in the way take other options.
    near = useful & np.isin(problem.options.item, [item, *in_the_way])
    near[scene.option] = True
    ones = np.ones(len(useful))
    counted = replace(
        problem,
        items=replace(problem.items, required=required, drop_cost=np.ones(len(required))),
        options=replace(problem.options, add_cost=ones, move_cost=ones),
    )
    for allowed in [near] * bool(useful.sum() > max(LARGE, 1.5 * near.sum())) + [useful]:
        inner = run.on(with_options(counted, np.flatnonzero(allowed)))
        formulation = inner.formulation(OldPlaces.of(problem, plan))
        fewest, solver = least_then_most(inner, formulation, what_remains(inner, formulation, plan), time.part(0.5))
        if solver is not None:
            break
    if fewest.infeasible:
        clash = find_clash(inner, formulation.old, time)
        clash = replace(clash, items=clash.items[clash.items != item])
        found, members = clash.to_dict(problem), listed(clash.members(problem, formulation.old), 12)
        summary = f"No plan can hold {name} together with {members}."
        reason: Reason = "blocked" if len(clash.items) else "budget"
        return replace(
            answer, reason=reason, summary=summary, blockers=found["items"], limits=found["limits"], possible=False
        )
    if solver is None or solver.best is None:
        return answer
    made, _ = checked(inner, formulation, solver.best, plan)
    after = checker.check(problem, made.plan, plan, np.flatnonzero(allowed)[made.option])
    gain = total([after.profit, -before.profit])
    if answer.reason == "passed over" and gain <= 0:
        answer = replace(answer, reason="unprofitable", summary=f"{answer.summary} It would earn nothing.")
    elif answer.reason == "outbid" and gain > 0:
        summary = f"{name} was passed over: other items are in its way, but making room for it would earn more."
        answer = replace(answer, reason="passed over", summary=summary)
    figures = {"profit": after.profit, "profit_change": gain, "change": after.change, "changes": after.changes}
    return replace(answer, possible=True, plan=plan_of(problem, made.plan), **figures)  # type: ignore[arg-type]
