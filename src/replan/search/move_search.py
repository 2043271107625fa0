"""Annealing over explicit placements, for rules too tight for prices. Broken hard rows gain weight until they hold.

Temperatures come from the costs of the moves that a first descent refuses. Each kind of move gets time in proportion
to how much it stirs the plan.
"""

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.placements import Placements
from replan.model.arrays import group_max
from replan.runtime.jit import random_state
from replan.runtime.time_budget import TimeBudget
from replan.search import moves
from replan.search.moves import BEST, FEASIBLE, GAIN, NO_PLAN, SAMPLES, STEPS, Walk
from replan.search.rule_state import BROKEN, LENGTH, LIST, PENALTY, add_to_row, state_of
from replan.search.tuning import MOVES


class MoveSearch:
    def __init__(
        self, placements: Placements, goal: Goal, start: Choice, rng: np.random.Generator, time: TimeBudget
    ) -> None:
        rows, item, self._placements, self._time = placements.rows, placements.item, placements, time
        at, gain = (
            placements.variables_of(start, goal.item[start.column]),
            np.append(goal.gain, 0)[placements.choice.column],
        )
        soft = (rows.rate * rows.typical)[rows.rate > 0] * (not goal.of_change)
        spread = (group_max(item, gain, goal.items, NO_PLAN)[item] - gain).mean()
        self._scale = float(spread + (soft.mean() if len(soft) else 0)) or 1.0
        self._grain = float(np.gcd.reduce(np.append(gain, rows.rate[rows.rate > 0] * (not goal.of_change))))
        self._state = state = state_of(rows, at[at >= 0], MOVES.first_weight * self._scale, goal.penalised)
        floor = len(rows.lower) - len(goal.limit) + goal.tie_row if goal.of_change and goal.tie_row >= 0 else -1
        if floor >= 0:
            add_to_row(state.node, state.weight, state.totals, floor, state.totals[PENALTY])

        slots = group_max(item, np.diff(rows.of_column.first), goal.items, 0)
        room = np.minimum(np.bincount(rows.of_column.node, minlength=rows.nodes), goal.items)
        state.node[:, LIST], state.node[:, LENGTH] = np.cumsum(room) - room, 0
        position = np.zeros((slots.sum(), 2), np.int32)
        position[:, 1] = np.repeat(np.arange(goal.items), slots)
        counts, sums = np.zeros(16, np.int64), np.zeros(16)
        counts[[GAIN, BEST]] = gain[at[at >= 0]].sum(), NO_PLAN
        sums[moves.BONUS] = (
            np.inf
            if (rows.lower > 0).any()
            or (rows.of_column.amount < 0).any()
            or (rows.of_counter.amount < 0).any()
            or len(rows.balances)
            else 0
        )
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
        self._stale = 0
        self._period = int(MOVES.period(goal.items, len(rows.lower)))
        self._flux, self._shares = np.zeros(len(MOVES.attempts)), np.array(MOVES.first_shares)
        self._time.spend(MOVES.setup_work(len(item), rows.nodes))

    def run(self, heat: float = 1.0, bound: float = np.inf) -> Choice:
        """Its best plan, or else its last state. `heat` is how far up the range of temperatures it begins."""
        walk, time = self._walk, self._time
        descent = time.part(MOVES.descent, MOVES.descent_work(len(walk.item)))
        while True:
            self._round(1e-9 * self._scale, 1.0, descent)
            if descent.over:
                break
        hot, cold = self._temperatures()
        cooling, rounds = time.part(), 0
        while not cooling.over and walk.counts[BEST] < bound:
            done = cooling.done
            self._round(cold * (hot / cold) ** (heat * (1 - done)), done, cooling)
            if LOG and int(done * 10) >= rounds:
                rounds += 1
                print(
                    f"  {done:.2f} T {cold * (hot / cold) ** (heat * (1 - done)):.4g} now {walk.counts[GAIN] - self._state.totals[PENALTY]} broken {self._state.totals[BROKEN]} best {walk.counts[BEST]} w {np.median(self._state.weight / self._state.least) * self._scale:.3g} shares {self._shares.round(2)} steps {walk.counts[STEPS] / time.spent / 1e6:.0f}M/s"
                )
        moves.save(walk)
        return self._placements.chosen(walk.at if walk.counts[BEST] == NO_PLAN else walk.best)

    def _temperatures(self) -> tuple[float, float]:
        uphill = self._walk.uphill[: self._walk.counts[SAMPLES]]
        uphill = (
            uphill[uphill > 1e-6 * self._scale]
            if (uphill > 1e-6 * self._scale).sum() >= 10
            else np.array([self._scale])
        )
        if LOG:
            print(self._scale, self._walk.counts[SAMPLES], np.quantile(uphill, [0.01, 0.05, 0.25, 0.5, 0.75, 0.95]))
        if MOVES.T:
            return MOVES.T
        hot = MOVES.hot * float(np.median(uphill))
        return hot, max(MOVES.cold * min(self._grain, hot / MOVES.hot), hot / MOVES.widest)

    def _round(self, temperature: float, done: float, time: TimeBudget) -> None:
        walk, before = self._walk, int(self._walk.counts[STEPS])
        periods = max(int(min(MOVES.call_steps, MOVES.call_share * time.length / MOVES.work.first)) // self._period, 1)
        self._stale = 0 if walk.counts[FEASIBLE] else self._stale + periods * self._period
        walk.counts[FEASIBLE] = 0
        waited = MOVES.work.first * self._stale / max(time.length, 1e-9)
        leak = (
            1 + MOVES.push * (waited > MOVES.patience * (1 - done)) * (1 + 10 * (done > 0.97)) - MOVES.leak * (1 - done)
        )
        flux = np.zeros(len(self._flux))
        least = MOVES.least_weight * temperature / self._scale / MOVES.first_weight
        moves.run_periods(
            walk,
            self._state,
            np.array(MOVES.attempts),
            np.array(MOVES.tries),
            self._shares,
            flux,
            temperature,
            periods,
            self._period,
            MOVES.rise,
            MOVES.decay,
            leak,
            least,
        )
        self._flux += MOVES.memory * (flux / np.maximum(self._shares, 1e-9) / temperature - self._flux)
        if self._flux.any():
            first = np.array(MOVES.first_shares)
            liking = first * self._flux**MOVES.greed
            self._shares = (1 - MOVES.adapting) * first + MOVES.adapting * liking / liking.sum()
        time.spend(MOVES.work(int(walk.counts[STEPS]) - before))


import os

LOG = os.environ.get("LOG")
