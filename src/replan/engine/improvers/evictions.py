"""The least change around a few displaced items, solved exactly.

The displaced items may take any placement. Every other item stays, or is evicted at the cost of its cheapest change and
needs no place. That is a relaxation, so it bounds the change. Evicted items then count as displaced, and so on.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.engine.board import Board
from replan.engine.formulation import Formulation
from replan.engine.improver import Improver, Stage
from replan.engine.tuning import EVICTIONS, SHARES
from replan.exact.model import Finding
from replan.exact.program import Program, Solution
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows, Source
from replan.formulation.rule_rows import HARD, UNLIMITED
from replan.model.arrays import Bools, Ints, distinct, group_max, group_only
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


class Evicting(Improver):
    """It bounds a goal of change, and often reaches the bound, if few items have lost their places."""

    name, stage, once = "evictions", Stage.OPEN, True

    def applies(self, board: Board) -> bool:
        return board.goal.of_change and board.goal.tie_row < 0 and board.formulation.old_plan is not None

    def share(self, board: Board) -> float:
        return SHARES.exact

    def step(self, board: Board, time: TimeBudget) -> None:
        board.take(Evictions(board.formulation, board.goal, board.formulation.remains()).solve(board.gain, time))


class Rebooking(Improver):
    """More profit around the items that the best plan moves or leaves out."""

    name, once = "rebooking", True

    def __init__(self, stage: Stage) -> None:
        self.stage = stage

    def applies(self, board: Board) -> bool:
        limited = not board.goal.of_change and board.goal.tie_row >= 0 and board.formulation.old_plan is not None
        return limited and board.best is not None and board.learnt.get(self.name) is not board.best

    def share(self, board: Board) -> float:
        return SHARES.pricing if self.stage is Stage.OPEN else SHARES.modest

    def step(self, board: Board, time: TimeBudget) -> None:
        assert board.best is not None
        board.offer(
            found := Drops(board.formulation, board.goal, board.formulation.remains()).improve(board.best, time)
        )
        board.learnt |= {self.name: board.best, "rebooked": found is not None}


class _Step(NamedTuple):
    candidates: Choice
    stays: Choice
    program: Program
    named: Ints

    def outcome(self, values: Ints) -> tuple[Choice, Ints]:
        """The plan without the evicted stays, and those."""
        count = len(self.candidates.column)
        evicted = self.named[values[count:-1] > 0]
        left = self.stays.only(np.delete(np.arange(len(self.stays.column)), evicted))
        return Choice(*map(np.append, left, self.candidates.only(values[:count] > 0))), evicted


class Evictions:
    def __init__(self, formulation: Formulation, goal: Goal, remains: Choice) -> None:
        self._space, self._goal, self._remains = formulation.space, goal, remains
        self._staying = np.bincount(goal.item[remains.column], minlength=goal.items) > 0
        self._displaced = ~self._staying & (goal.required | (group_max(goal.item, goal.gain, goal.items, 0) > 0))
        self._best = self._best_otherwise(goal.gain)

    @cached_property
    def _lightest(self) -> list[Ints]:
        return [-self._best_otherwise(-weight) for weight in self._goal.weight]

    def _best_otherwise(self, amount: Ints) -> Ints:
        """For each item, the most that it can have other than by remaining; `-UNLIMITED` if it must remain."""
        goal, other = self._goal, np.delete(np.arange(len(amount)), self._remains.column)
        best = group_max(goal.item[other], amount[other], goal.items, -UNLIMITED)
        return np.where(goal.required, best, np.maximum(best, 0))

    def solve(self, beat: int | None, time: TimeBudget) -> Finding:
        """Look for a plan that gains more than `beat`. The goal is one of change."""
        space, goal, free, best, bound = self._space, self._goal, self._displaced.copy(), None, math.inf
        movable = np.zeros(goal.items, bool)
        while step := self._step(free, time):
            _, stays, program, named = step
            offset = int(np.maximum(goal.gain[stays.column], self._best[goal.item[stays.column]]).sum())
            reluctance = np.where(movable[goal.item[stays.column[named]]] | ~movable.any(), 1, 2)
            solution = _solved(program, reluctance, None if beat is None else beat - offset, time.part(SHARES.likely))
            columns = np.flatnonzero(free[goal.item])
            if not len(columns) or space.lists_every_placement(EVICTIONS.most_entries, columns):
                bound = min(bound, max(solution.bound + offset, -math.inf if beat is None else beat))
            if solution.values is None or (beat is not None and int(program.gain @ solution.values) + offset <= beat):
                break
            choice, evicted = step.outcome(solution.values)
            if (score := goal.score(choice)) and (beat is None or score[0] > beat):
                best, beat = choice, score[0]
            if not len(evicted) or (beat is not None and bound < beat + 1):
                break
            if goal.rules and not score:
                movable = self._movable(choice, goal.item[stays.column[named]], time)
            free[goal.item[stays.column[evicted]]] = True
        return Finding(best, bound)

    def _movable(self, plan: Choice, items: Ints, time: TimeBudget) -> Bools:
        """Which of these items could go elsewhere beside the plan, as far as that is quickly told.

        Where rules leave few places, most evictions only pass the trouble on.
        """
        goal, rules = self._goal, self._goal.rules
        assert rules is not None
        asked, found = np.bincount(items, minlength=goal.items) > 0, np.zeros(goal.items, bool)
        columns = np.flatnonzero(asked[goal.item] & ~self._space.columns.stays)
        full = np.append((rules.rate == HARD), np.zeros(rules.nodes - len(rules.rate), bool))
        full[: len(rules.upper)] &= rules.values(plan.column)[: len(rules.upper)] >= rules.upper
        position, node, amount = rules.of_column.taken(columns)
        columns = np.delete(columns, position[full[node] & (amount > 0)])
        time.spend(nominal(layouts=len(node) // 4))
        if len(columns) and (places := self._space.placements(EVICTIONS.most_entries, columns)):
            rows = self._space.core(Choice(*map(np.append, places, plan))).rows
            taken = np.bincount(rows.row, rows.weight * (rows.variable >= len(places.column)), len(rows))
            blocked = rows.variable[(taken[rows.row] + rows.weight > rows.limit[rows.row])]
            found[goal.item[np.delete(places.column, blocked[blocked < len(places.column)])]] = True
            time.spend(nominal(layouts=4 * len(places.column)))
        return found

    def _step(self, free: Bools, time: TimeBudget) -> _Step | None:
        """None if it would be too large."""
        space, goal = self._space, self._goal
        if not space.plain_rows or free.sum() > EVICTIONS.most_items or time.over:
            return None
        # An old plan may break a rule though no item has lost its place.
        columns = np.flatnonzero(free[goal.item])
        ruled = bool(goal.rules) and not free.any()
        candidates = Choice.empty() if ruled else space.placements(EVICTIONS.most_entries, columns)
        if candidates is None or (count := len(candidates.column)) > EVICTIONS.most_candidates:
            return None
        stays = self._remains.only(~free[goal.item[self._remains.column]])
        rows = self._rows(free, candidates, stays)
        time.spend(nominal(layouts=4 * (count + len(stays.column)) + 2 * len(rows.variable)))
        packing = count > EVICTIONS.most_packed and (rows.source == Source.SIZE).any()
        if packing or np.diff(rows.first)[rows.source != Source.BUDGET].sum() > EVICTIONS.most_entries or time.over:
            return None
        return _Step(candidates, stays, *self._program(free, candidates, stays, rows))

    def _rows(self, free: Bools, candidates: Choice, stays: Choice) -> Rows:
        """Over the candidates, and then an eviction for each of the stays."""
        goal, rules, count = self._goal, self._goal.rules, len(candidates.column)
        column, evictable = np.append(candidates.column, stays.column), self._best[goal.item[stays.column]] > -UNLIMITED
        own = self._space.core(Choice(column, np.append(candidates.place, stays.place))).rows
        parts = [_by_stay(own, goal.item[column], count)]
        if rules:
            variable, node, amount = rules.of_column.taken(column)
            packing = np.append(
                (rules.rate == HARD) & (rules.upper < UNLIMITED), np.zeros(rules.nodes - len(rules.rate), bool)
            )
            entry = (packing & ~rules.falls)[node]
            parts.append(Rows.of(node[entry], variable[entry], amount[entry], rules.upper))
        for row in range(len(goal.limit)):
            relief, most = self._relief(row, free, stays, evictable)
            weight, every = np.append(goal.weight[row, candidates.column], relief), np.arange(len(column))
            parts.append(Rows.of(0 * every, every, weight, np.array([most]), Source.BUDGET))
        rows = Rows.joined(parts)
        held, limit = rows.variable >= count, rows.limit.copy()
        np.subtract.at(limit, rows.row[held], rows.weight[held])
        weight = np.where(held, -rows.weight * np.append(np.ones(count, bool), evictable)[rows.variable], rows.weight)
        return Rows.of(rows.row, rows.variable, weight, limit, rows.source, rows.subject)

    def _relief(self, row: int, free: Bools, stays: Choice, evictable: Bools) -> tuple[Ints, int]:
        """What evicting each stay takes off a row of the goal, and the limit on that and the candidates.

        Any item that is not free is granted its lightest weight, once it is evicted or if it was not planned.
        """
        goal, item, lightest = self._goal, self._goal.item[stays.column], self._lightest[row]
        granted = np.where(lightest < UNLIMITED, lightest, 0) * ~free
        granted[item[~evictable]] = 0
        beyond = goal.weight[row, stays.column] - granted[item]
        return np.maximum(beyond, 0), int(goal.limit[row] - granted.sum() - np.minimum(beyond, 0).sum())

    def _program(self, free: Bools, candidates: Choice, stays: Choice, rows: Rows) -> tuple[Program, Ints]:
        """Its variables are the candidates, the evictions of the stays that it returns, and a count of any others."""
        goal, count, item = self._goal, len(candidates.column), self._goal.item[candidates.column]
        cost = np.maximum(goal.gain[stays.column] - self._best[goal.item[stays.column]], 0)
        # A budget can be relieved by any item. Those that do least for it share the last variable.
        evicting, budget = rows.variable >= count, (rows.source == Source.BUDGET)[rows.row]
        found = [rows.variable[evicting & ~budget] - count]
        for row in np.unique(rows.row[budget]):
            entry = np.flatnonzero(evicting & (rows.row == row))
            stay = rows.variable[entry] - count
            found.append(stay[np.argsort(rows.weight[entry] / (cost[stay] + 1e-9), kind="stable")[: EVICTIONS.named]])
        named, number = np.unique(np.concatenate(found)), np.append(np.arange(count), np.full(len(cost), -1))
        number[count + named] = count + np.arange(len(named))
        known, every = number[rows.variable] >= 0, np.arange(len(rows))
        rest = cost[np.unique(rows.variable[~known]) - count]
        relief = -group_max(rows.row[~known], -rows.weight[~known], len(rows), 0)
        variable = np.append(number[rows.variable[known]], np.full(len(rows), count + len(named)))
        row, weight = np.append(rows.row[known], every), np.append(rows.weight[known], relief)
        needed = (goal.required & free).astype(np.int64)
        once = Rows.of(item, number[:count], 1, 1) + Rows.of(item, number[:count], -1, -needed)
        gain = np.concatenate([goal.gain[candidates.column], -cost[named], [-rest.min() if len(rest) else 0]])
        program = Program.binary(gain, Rows.of(row, variable, weight, rows.limit, binary=False) + once)
        program.upper[-1], program.patience = len(rest), EVICTIONS.patience
        return program, named


class Drops(Evictions):
    """The same step for a goal of profit, in which an evicted item is dropped. It finds plans, and bounds nothing."""

    def _best_otherwise(self, amount: Ints) -> Ints:
        return np.where(self._goal.required, -UNLIMITED, 0)

    def _relief(self, row: int, free: Bools, stays: Choice, evictable: Bools) -> tuple[Ints, int]:
        return self._goal.weight[row, stays.column], int(self._goal.tight[row])

    def improve(self, repair: Choice, time: TimeBudget) -> Choice | None:
        """Free the items that the repair moved, and those that a place costs no change. None if they are too many."""
        goal, (column, _) = self._goal, repair
        costless = np.bincount(goal.item, goal.weight[goal.tie_row] <= 0, goal.items) > 0
        free = ~self._staying & (goal.required | costless)
        free[goal.item[column[~self._space.columns.stays[column]]]] = True
        if not (step := self._step(free, time)):
            return None
        step.program.upper[-1] = 0
        values = replace(step.program, options={"presolve": "off"}).solve(time, None).values
        return repair if values is None else step.outcome(values)[0]


def _by_stay(rows: Rows, item: Ints, candidates: int) -> Rows:
    """An item takes one candidate at most. So the rows that only keep its candidates off one stay become one row."""
    row, variable, count = rows.row, rows.variable, len(rows)
    held = variable >= candidates
    only = group_only(row[~held], item[variable[~held]], count)
    plain = (only >= 0) & (rows.limit == 1) & (np.bincount(row, rows.weight != 1, count) == 0)
    plain &= np.bincount(row[held], minlength=count) <= 1
    stay = group_max(row[held], variable[held], count, -1)
    entry = (plain & (stay >= 0))[row]
    pair = np.unique(stay * (int(item.max(initial=0)) + 1) + np.maximum(only, 0), return_inverse=True)[1]
    merged = np.divmod(distinct(pair[row[entry]] * len(item) + variable[entry]), len(item))
    return rows.only(~plain) + Rows.of(*merged, 1, 1)


def _solved(program: Program, reluctance: Ints, beat: int | None, time: TimeBudget) -> Solution:
    """Among equals, with the least reluctance to evict the named stays, since a solution without any is a plan."""
    reluctance = reluctance[: len(reluctance) * bool(reluctance.sum() * float(np.abs(program.gain).max()) < 2**20)]
    gain, most = (int(reluctance.sum()) + 1) * program.gain, int(reluctance.sum())
    gain[len(gain) - 1 - len(reluctance) : -1] -= reluctance
    tie_break = replace(program, gain=gain, options={"presolve": "off"})
    solution = tie_break.solve(time, None if beat is None else (most + 1) * beat)
    return solution._replace(bound=float(np.floor((solution.bound + most) / (most + 1))))
