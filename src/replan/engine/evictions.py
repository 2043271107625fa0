"""The least change around a few displaced items, solved exactly.

The displaced items may take any placement. Every other item stays, or is evicted at the cost of its cheapest change and
needs no place. That is a relaxation, so it bounds the change. Evicted items then count as displaced, and so on.
"""

import math

import numpy as np

from replan.engine.formulation import Formulation
from replan.engine.tuning import EVICTIONS
from replan.exact.model import Finding
from replan.exact.program import Program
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
        goal, free, best, bound = self._goal, self._displaced.copy(), None, math.inf
        while self._space.plain_rows and free.sum() <= EVICTIONS.most_items and not time.over:
            candidates = self._space.placements(EVICTIONS.most_placements, np.flatnonzero(free[goal.item]))
            if candidates is None:
                break
            stays = self._remains.only(~free[goal.item[self._remains.column]])
            program, offset, kept, named, every = self._program(free, candidates, stays, time)
            solution = program.solve(time.part(EVICTIONS.share), None if beat is None else beat - offset)
            if every and self._space.lists_every_placement(EVICTIONS.most_placements, np.flatnonzero(free[goal.item])):
                bound = min(bound, max(solution.bound + offset, -math.inf if beat is None else beat))
            if solution.values is None or (beat is not None and int(program.gain @ solution.values) + offset <= beat):
                break
            taken, evicted = (
                np.flatnonzero(each) for each in np.split(solution.values, [len(kept), len(kept) + len(named)])[:2]
            )
            left, placed = (
                stays.only(np.delete(np.arange(len(stays.column)), named[evicted])),
                candidates.only(kept[taken]),
            )
            choice = Choice(np.append(left.column, placed.column), np.append(left.place, placed.place))
            if (score := goal.score(choice)) and (beat is None or score[0] > beat):
                best, beat = choice, score[0]
            if not len(evicted) or (beat is not None and bound < beat + 1):
                break
            free[goal.item[stays.column[named[evicted]]]] = True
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

    def _program(
        self, free: Bools, candidates: Choice, stays: Choice, time: TimeBudget
    ) -> tuple[Program, int, Ints, Ints, bool]:
        """With the gain that it leaves out, the candidates and stays that it has, and whether it is a relaxation."""
        goal, count, rows = self._goal, len(candidates.column), self._rows(free, candidates, stays)
        time.spend(EVICTIONS.work(count + len(stays.column), len(rows.variable)))
        item, cost = (
            goal.item[candidates.column],
            np.maximum(goal.gain[stays.column] - self._best[goal.item[stays.column]], 0),
        )
        cost[cost > UNLIMITED // 2] = 0
        kept = self._likeliest(rows, item)
        wanted = np.append(np.isin(np.arange(count), kept), np.ones(len(cost), bool))[rows.variable]
        rows = Rows.of(
            rows.row[wanted], rows.variable[wanted], rows.weight[wanted], rows.limit, rows.source, rows.subject
        )
        # A budget can be relieved by any item. Those that do least for it share one variable, which counts them.
        evicting, budget = rows.variable >= count, (rows.source == Source.BUDGET)[rows.row]
        named = [rows.variable[evicting & ~budget] - count]
        for row in np.unique(rows.row[budget]):
            entry = np.flatnonzero(evicting & (rows.row == row))
            stay = rows.variable[entry] - count
            named.append(stay[np.argsort(rows.weight[entry] / (cost[stay] + 1e-9), kind="stable")[: EVICTIONS.named]])
        stay = np.unique(np.concatenate(named))
        number = np.full(count + len(cost), -1)
        number[np.append(kept, count + stay)] = np.arange(variables := len(kept) + len(stay))
        known = number[rows.variable] >= 0
        rest = cost[np.unique(rows.variable[~known]) - count]
        relief, every = -group_max(rows.row[~known], -rows.weight[~known], len(rows), 0), np.arange(len(rows))
        entries = (
            np.append(rows.row[known], every),
            np.append(number[rows.variable[known]], 0 * every + variables),
            np.append(rows.weight[known], relief),
        )
        once = [
            Rows.of(item[kept], number[kept], 1, 1),
            Rows.of(item[kept], number[kept], -1, -(goal.required & free).astype(np.int64)),
        ]
        gain = np.concatenate([goal.gain[candidates.column[kept]], -cost[stay], [-rest.min() if len(rest) else 0]])
        program = Program.binary(gain, Rows.joined([Rows.of(*entries, rows.limit, binary=False), *once]))
        program.upper[-1], program.patience = len(rest), EVICTIONS.patience
        offset = np.maximum(goal.gain[stays.column], self._best[goal.item[stays.column]]).sum()
        return program, int(offset), kept, stay, len(kept) == count

    def _likeliest(self, rows: Rows, item: Ints) -> Ints:
        """All candidates, or if they are too many, those of each item that overload the rows least."""
        if len(item) <= EVICTIONS.most_candidates:
            return np.arange(len(item))
        own = rows.variable < len(item)
        over = np.maximum(rows.weight[own] - rows.limit[rows.row[own]], 0) / np.maximum(rows.weight[own], 1)
        noise = np.random.default_rng(0).random(len(item)) * 1e-3
        order = np.lexsort((np.bincount(rows.variable[own], over, len(item)) + noise, item))
        return np.sort(order[np.arange(len(item)) - np.searchsorted(item[order], item[order]) < EVICTIONS.likeliest])
