"""The search for shops: tabu walks from the plans of a population, and from points on the paths between them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.sequence import critical_moves as moves
from replan.kinds.sequence.critical_moves import Tabu, walk
from replan.kinds.sequence.graph import (
    EARLIEST_DUE,
    HIGH,
    LAG,
    LINKED,
    LOW,
    MORE,
    NO_LIMIT,
    REACH,
    SIZE,
    TAKEN,
    TARGET,
    Graph,
    arrange,
)
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.listing import choice_in, generated, genes_of
from replan.kinds.sequence.makespan import is_after_makespan, loss_and_change, usable_columns
from replan.kinds.sequence.schedule import BEST, FREELY, MODE
from replan.kinds.sequence.shop import (
    CALENDAR,
    DEADLINE,
    ITEM,
    LANE,
    LAST_STATE,
    LEAST,
    MOST,
    NEEDS,
    NEVER,
    OTHER,
    OTHERS_END,
    OWN_END,
    ROLE,
    TURN,
    TWIN,
)
from replan.kinds.sequence.tuning import TABU
from replan.kinds.sequence.turns import credited
from replan.model.arrays import Floats, Ints, group_max, ranges, unshared
from replan.runtime.jit import random_state
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal
from replan.search.task import SearchTask


def is_shop(layout: Layout, goal: Goal) -> bool:
    """Whether only lanes, calendars and links from finish to start hold items up."""
    shop, link = layout.shop, layout.shop.link[layout.shop.link[:, ROLE] & NEEDS > 0]
    return bool(
        not len(shop.crew)
        and (len(shop.group) or goal.of_change)
        and ((link[:, OTHERS_END] == 1) & (link[:, OWN_END] == 0) & (link[:, LEAST] >= 0)).all()
        and (shop.column[:, LANE] >= 0).any()
        and (shop.column[shop.column[:, TURN] >= 0, LANE] >= 0).all()
        and is_after_makespan(layout, goal)
    )


class Member(NamedTuple):
    worth: tuple[int, int]
    """Less is better."""
    column: Ints
    start: Ints
    position: Ints
    """Of each item on its lane."""


class CriticalSearch:
    def __init__(self, layout: Layout, task: SearchTask) -> None:
        self._layout, self._task, goal, shop, items = layout, task, task.goal, layout.shop, len(layout.order)
        assert goal.charges is not None
        self._graph, self._rank = _graph_of(layout), np.argsort(layout.order)
        self._allowance = int(goal.tight[goal.tie_row]) if goal.tie_row >= 0 and not goal.of_change else NEVER
        paying = len(shop.group) and goal.penalised.any()
        _, _, due, rate, divisor = shop.group[0].tolist() if paying else (0, 0, 0, 0, 1)
        ceiling = int(goal.tight[goal.tie_row]) if goal.tie_row >= 0 else NEVER
        self._tabu = Tabu(
            np.zeros(2**14, np.int64),
            np.zeros((items, 2), np.int64),
            np.zeros((3, 8)),
            unshared(10, np.int64),
            *loss_and_change(goal),
            random=random_state(task.rng),
            rate=int(goal.charges.rates[rate]) if paying else 0,
            divisor=divisor,
            due=due,
            ceiling=ceiling if goal.of_change else -NEVER,
            tenure=TABU.tenure,
            load_weight=TABU.load_weight,
        )
        passes = task.time.left / (TABU.step * TABU.window_walk * TABU.window * items)
        self._window = TABU.window * math.sqrt(max(passes / TABU.passes, 1))

    def run(self) -> Iterator[Choice]:
        """The time is shared out so that the population has grown alike at its end."""
        task, time, items = self._task, self._task.time, len(self._rank)
        walks = time.left / (TABU.step * TABU.walk * items**2)
        size, best = int(np.clip(math.sqrt(walks / TABU.generations), 1, TABU.most_plans)), (NEVER, NEVER)
        length = time.left / min(max(walks, 1), TABU.generations * TABU.most_plans**2)
        start, members, spread = self._complete(task.start, 0), list[Member](), 0.0
        while start and not time.over:
            if len(members) < size:
                noise = task.rng.random() * TABU.noise * bool(members)
                column, key = self._by_item(self._complete(start, noise) or start if noise else start)
            else:
                column, key = self._between(members)
            for member in self._walk(column, key, time.part(most=length)):
                if member.worth < best:
                    best = member.worth
                    yield Choice(member.column, member.start)
            if self._tabu.tally[moves.FOUND]:
                members.append(self._member(placed=True))
            if len(members) > size:
                spread = self._thin(members, spread)

    def _complete(self, plan: Choice, noise: float) -> Choice | None:
        """With all items, listed by their starts and so much noise, as a share of the makespan."""
        layout, rng = self._layout, self._task.rng
        if len(plan.column) == len(self._rank) and not noise:
            return plan
        blurred = plan.place + (noise * plan.place.max(initial=0) * rng.standard_normal(len(plan.place))).astype(
            np.int64
        )
        order, gene = genes_of(layout, Choice(plan.column, blurred), waiting=False)
        gene[(gene[:, MODE] < 0) | (noise > 0), MODE] = BEST
        whole = choice_in(generated(layout, order, gene, FREELY).at)
        return whole if len(whole.column) == len(order) else None

    def _by_item(self, plan: Choice) -> tuple[Ints, Floats]:
        order = np.argsort(self._layout.columns.item[plan.column])
        return plan.column[order], plan.place[order].astype(np.float64)

    def _between(self, members: list[Member]) -> tuple[Ints, Floats]:
        """A blend of two plans' starts keeps every order that they agree on."""
        rng = self._task.rng
        one, other = (members[k] for k in rng.choice(len(members), 2, replace=len(members) < 2))
        share = rng.uniform(*TABU.blend)
        column = np.where(rng.random(len(one.column)) < share, other.column, one.column)
        return column, (1 - share) * one.start + share * other.start

    def _walk(self, column: Ints, key: Floats, time: TimeBudget) -> Iterator[Member]:
        layout, graph, tabu, tally = self._layout, self._graph, self._tabu, self._tabu.tally
        graph.order[:] = np.lexsort((self._rank, key))
        column = np.where(graph.usable[column], column, layout.shop.column[column, TWIN])
        if graph.keeps_turns:
            column = credited(layout, Choice(column, np.argsort(graph.order))).column
        graph.item[:, TAKEN], graph.aim[TARGET] = column, layout.shop.horizon
        if tabu.ceiling > -NEVER and tabu.rate:
            spare = (tabu.ceiling - int(tabu.loss[column].sum())) // tabu.rate
            graph.aim[TARGET] = min(tabu.due + (spare + 1) * tabu.divisor - 1, layout.shop.horizon)
        self._arrange()
        tally[moves.ALLOWANCE], tally[moves.FOUND], tally[moves.STUCK] = self._allowance, 0, 0
        tally[[moves.BEST_COST, moves.BEST_CHANGE, moves.RECORD]] = NEVER
        tally[moves.ITERATION] += 4 * tabu.tenure
        time.spend(nominal(layouts=4 * len(column)))
        self._walk_on(time, 0)
        found, shown = 0, -math.inf
        while not tally[moves.STUCK]:
            (self._walk_window if len(column) > 2 * self._window else self._walk_on)(time)
            # Judging a plan takes far longer than a step.
            if tally[moves.FOUND] > found and time.spent > shown + TABU.showing(len(column)):
                found, shown = tally[moves.FOUND], time.spent
                yield self._member()
            if time.over:
                break
        if tally[moves.FOUND] > found:
            yield self._member()

    def _walk_on(self, time: TimeBudget, steps: float = 0.02 / TABU.step) -> None:
        self._tabu.tally[moves.STEPS] = 0
        walk(self._layout.shop, self._graph, self._tabu, math.ceil(min(time.left / TABU.step + 1, steps)))
        time.spend(nominal(TABU.step * self._tabu.tally[moves.STEPS]))

    def _walk_window(self, time: TimeBudget) -> None:
        """In a large shop, walks stay within one stretch of time after another. A step then costs only that stretch."""
        shop, graph, tabu, rng, tally = self._layout.shop, self._graph, self._tabu, self._task.rng, self._tabu.tally
        heads, tails = graph.node[:, :-1, REACH]
        lateness = rng.random()
        key = (1 - lateness) * (heads - graph.node[0, :-1, SIZE]) - lateness * tails
        graph.order[:] = graph.order[np.argsort(key[graph.order], kind="stable")]
        # A stretch is judged by its longest path. Within the best makespan so far, that tells that nothing got worse.
        target = int(graph.aim[TARGET])
        graph.aim[TARGET] += tabu.ceiling == -NEVER
        arrange(shop, graph)
        size, figures = int(self._window * rng.uniform(0.5, 1.5)), [moves.BEST_COST, moves.BEST_CHANGE, moves.FOUND]
        graph.aim[LOW] = low = int(np.clip(rng.integers(-size // 2, len(key) - size // 2), 0, len(key) - size))
        graph.aim[HIGH], items, best, known = (
            low + size,
            graph.order[low : low + size].copy(),
            tabu.best.copy(),
            tally[figures],
        )
        tally[figures], tally[moves.RECORD], allowance = (NEVER, NEVER, 0), NEVER, tally[moves.ALLOWANCE]
        self._walk_on(time, TABU.window_walk * size**2)
        if tally[moves.FOUND]:
            graph.item[items, TAKEN] = tabu.best[items, 0]
            graph.order[low : low + size] = items[np.lexsort((self._rank[items], tabu.best[items, 1]))]
        tabu.best[:], tally[figures], tally[moves.ALLOWANCE], tally[moves.STUCK] = best, known, allowance, 0
        graph.aim[TARGET] = target
        self._arrange()
        self._walk_on(time, 0)
        time.spend(nominal(layouts=2 * len(key)))

    def _arrange(self) -> None:
        column, tabu = self._graph.item[:, TAKEN], self._tabu
        arrange(self._layout.shop, self._graph)
        tabu.tally[moves.LOSS], tabu.tally[moves.CHANGE] = tabu.loss[column].sum(), tabu.change[column].sum()

    def _member(self, *, placed: bool = False) -> Member:
        tabu, (column, start) = self._tabu, self._tabu.best.T.copy()
        start = self._layout.spans_alone(column, start)[:, 0].copy()
        cost, change = tabu.tally[[moves.BEST_COST, moves.BEST_CHANGE]].tolist()
        position = np.zeros(len(column) * placed, np.int64)
        if placed:
            order = np.lexsort((start, lane := self._layout.shop.column[column, LANE]))
            position[order] = (np.arange(len(order)) - np.searchsorted(lane[order], lane[order])) * (lane[order] >= 0)
        return Member((change, cost) if tabu.ceiling > -NEVER else (cost, change), column, start, position)

    def _thin(self, members: list[Member], spread: float) -> float:
        """Drop the worse of the two nearest plans if they are too near for the time that is left, or else the worst.

        Returns the mean distance that the population had at first.
        """
        members.reverse()  # Of equals, the newest stays.
        members.sort(key=lambda member: member.worth)
        lane = self._layout.shop.column[np.array([member.column for member in members]), LANE]
        position, (better, worse) = np.array([member.position for member in members]), np.triu_indices(len(members), 1)
        apart = np.minimum(np.abs(position[better] - position[worse]), TABU.farthest)
        distance = np.where(lane[better] == lane[worse], apart, TABU.farthest).sum(axis=1)
        spread = spread or float(distance.mean())
        too_near = distance.min() <= TABU.diversity * spread * (1 - self._task.time.done)
        del members[worse[distance.argmin()] if too_near else -1]
        return spread


def _graph_of(layout: Layout) -> Graph:
    shop, items, table = layout.shop, len(layout.order), layout.shop.column
    owner, needs = ranges(shop.first_link[:-1], shop.first_link[1:])[0], shop.link[:, ROLE] & NEEDS > 0
    node, first_more, more = np.zeros((2, items + 1, 8), np.int64), np.zeros((2, items + 1), np.int64), list[Ints]()
    node[:, :, LINKED], node[:, :, LAG] = items, NO_LIMIT
    for side, (own, lag) in enumerate(((needs, shop.link[:, LEAST]), (~needs, -shop.link[:, MOST]))):
        item, links = owner[own], np.column_stack([shop.link[own, OTHER], lag[own]])
        first = np.diff(item, prepend=-1) > 0
        node[side, item[first], LINKED : LAG + 1], node[side, item[~first], MORE] = links[first], 1
        first_more[side] = sum(map(len, more)) + np.searchsorted(item[~first], np.arange(items + 1))
        more.append(links[~first])
    counts, column = np.diff(shop.first_group) > 0, np.flatnonzero(table[:, TURN] >= 0)
    # An item is no end of a path if one after it is due as soon, and counts for the makespan if it does.
    before, after, covered = shop.link[needs, OTHER], owner[needs], np.ones(needs.sum(), bool)
    for urgency in (-table[:, DEADLINE], counts.astype(np.int64)):
        most, least = (
            group_max(table[:, ITEM], urgency, items, -NEVER),
            -group_max(table[:, ITEM], -urgency, items, -NEVER),
        )
        covered &= least[after] >= most[before]
    home, aim = np.full(items, -1), unshared(4, np.int64)
    home[table[column, ITEM]] = column
    closes = bool((table[:, CALENDAR] >= 0).any())
    due = min(table[:, DEADLINE].min(), shop.lane[:, LAST_STATE].min())
    aim[EARLIEST_DUE] = due if counts.all() and not closes else -1
    return Graph(
        node=node,
        first_more=first_more,
        more=np.vstack(more),
        item=np.zeros((items, 4), np.int64),
        order=np.zeros(items, np.int64),
        slot=np.zeros(len(table) + 1, np.int64),
        last_slot=np.zeros(len(shop.lane), np.int64),
        finals=np.delete(np.arange(items), before[covered]),
        counts=counts,
        usable=usable_columns(layout),
        home=home,
        aim=aim,
        longest=unshared(2, np.int64),
        spare=np.zeros(items, np.int64),
        opening=np.stack([shop.opening, layout.mirrored.opening]) if closes else np.zeros((0, 0, 3), np.int64),
        keeps_turns=bool(len(column)),
    )
