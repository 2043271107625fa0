"""Belief propagation with reinforcement, for fixed slots under rules.

Prices take a plan for a mixture. Beliefs also know how likely a place is to be free, so they see which options combine.
Each column is pushed by its own belief, ever harder, until one plan is left.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from replan.bounds.knapsack_rows import Members
from replan.bounds.rule_prices import RulePrices
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.model.arrays import Bools, Floats
from replan.runtime.time_budget import TimeBudget
from replan.search.beliefs import LEAST_FIELD, Knapsacks, Odds, Slots, Stretches, WideRows, sweep
from replan.search.task import SearchTask
from replan.search.tuning import BELIEFS


def seconds_needed(goal: Goal) -> float:
    """For the least search that is worth beginning; infinite if the goal is not one for beliefs."""
    if goal.rules is None or goal.of_change or RulePrices.of(goal)[0].through_counters.any():
        return np.inf
    return BELIEFS.worthwhile * BELIEFS.work(len(goal.item) + len(goal.rules.of_column.node))


def belief_search(slots: Slots, polish: Callable[[SearchTask], Choice], task: SearchTask) -> Iterator[Choice]:
    goal, time, rng = task.goal, task.time, task.rng
    size = float(goal.sizes(task.prices.row_prices).mean())
    whole = Factors(slots, task, np.ones(len(goal.item), bool), task.prices.row_prices)
    for _ in range(BELIEFS.opening):
        if time.over:
            return
        whole.sweep(BELIEFS.opening_heat * size, 0.0, 1.0, time)
    likely, prices, best, score = whole.beliefs() > BELIEFS.unlikely, whole.prices, task.start, task.incumbent
    del whole
    for attempt in count():
        likely[best.column] = True
        factors = Factors(slots, task, likely, prices)
        factors.favour(best, BELIEFS.pull * (attempt % 2))
        heat = rng.uniform(*BELIEFS.heats) * size
        each = factors.sweep(heat, 0.0, 1.0, time)
        if attempt and time.left < BELIEFS.least_sweeps * each:
            return
        whole_attempt = time.part(1 / max(round(time.left / (BELIEFS.sweeps * each)), 1))
        sweeping, pushed = whole_attempt.part(1 - BELIEFS.polish), 0.0
        while not sweeping.over:
            done = sweeping.done
            push = BELIEFS.push * done**2 + BELIEFS.last_push[0] * done ** BELIEFS.last_push[1]
            factors.sweep(heat, push - pushed, 1 - BELIEFS.fade * done, sweeping)
            pushed = push
        chosen = np.flatnonzero(factors.beliefs() > 0.5)
        choice = polish(replace(task, start=Choice(chosen, slots.start[chosen]), time=whole_attempt))
        if (found := goal.score(choice)) and (score is None or found > score):
            best, score = choice, found
        yield choice


class Factors:
    """The factor graph of some columns."""

    def __init__(
        self, slots: Slots, task: SearchTask, among: Bools, prices: Floats, noise: float = BELIEFS.noise
    ) -> None:
        """`prices` are the goal's, and may go on with the rules' rows."""
        goal, (rules,), self._task = task.goal, RulePrices.of(task.goal), task
        order = np.flatnonzero(among)
        self._order = order = order[np.lexsort((slots.start[order], slots.end[order]))]
        item = np.append(goal.item[order], np.arange(goal.items))
        gain = np.append(goal.gain[order], np.zeros(goal.items)).astype(np.float64)
        bias = noise * task.rng.standard_normal(len(item))
        bias[len(order) :] += LEAST_FIELD * goal.required
        own, odds, belief = np.ones((3, len(item)))
        self._odds = Odds(item, gain, bias, own, odds, belief, np.ones(goal.items))
        self._stretches = _stretches_of(Slots(slots.start[order], slots.end[order]))

        rank = np.zeros(len(among), np.int64)
        rank[order] = np.arange(len(order))
        rows = Rows.dense(goal.weight[:, order], goal.tight, binary=False) + rules.rows.among(among).over(rank)
        cap, of_rule = np.append(np.full(len(goal.limit), np.inf), rules.cap), np.arange(len(rows)) >= len(goal.limit)
        narrow = np.diff(rows.first) <= BELIEFS.most_entries
        members = Members(rows, of_rule & np.isinf(cap) & narrow, item, BELIEFS.most_count)
        self._knapsacks = _knapsacks_of(members)

        self.prices = np.append(prices, np.zeros(len(rows) - len(prices)))
        self._wide = wide = np.setdiff1d(np.flatnonzero(np.diff(rows.first)), members.row)
        sizes, rows = goal.sizes(prices[: len(goal.limit)]), rows.only(wide)
        give = (1 / (sizes * np.bincount(item[: len(order)], minlength=goal.items).clip(1)))[item]
        spread = np.bincount(rows.row, rows.weight**2.0 * give[rows.variable], len(rows))
        step = np.where(of_rule[wide], BELIEFS.rule_step, BELIEFS.row_step) / spread
        weight, limit = rows.weight.astype(np.float64), rows.limit.astype(np.float64)
        column = rows.variable.astype(np.uint32)
        self._rows = WideRows(rows.first, column, weight, limit, self.prices[wide], step, cap[wide])
        self._size = len(item) + len(members.column) + len(rows.variable) // 4
        task.time.spend(BELIEFS.setup_work(self._size))

    def favour(self, choice: Choice, pull: float) -> None:
        out = np.ones(self._task.goal.items, bool)
        out[self._task.goal.item[choice.column]] = False
        self._odds.bias[np.append(np.isin(self._order, choice.column), out)] += pull

    def sweep(self, heat: float, push: float, stride: float, time: TimeBudget) -> float:
        """Returns its nominal seconds."""
        cells = sweep(self._odds, self._stretches, self._knapsacks, self._rows, heat, push, stride)
        self.prices[self._wide] = self._rows.price
        time.spend(seconds := BELIEFS.work(self._size, cells))
        return seconds

    def beliefs(self) -> Floats:
        """For each of the goal's columns."""
        beliefs = np.zeros(len(self._task.goal.item))
        beliefs[self._order] = self._odds.belief[: len(self._order)]
        return beliefs


def _stretches_of(slots: Slots) -> Stretches:
    number = np.arange(len(slots.end))
    before = np.minimum(np.searchsorted(slots.end, slots.start, "right"), number)
    oldest = np.minimum.accumulate(before[::-1])[::-1].copy()
    first = np.append(np.flatnonzero(oldest == number), len(number))
    return Stretches(first, before, oldest, np.ones(len(number)), np.zeros((4, len(number) + 1)))


def _knapsacks_of(members: Members) -> Knapsacks:
    entries = np.searchsorted(members.of_entry, np.arange(len(members) + 1))
    message, work = np.ones(len(members)), np.zeros((2, len(members)))
    return Knapsacks(members.first, members.room, members.size, entries, members.column, message, members.table(), work)
