"""Annealing over explicit placements, for rules too tight for prices. Broken hard rows gain weight until they hold.

Temperatures come from the costs of the moves that a first descent refuses. Each kind of move gets time in proportion
to how much it stirs the plan.
"""

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.placements import Placements
from replan.model.arrays import Ints, group_max
from replan.runtime.jit import random_state
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import COSTS, nominal
from replan.search import moves
from replan.search.moves import BEST, FEASIBLE, GAIN, NO_PLAN, SAMPLES, STEPS, Walk
from replan.search.rule_state import BROKEN, LENGTH, LIST, PENALTY, VALUE, state_of
from replan.search.tuning import COMMON, MOVES


class MoveSearch:
    def __init__(
        self, placements: Placements, goal: Goal, start: Choice, rng: np.random.Generator, time: TimeBudget
    ) -> None:
        rows, item, self._placements, self._time = placements.rows, placements.item, placements, time
        at = placements.variables_of(start, goal.item[start.column])
        gain, soft = placements.for_variables(goal.gain), (rows.rate > 0) & (not goal.of_change)
        spread = (group_max(item, gain, goal.items, NO_PLAN)[item] - gain).mean()
        self._scale = float(spread + (rows.rate * rows.typical)[soft].sum() / max(soft.sum(), 1)) or 1.0
        self._grain = float(np.gcd.reduce(np.append(gain, rows.rate[soft])))
        self._state = state = state_of(rows, at[at >= 0], MOVES.first_weight * self._scale, goal.penalised)
        floor = len(rows.lower) - len(goal.limit) + goal.tie_row if goal.of_change and goal.tie_row >= 0 else -1
        if floor >= 0:
            before = state.node[floor, VALUE] > rows.upper[floor]
            state.node[floor, VALUE] += state.totals[PENALTY]
            state.totals[BROKEN] += int(state.node[floor, VALUE] > rows.upper[floor]) - int(before)

        slots, room = group_max(item, np.diff(rows.of_column.first), goal.items, 0), rows.sizes
        state.node[:, LIST], state.node[:, LENGTH] = np.cumsum(room) - room, 0
        position = np.zeros((slots.sum(), 2), np.int32)
        position[:, 1] = np.repeat(np.arange(goal.items), slots)
        counts, sums = np.zeros(16, np.int64), np.zeros(16)
        counts[[GAIN, BEST]] = gain[at[at >= 0]].sum(), NO_PLAN
        sums[moves.BONUS] = np.inf if (rows.lower > 0).any() or rows.falls.any() or len(rows.balances) else 0
        self._walk = Walk(
            first=placements.first,
            home=placements.home,
            item=item,
            place=placements.choice.place,
            gain=gain,
            at=at,
            best=at.copy(),
            changed=np.zeros(2 * goal.items, np.int64),
            slot=np.cumsum(slots) - slots,
            occupant=np.empty(room.sum(), np.int32),
            position=position,
            journal=np.zeros(2 * moves.MOST_OUT + 2, np.int64),
            focus=np.zeros(len(rows.lower), np.int64),
            uphill=np.zeros(4096),
            counts=counts,
            sums=sums,
            random=random_state(rng),
            floor=floor,
            price=0.0 if goal.of_change else 1.0,
        )
        moves.settle(self._walk, state, rng.permutation(np.flatnonzero(at < 0)), MOVES.first_tries)
        self._stale = 0.0
        """The share of the time since a plan was last seen."""
        self._period = int(MOVES.period(goal.items, len(rows.lower)))
        self._flux, self._shares = np.zeros(len(MOVES.attempts)), np.array(MOVES.first_shares)
        self._time.spend(nominal(layouts=len(item) + rows.nodes))

    def run(self, bound: float = np.inf, heat: float = 1.0) -> Choice | None:
        """Its best plan, or the first that gains `bound`. `heat` is how far up the range of temperatures it begins."""
        walk, time = self._walk, self._time
        descent = time.part(MOVES.descent, MOVES.descent_work(len(walk.item)))
        while True:
            self._round(1e-9 * self._scale, 1.0, descent)
            if descent.over:
                break
        hot, cold = self._temperatures()
        cooling = time.part()
        while not cooling.over and walk.counts[BEST] < bound:
            done = cooling.done
            self._round(cold * (hot / cold) ** (heat * (1 - done)), done, cooling)
        moves.save(walk)
        return None if walk.counts[BEST] == NO_PLAN else self._placements.chosen(walk.best)

    @property
    def best(self) -> tuple[int, Ints]:
        """After a run: the gain of its plan, and each item's variable."""
        return int(self._walk.counts[BEST]), self._walk.best

    def _temperatures(self) -> tuple[float, float]:
        uphill = self._walk.uphill[: self._walk.counts[SAMPLES]]
        uphill = (
            uphill[uphill > 1e-6 * self._scale]
            if (uphill > 1e-6 * self._scale).sum() >= 10
            else np.array([self._scale])
        )
        hot = MOVES.hot * float(np.median(uphill))
        return hot, max(MOVES.cold * min(self._grain, hot / MOVES.hot), hot / MOVES.widest)

    def _round(self, temperature: float, done: float, time: TimeBudget) -> None:
        walk, before = self._walk, int(self._walk.counts[STEPS])
        periods = max(int(min(COMMON.call_seconds, COMMON.call_share * time.length) / COSTS.jump) // self._period, 1)
        self._stale += COSTS.jump * periods * self._period / max(time.length, 1e-9)
        self._stale, walk.counts[FEASIBLE] = self._stale * (not walk.counts[FEASIBLE]), 0
        push = (MOVES.last_push if done > MOVES.closing else MOVES.push) * (self._stale > MOVES.patience * (1 - done))
        least = MOVES.least_weight * temperature / self._scale / MOVES.first_weight
        weighing = moves.Weighing(MOVES.rise, MOVES.decay, 1 + push - MOVES.leak * (1 - done), least)
        mix = moves.Mix(np.array(MOVES.attempts), np.array(MOVES.tries), self._shares * self._period, 0 * self._flux)
        moves.run_periods(walk, self._state, mix, weighing, temperature, periods)
        self._flux += MOVES.memory * (mix.flux / np.maximum(self._shares, 1e-9) / temperature - self._flux)
        if self._flux.any():
            first = np.array(MOVES.first_shares)
            liking = first * self._flux
            self._shares = (1 - MOVES.adapting) * first + MOVES.adapting * liking / liking.sum()
        time.spend(nominal(jumps=int(walk.counts[STEPS]) - before))
