"""The search that takes any ordered problem: first lists by priority rules, and annealing from the best of them."""

from collections.abc import Iterator

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.sequence import list_moves
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.list_moves import ACCEPTANCE, FAULTS_NOW, FOUND, TRIAL, Walk, anneal
from replan.kinds.sequence.listing import aim_of, genes_of, new_schedule, rules_of, scales_of
from replan.kinds.sequence.schedule import BEST, HASTY, MODE, OUT, STEPS, WANTED
from replan.kinds.sequence.shop import ITEM, LAST_END, LENGTH, LOWER, MEASURE, RELEASE, TURN
from replan.kinds.sequence.sliding import late_giving_way
from replan.kinds.sequence.tuning import LISTS
from replan.kinds.sequence.urgency import urgency
from replan.model.arrays import Ints, group_max, unshared
from replan.runtime.jit import random_state
from replan.runtime.tuning import COSTS, nominal
from replan.search.task import SearchTask


class ListSearch:
    def __init__(self, layout: Layout, task: SearchTask, remains: Choice | None = None) -> None:
        """`remains` are those of the old plan."""
        self._remains = remains
        self._layout, self._task, goal, shop = layout, task, task.goal, layout.shop
        self._aim = aim = aim_of(layout, goal, task.prices.row_prices)
        rows, items, columns = len(goal.limit), len(layout.order), layout.columns
        self._plan, self._back = new_schedule(layout, rows), new_schedule(layout, rows)
        length, scale = max(float(shop.column[:, LENGTH].mean()), 1.0), scales_of(layout, aim)
        weight = np.append(scale[-1] / scale[:-1], LISTS.fault * scale[-1])
        self._irregular = bool((shop.group[:, MEASURE] != LAST_END).any() or (shop.group[:, LOWER] > 0).any())
        self._counts_change = bool(columns.stays.any() and layout.old.planned.any())
        odds = np.array(LISTS.odds, np.float64)
        odds[list_moves.BLOCK] *= LISTS.blocks if len(shop.setup) > 1 else 1
        odds[list_moves.REASSIGN] *= len(np.unique(columns.option)) > items
        odds[list_moves.TOGGLE] *= not aim.required.all()
        odds[list_moves.RESTORE] *= self._counts_change
        odds[list_moves.DELAY] *= self._irregular
        figures = unshared(8)
        figures[:4] = 0.05 * scale[-1], 0, length, 1e-3 * scale[-1] / scale[goal.tie_row]
        figures[FAULTS_NOW] = -1
        justifies = (
            len(shop.crew) and len(self._plan.reach) and not (self._irregular or (shop.column[:, TURN] >= 0).any())
        )
        self._walk = Walk(
            order=np.zeros((3, items), np.int64),
            gene=np.zeros((3, items, 3), np.int64),
            held=np.zeros((items, 4), np.int64),
            best=np.zeros((items + 1, 2), np.int64),
            totals=unshared(rows + 2, np.int64),
            culprit=np.zeros(items + 1, np.int64),
            position=np.zeros(items, np.int64),
            scratch=np.zeros((3, items), np.int64),
            odds=np.cumsum(odds),
            weight=np.array([weight, weight / LISTS.slackest]),
            figures=figures,
            stays=columns.stays,
            random=random_state(task.rng),
            tie_row=goal.tie_row,
            passes=layout.passes,
            justifies=bool(justifies),
        )
        mirror = layout.mirrored if justifies else shop
        self._arguments = self._walk, shop, mirror, aim, self._plan, self._back, rules_of(goal)

    def begin(self) -> Choice | None:
        """The best of the first lists. The second and later ones are tried while there is time."""
        walk, time = self._walk, self._task.time
        for order, gene in self._first_lists():
            walk.order[TRIAL], walk.gene[TRIAL] = order, gene
            anneal(*self._arguments, 0)
            self._spend()
            time.spend(nominal(layouts=8 * len(order)))
            if time.over and (walk.figures[FOUND] or self._task.incumbent or time.threads.interrupted):
                break
        return self._best()

    def run(self) -> Iterator[Choice]:
        figures, time = self._walk.figures, self._task.time
        if time.over and self._task.incumbent:
            return
        first = self.begin()
        yield from filter(None, [first])
        found, (hot, cold) = figures[FOUND], LISTS.acceptance
        hot *= min(time.left / (LISTS.ample * COSTS.step * len(self._layout.order) ** 3), 1.0)
        while not time.over:
            figures[ACCEPTANCE] = max(hot, cold) * min(cold / hot, 1) ** time.done
            anneal(*self._arguments, int(min(time.left, max(time.length / 50, 1e-3), 0.02) / LISTS.step) + 1)
            self._spend()
            if found < (found := figures[FOUND]) and (best := self._best()):
                yield best

    def _spend(self) -> None:
        self._task.time.spend(nominal(LISTS.step * (self._plan.tally[STEPS] + self._back.tally[STEPS])))
        self._plan.tally[STEPS] = self._back.tally[STEPS] = 0

    def _best(self) -> Choice | None:
        best = self._walk.best[:-1]
        return Choice(*best[best[:, 0] >= 0].T.copy()) if self._walk.figures[FOUND] else None

    def _first_lists(self) -> Iterator[tuple[Ints, Ints]]:
        """Late items giving way; the start, with what it lacks, or its stays first; then by urgency and worth."""
        layout, aim, start, shop = self._layout, self._aim, self._task.start, self._layout.shop
        item, items = shop.column[:, ITEM], len(layout.order)
        worth = group_max(item, aim.value, items, -np.inf)
        mode = np.where(aim.required | (worth > 0), BEST, OUT)
        if self._counts_change and start is self._remains and (yielding := late_giving_way(layout)):
            yield genes_of(layout, yielding)
        if len(start.column):
            order, gene = genes_of(layout, start, waiting=self._irregular)
            gene[:, HASTY] = self._irregular
            yield order, gene
            if (missing := (gene[:, MODE] == OUT) & (mode == BEST)).any():
                gene[missing, MODE], out = BEST, order[len(start.column) :]
                out[:] = out[np.lexsort((-worth[out], ~aim.required[out]))]
                yield order, gene
                # What must come in goes first, at the cost of what it displaces.
                yield order[np.argsort(~(missing & aim.required)[order], kind="stable")], gene
            if self._counts_change and not (shop.column[:, TURN] >= 0).any():
                staying = np.flatnonzero(layout.columns.stays)
                gene[item[staying], MODE], gene[item[staying], WANTED] = staying, 0
                yield order[np.argsort(~np.isin(order, item[staying]), kind="stable")], gene
        if len(start.column) and self._task.incumbent:
            return
        gene = np.column_stack([mode, 0 * mode, 0 * mode])
        for key in urgency(layout, aim):
            yield np.lexsort((key, ~aim.required)), gene
        if not aim.required.all():
            length = -group_max(item, -shop.column[:, LENGTH], items, -shop.horizon)
            release = -group_max(item, -shop.column[:, RELEASE], items, -shop.horizon)
            for loss in (-worth / (length + 1.0), -worth):
                yield np.lexsort((np.where(aim.required, release, loss), ~aim.required)), gene
