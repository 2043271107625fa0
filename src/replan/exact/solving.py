"""The exact finish: HiGHS on a whole small problem, or on what the best plans of a large one have to offer."""

import math

import numpy as np

from replan.exact.program import Program
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.space import Finding, Model, Row, Space
from replan.model.arrays import Bools, Ints
from replan.runtime.time_budget import TimeBudget


def solve_whole(model: Model, goal: Goal, beat: int | None, time: TimeBudget) -> Finding:
    """A plan that gains more than `beat`, or a proof that none does."""
    return _solve(model, _program(model, goal, goal.gain[model.column], goal.limit), goal, beat, time)


def solve_required(space: Space, goal: Goal, time: TimeBudget) -> Finding:
    """Place the required items alone, leaving each row all the room that other items could make in it."""
    needed = goal.required[goal.item]
    model = space.model(int(2000 + 20_000 * time.left), np.flatnonzero(needed)) if needed.any() else None
    if model is None:
        return Finding()
    limit = goal.limit + np.array([goal.most(np.where(needed, 0, -row)) for row in goal.weight], np.int64)
    found = _solve(model, _program(model, goal, np.zeros_like(model.column), limit), goal, None, time)
    return Finding(found.choice, -math.inf if found.bound == -math.inf else math.inf)


def recombine(space: Space, goal: Goal, pool: list[Choice], beat: int | None, time: TimeBudget) -> Finding:
    """The best plan made of the placements of these choices, as far as they fit into a small model."""
    seen: dict[tuple[int, int], int] = {}
    members = 0
    for choice in pool:
        placements = set(zip(choice.column.tolist(), choice.place.tolist()))
        shared = sum(seen.get(placement) == members for placement in placements) if members else len(placements)
        if len(placements | seen.keys()) - shared <= space.core_size:
            members += 1
            seen.update({placement: seen.get(placement, 0) + 1 for placement in sorted(placements)})
    if members < 2 or not seen:
        return Finding()
    model = space.core(Choice(*np.array(list(seen)).T))
    program = _program(model, goal, goal.gain[model.column], goal.limit)
    item = goal.item[model.column]
    program.forced[: len(seen)] = np.array(list(seen.values())) == members
    program.forced &= np.bincount(item)[item] == 1
    return Finding(_solve(model, program, goal, beat, time).choice)


def _program(model: Model, goal: Goal, gain: Ints, limit: Ints) -> Program:
    program = Program(gain, np.zeros(len(gain), bool))
    program.include(model.rows)
    item = goal.item[model.column]
    order = np.argsort(item, kind="stable")
    edges = np.searchsorted(item[order], np.arange(goal.items + 1))
    several: Bools = np.diff(edges) > 1
    for number in np.flatnonzero(several | goal.required):
        row = Row.at_most(1, order[edges[number] : edges[number + 1]])
        program.rows += [row] * int(several[number]) + [Row(row.variables, -row.weights, -1)] * int(
            goal.required[number]
        )
    for weights, most in zip(goal.weight, limit.tolist()):
        program.add(Row(np.arange(len(item)), weights[model.column], most))
    return program


def _solve(model: Model, program: Program, goal: Goal, beat: int | None, time: TimeBudget) -> Finding:
    """Solve, add what the kind objects to, and solve again."""
    best, bound = None, math.inf
    while not time.over:
        solution = program.solve(time, beat)
        bound = min(bound, solution.bound if beat is None else max(solution.bound, beat))
        if solution.chosen is None or (beat is not None and bound < beat + 1 + goal.tolerance(beat)):
            break
        gain = int(program.gain[solution.chosen].sum())
        if beat is None or gain > beat:
            outcome = model.realise(solution.chosen)
            if isinstance(outcome, list):
                if not outcome:
                    break
                program.include(outcome)
                continue
            if program.gain.any() and goal.score(outcome) is None:
                break
            best, beat = outcome, gain
        if not solution.finished or bound < beat + 1 + goal.tolerance(beat):
            break
        # The gains are too large for HiGHS to tell the last units apart, so ask for more in an exact row.
        beat += goal.tolerance(beat)
        program.add(Row(np.arange(len(program.gain)), -program.gain, -beat - 1))
    return Finding(best, bound)
