"""Thermal cycling with iterative partial transcription (Möbius et al.), for large sparse graphs.

A copy of the plan is heated for a few sweeps and quenched. It is then worse as a whole, but where it differs from the
plan falls into many unconnected parts, and each better part is taken over. The goal's rows enter as prices alone.
"""

from functools import partial

import numpy as np

from replan.formulation.graph import Lists
from replan.kinds.itemwise import best_columns
from replan.kinds.select.tuning import CYCLING
from replan.model.arrays import Array, Bools, Ints, numbering
from replan.runtime.jit import inlined, kernel
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal
from replan.search.task import SearchTask
from replan.search.tuning import ANNEALING

DRAWS = 8192


def cycle(whole: Lists, hopeful: Ints, task: SearchTask, copies: int) -> Ints:
    """The columns of an independent set, which keeps the goal's rows only roughly. `hopeful` holds the start's too."""
    time, row_prices = task.time, task.prices.row_prices
    item = np.flatnonzero(np.bincount(task.goal.item[hopeful], minlength=task.goal.items))
    (goal, stated), steps = task.goal.among(item), task.goal.row_price_steps(task.goal.sizes(row_prices))
    graph, plan = _induced(whole, item), np.isin(item, task.goal.item[task.start.column])
    luck = np.log(1 - task.rng.random(2 * DRAWS, np.float32))
    queues, weight, typical = np.zeros((copies, len(item)), np.int64), np.zeros(0, np.float32), 1.0

    def improved(heat: float, draw: int, queue: Ints, own: TimeBudget) -> Bools:
        better, copy, temperatures = (
            plan.copy(),
            plan.copy(),
            heat * typical * np.array(CYCLING.temperatures, np.float32),
        )
        own.spend(nominal(steps=_reheat(graph, weight, copy, np.zeros_like(weight), temperatures, luck, draw)))
        own.spend(nominal(steps=_transcribe(graph, weight, better, copy, queue)))
        return better

    while True:
        if len(goal.limit) or not len(weight):
            column, value = best_columns(goal, row_prices)
            typical = float(np.maximum(value, 0).sum() / max(np.count_nonzero(value > 0), 1)) or 1.0
            weight = value.astype(np.float32)
            weight[goal.required] = ANNEALING.missing * typical
        heats, draws = 2 ** task.rng.uniform(*CYCLING.heats, copies), task.rng.integers(DRAWS, size=copies).tolist()
        plan, *others = time.split([partial(improved, *each) for each in zip(heats, draws, queues)])
        for other in others:
            time.spend(nominal(steps=_transcribe(graph, weight, plan, other, queues[0])))
        time.spend(nominal(visits=len(goal.item) * len(goal.limit)))
        chosen = column.compress(plan)
        if time.over:
            return stated[chosen]
        excess = goal.weight.take(chosen, axis=1).sum(axis=1) - goal.tight
        row_prices = np.maximum(row_prices + CYCLING.price_step * steps * excess, 0)


def _induced(graph: Lists, items: Ints) -> Lists:
    part = Lists(np.zeros(len(items) + 1, np.int64), np.empty(len(graph.entries) + 1, np.uint32))
    _keep_edges(graph, items, numbering(items, len(graph.first) - 1), part)
    return part


@kernel
def _keep_edges(graph: Lists, items: Ints, number: Ints, part: Lists) -> None:
    size = 0
    for k in range(len(items)):
        for other in graph.entries[graph.first[items[k]] : graph.first[items[k] + 1]]:
            part.entries[size] = max(number[other], 0)
            size += number[other] >= 0
        part.first[k + 1] = size


@inlined
def _spread(graph: Lists, blocking: Array, item: int, amount: float) -> int:
    for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
        blocking[other] += amount
    return 10 + graph.first[item + 1] - graph.first[item]


@kernel
def _reheat(
    graph: Lists, weight: Array, taken: Bools, blocking: Array, temperatures: Array, luck: Array, draw: int
) -> int:
    """A sweep at each temperature, in which an item may come and evict its neighbours. Returns the steps."""
    steps = len(weight) * (len(temperatures) + 1)
    for item in range(len(weight)):
        taken[item] &= weight[item] > 0
        if taken[item]:
            steps += _spread(graph, blocking, item, weight[item])
    for temperature in temperatures:
        draw = (draw * 5 + 1237) % DRAWS
        for item in range(len(weight)):
            if (weight[item] - blocking[item] > temperature * luck[draw + item % DRAWS]) & (not taken[item]):
                for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                    if taken[other]:
                        taken[other] = False
                        steps += _spread(graph, blocking, other, -weight[other])
                taken[item] = True
                steps += 2 * _spread(graph, blocking, item, weight[item])
    return steps


@kernel
def _transcribe(graph: Lists, weight: Array, plan: Bools, copy: Bools, queue: Ints) -> int:
    """Give the plan each connected part of the difference that is no worse. The copy ends up equal to it."""
    steps = len(weight)
    for root in range(len(weight)):
        if plan[root] != copy[root]:
            queue[0], copy[root], done, found, gain = root, plan[root], 0, 1, 0.0
            while done < found:
                item, done = queue[done], done + 1
                gain += -weight[item] if plan[item] else weight[item]
                for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
                    if plan[other] != copy[other]:
                        queue[found], copy[other], found = other, plan[other], found + 1
                steps += 20 + graph.first[item + 1] - graph.first[item]
            for item in queue[: found if gain >= 0 else 0]:
                plan[item] = copy[item] = not plan[item]
    return steps
