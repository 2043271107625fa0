"""The search for routes: ruin and recreate, with falling temperature."""

from collections.abc import Iterator

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.listing import aim_of, rules_of, scales_of
from replan.kinds.sequence.route_moves import (
    COUNT,
    FOUND,
    HASTE,
    MISSING,
    STEPS,
    STOP,
    TEMPERATURE,
    TOUCHED,
    Routes,
    ruin_and_recreate,
)
from replan.kinds.sequence.shop import FIRST_SLOT, ITEM, LANE, LENGTH, TIME
from replan.kinds.sequence.tuning import LISTS, ROUTES
from replan.model.arrays import unshared
from replan.runtime.jit import random_state
from replan.runtime.tuning import nominal
from replan.search.task import SearchTask


def is_routing(layout: Layout) -> bool:
    """Whether only lanes hold items together in time."""
    shop = layout.shop
    tied = len(shop.link) or len(shop.rival) or len(shop.crew) or len(shop.group)
    return not tied and bool((shop.column[:, LANE] >= 0).all())


class RouteSearch:
    def __init__(self, layout: Layout, task: SearchTask) -> None:
        self._layout, self._task, goal, shop, items = layout, task, task.goal, layout.shop, len(layout.order)
        self._aim = aim = aim_of(layout, goal, task.prices.row_prices)
        scale, start = scales_of(layout, aim), task.start
        weight, self._typical = np.append(scale[-1] / scale[:-1], LISTS.fault * scale[-1]), float(scale[-1])
        self._routes = routes = Routes(
            stop=np.zeros((2, len(shop.column) + 1, 8), np.int64),
            route=np.zeros((2, len(shop.lane), 4), np.int64),
            touched=np.zeros(len(shop.lane), np.int64),
            taken=np.full(items, -1),
            best=np.zeros((items, 2), np.int64),
            totals=unshared(len(goal.limit) + 1, np.int64),
            tally=unshared(6, np.int64),
            figures=unshared(4),
            weight=np.array([weight, weight / LISTS.slackest]),
            scratch=np.zeros((4, items), np.int64),
            random=random_state(task.rng),
            tie_row=goal.tie_row,
            most_removed=ROUTES.removed,
            most_offered=ROUTES.offered,
        )
        column = start.column[np.lexsort((start.place, shop.column[start.column, LANE]))]
        lane = shop.column[column, LANE]
        routes.stop[0, shop.lane[lane, FIRST_SLOT] + np.arange(len(lane)) - np.searchsorted(lane, lane), STOP] = column
        routes.route[0, :, COUNT], routes.taken[shop.column[column, ITEM]] = (
            np.bincount(lane, minlength=len(shop.lane)),
            column,
        )
        routes.totals[:], routes.tally[MISSING] = aim.amounts[column].sum(axis=0), aim.required[routes.taken < 0].sum()
        times = shop.setup[shop.setup[:, TIME] > 0, TIME]
        stride = float(np.quantile(times, ROUTES.near) if len(times) else 0) + float(shop.column[:, LENGTH].mean())
        routes.figures[HASTE:] = (
            ROUTES.haste * self._typical / max(stride, 1),
            1e-3 * scale[-1] / scale[goal.tie_row],
            ROUTES.blink,
        )
        self._arguments = shop, layout.mirrored, aim, routes, rules_of(goal, column, weight[-1])
        routes.touched[:], routes.tally[TOUCHED] = np.arange(len(shop.lane)), len(shop.lane)

    def run(self) -> Iterator[Choice]:
        routes, time, (hot, cold) = self._routes, self._task.time, ROUTES.heat
        hot = max(hot * min(time.left / (ROUTES.ample * ROUTES.step * len(routes.taken) ** 2), 1), cold)
        while not time.over:
            routes.figures[TEMPERATURE] = self._typical * hot * (cold / hot) ** time.done
            found, routes.tally[STEPS] = routes.tally[FOUND], 0
            ruin_and_recreate(
                *self._arguments, int(min(time.left, max(time.length / 50, 1e-3), 0.02) / ROUTES.step) + 1
            )
            time.spend(nominal(ROUTES.step * routes.tally[STEPS]))
            if routes.tally[FOUND] > found:
                yield Choice(*routes.best[routes.best[:, 0] >= 0].T.copy())
