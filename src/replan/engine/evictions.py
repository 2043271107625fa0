"""The least change around a few displaced items, solved exactly.

The displaced items may take any placement. Every other item stays, or is evicted at the cost of its cheapest change and
needs no place. That is a relaxation, so it bounds the change. Evicted items then count as displaced, and so on.
"""

import math
from dataclasses import replace

import numpy as np

from replan.engine.formulation import Formulation
from replan.engine.tuning import EVICTIONS
from replan.exact.model import Finding
from replan.exact.program import Program, Solution
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows, Source
from replan.formulation.rule_rows import HARD, UNLIMITED
from replan.model.arrays import Bools, Ints, group_max
from replan.runtime.time_budget import TimeBudget


class Evictions:
    def __init__(self, formulation: Formulation, goal: Goal, remains: Choice) -> None:
        """The goal is one of change."""
        self._space, self._goal, self._remains = formulation.space, goal, remains
        self._staying = np.bincount(goal.item[remains.column], minlength=goal.items) > 0
        self._displaced = ~self._staying & (goal.required | (group_max(goal.item, goal.gain, goal.items, 0) > 0))
        self._best = self._best_otherwise(goal.gain)
        self._lightest = [-self._best_otherwise(-row) for row in goal.weight]

    def _best_otherwise(self, amount: Ints) -> Ints:
        """For each item, the most that it can have other than by remaining; `-UNLIMITED` if it must remain."""
        goal, other = self._goal, np.delete(np.arange(len(amount)), self._remains.column)
        best = group_max(goal.item[other], amount[other], goal.items, -UNLIMITED)
        return np.where(goal.required, best, np.maximum(best, 0))

    def solve(self, beat: int | None, time: TimeBudget) -> Finding:
        """Look for a plan that gains more than `beat`."""
        space, goal, free, best, bound = self._space, self._goal, self._displaced.copy(), None, math.inf
        while space.plain_rows and free.sum() <= EVICTIONS.most_items and not time.over:
            candidates = space.placements(EVICTIONS.grid_entries, among := np.flatnonzero(free[goal.item]))
            if candidates is None or (count := len(candidates.column)) > EVICTIONS.most_candidates:
                break
            stays = self._remains.only(~free[goal.item[self._remains.column]])
            rows = self._rows(free, candidates, stays)
            time.spend(EVICTIONS.work(count + len(stays.column), len(rows.variable)))
            packing = count > EVICTIONS.most_packed and (rows.source == Source.SIZE).any()
            if packing or len(rows.variable) > EVICTIONS.most_entries or time.over:
                break
            program, named = self._program(free, candidates, stays, rows)
            offset = int(np.maximum(goal.gain[stays.column], self._best[goal.item[stays.column]]).sum())
            solution = _solved(program, len(named), None if beat is None else beat - offset, time.part(EVICTIONS.share))
            if space.lists_every_placement(EVICTIONS.grid_entries, among):
                bound = min(bound, max(solution.bound + offset, -math.inf if beat is None else beat))
            if solution.values is None or (beat is not None and int(program.gain @ solution.values) + offset <= beat):
                break
            evicted = named[solution.values[count:-1] > 0]
            left = stays.only(np.delete(np.arange(len(stays.column)), evicted))
            choice = Choice(*map(np.append, left, candidates.only(solution.values[:count] > 0)))
            if (score := goal.score(choice)) and (beat is None or score[0] > beat):
                best, beat = choice, score[0]
            if not len(evicted) or (beat is not None and bound < beat + 1):
                break
            free[goal.item[stays.column[evicted]]] = True
        return Finding(best, bound)

    def _rows(self, free: Bools, candidates: Choice, stays: Choice) -> Rows:
        """Over the candidates, and then an eviction for each of the stays."""
        goal, rules, count = self._goal, self._goal.rules, len(candidates.column)
        column, evictable = np.append(candidates.column, stays.column), self._best[goal.item[stays.column]] > -UNLIMITED
        parts = [self._space.core(Choice(column, np.append(candidates.place, stays.place))).rows]
        if rules:
            variable, node, amount = rules.of_column.taken(column)
            packing = np.append(
                (rules.rate == HARD) & (rules.upper < UNLIMITED), np.zeros(rules.nodes - len(rules.rate), bool)
            )
            entry = (packing & ~rules.falls)[node]
            parts.append(Rows.of(node[entry], variable[entry], amount[entry], rules.upper))
        for weight, lightest, limit in zip(goal.weight, self._lightest, goal.limit):
            # Any item that is not free is granted its lightest weight, once it is evicted or if it was not planned.
            granted = np.where(lightest < UNLIMITED, lightest, 0) * ~free
            granted[goal.item[stays.column[~evictable]]] = 0
            relief = np.append(
                weight[candidates.column], np.maximum(weight[stays.column] - granted[goal.item[stays.column]], 0)
            )
            lighter = np.minimum(weight[stays.column] - granted[goal.item[stays.column]], 0).sum()
            parts.append(
                Rows.of(
                    0 * column,
                    np.arange(len(column)),
                    relief,
                    np.array([limit - granted.sum() - lighter]),
                    Source.BUDGET,
                )
            )
        rows = Rows.joined(parts)
        held, limit = rows.variable >= count, rows.limit.copy()
        np.subtract.at(limit, rows.row[held], rows.weight[held])
        weight = np.where(held, -rows.weight * np.append(np.ones(count, bool), evictable)[rows.variable], rows.weight)
        return Rows.of(rows.row, rows.variable, weight, limit, rows.source, rows.subject)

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


def _solved(program: Program, named: int, beat: int | None, time: TimeBudget) -> Solution:
    """Among equals, with the fewest evictions, since a solution without any is a plan."""
    named *= bool(named * float(np.abs(program.gain).max()) < 2**20)
    gain = (named + 1) * program.gain
    gain[len(gain) - 1 - named : -1] -= 1
    tie_break = replace(program, gain=gain, options={"presolve": "off"})
    solution = tie_break.solve(time, None if beat is None else (named + 1) * beat)
    return solution._replace(bound=float(np.floor((solution.bound + named) / (named + 1))))
