"""Profit against change. Every kind of update is a question to this curve, and each answer helps with the next."""

import math
from dataclasses import dataclass

import numpy as np

from replan.bounds.volume import Prices
from replan.engine.board import Board, Stop
from replan.engine.corners import Corner
from replan.engine.formulation import Formulation
from replan.engine.improvers.prices import bound_alone
from replan.engine.improvers.searches import polish
from replan.engine.run import Run
from replan.engine.scheduler import open_with, prepare, pursue
from replan.engine.solve import maximise
from replan.engine.tuning import EXACT, SHARES, UPDATE
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.terms import Limit
from replan.runtime.time_budget import TimeBudget

FREE = 1e-4
"""A row counts as free if its price comes to less than this share of the gains."""
GUESSES = 6
"""The most limits in a row that are only priced."""


@dataclass(frozen=True)
class Probe:
    """What is known of the plans within one limit on change. A limit of -1 stands for a plan without a bound."""

    choice: Choice | None
    allowance: int = -1
    bound: int = 0
    prices: Prices | None = None


class Curve:
    def __init__(self, run: Run, formulation: Formulation) -> None:
        self._run, self._formulation, self._terms = run, formulation, formulation.terms
        self.least = self._board(self._terms.least_change())
        """The curve's first end: the least change at any profit."""
        self.probes, self._most = list[Probe](), self._terms.most_profit()

    def _board(self, goal: Goal, *starts: Choice | None) -> Board:
        return self._run.board(self._formulation, goal, self._formulation.remains(), *starts, shown=False)

    def effort(self, allowance: float = 0) -> float:
        """The share of the usual effort that suits the disturbance, with so much change to spend on top of it."""
        columns, old, remains = (
            self._formulation.space.columns,
            self._formulation.old,
            self._formulation.remains().column,
        )
        displaced = (
            old.planned.sum() - columns.stays[remains].sum() + np.delete(columns.required, columns.item[remains]).sum()
        )
        touched = max(displaced, len(old.planned) * allowance / max(self._terms.most_change, 1)) + EXACT.tiny / 4
        return float(np.clip(touched / (UPDATE.disturbed * max(len(old.planned), 1)), UPDATE.least_effort, 1))

    def within(self, allowance: int | Limit, *starts: Choice | None) -> Board:
        """A board for the most profit within a limit on change, with all that the curve knows of it."""
        loose = Limit.of(allowance).loose
        board = self._board(self._terms.most_profit(allowance), *starts, self.least.best, *self.plans_within(loose))
        board.lower_bound_to(self.bound_at(loose))
        if self.least.infeasible or self._terms.all_dropped - self.least.bound > loose:
            board.lower_bound_to(-math.inf)
        board.prices = self.prices_near(loose)
        return board

    def reaching(self, floor: Limit, *starts: Choice | None) -> Board:
        """A board for the least change that reaches a profit, likewise."""
        board = self._board(self._terms.least_change(floor), *starts, self.least.best, *(p.choice for p in self.probes))
        board.lower_bound_to(self.least.bound)
        for probe in self.probes:
            self._rule_out(board, probe)
        return board

    def _rule_out(self, board: Board, probe: Probe) -> None:
        if probe.allowance >= 0 and probe.bound < -int(board.goal.limit[-1]):
            board.lower_bound_to(self._terms.all_dropped - probe.allowance - 1)

    def record(self, board: Board) -> Probe:
        """Note what a board from `within` has come to. Its bound is for the plans that surely keep its limit."""
        allowance = self._terms.all_dropped + int(board.goal.tight[-1])
        self.probes.append(Probe(board.best, allowance, board.bound, None if board.infeasible else board.prices))
        return self.probes[-1]

    def plans_within(self, allowance: int) -> list[Choice]:
        """The most profitable that is known, if any."""
        return [corner.choice for corner in self.corners() if corner.change <= allowance][-1:]

    def prices_near(self, allowance: int) -> Prices | None:
        """The prices at the two ends say little about the curve between them."""
        low, high = self._terms.all_dropped - self.least.bound, self._terms.most_change
        priced = [probe for probe in self.probes[::-1] if probe.prices and low < probe.allowance < high]
        prices = min(priced, key=lambda probe: abs(probe.allowance - allowance)).prices if priced else None
        return prices and prices.restated(1.0, prices.row_prices)

    def bound_at(self, change: int) -> float:
        return min((probe.bound for probe in self.probes if probe.allowance >= change), default=math.inf)

    def corners(self) -> list[Corner]:
        """The plans that no other beats in both profit and change, by rising change."""
        terms, corners, choices = self._terms, list[Corner](), [probe.choice for probe in self.probes if probe.choice]
        plans = [Corner(terms.change_of(choice), terms.profit_of(choice), choice) for choice in choices]
        for plan in sorted(plans, key=lambda plan: (plan.change, -plan.profit)):
            if corners and plan.profit <= corners[-1].profit + terms.profit_rounding + self._most.tolerance(
                plan.profit
            ):
                continue
            while corners and plan.change <= corners[-1].change + terms.change_rounding:
                corners.pop()
            corners.append(plan)
        return corners

    def raise_profit(self, board: Board, time: TimeBudget, effort: float = 1) -> float | None:
        """Pursue a board from `within`, and then lower the change at its profit. Returns the guarantee.

        It takes the share `effort` of the time, and more only while the gap is wide.
        """
        run, terms = self._run, self._terms
        if run.settings.method != "auto":
            return maximise(run, board, time)
        usual = time.part(effort)
        if effort < 1:
            pursue(board, usual.part(UPDATE.main))
            stop, board.stop = board.stop, Stop(max(board.stop.gap, UPDATE.loose_gap))
            prepare(board, time)
            pursue(board, time.part(UPDATE.main))
            board.stop = stop
        guarantee, time = maximise(run, board, usual.part(UPDATE.main * (effort == 1))), usual
        while board.best is not None:
            tidying = self.reaching(terms.floor(board.best), board.best)
            tidying.prices = swapped(board)
            (pursue if time.left >= board.space.min_search else open_with)(tidying, time)
            board.offer(tidying.best, slack=terms.profit_rounding + board.goal.tolerance(board.gain or 0))
            if not time.timed or board.closed or time.left < 2 * board.space.min_search:
                break
            pursue(board, time.part(UPDATE.main))  # Time that the change did not need goes back to the profit.
        run.confirm(board)
        return guarantee

    def lower_change(self, board: Board, shortfall: int, time: TimeBudget) -> None:
        """Pursue a board from `reaching` by the epsilon-constraint method: one limit on change after another.

        A search that is asked for the profit outright must land inside two limits that pull against each other, and
        often misses. Under a limit on change it always ends with a plan, and the price of change gives the next limit
        by Newton's method. `shortfall` is how far below its bound such a search is expected to end.
        """
        terms, shortest, floor = self._terms, board.space.min_search, -int(board.goal.tight[-1])
        open_with(board, time)
        limit, failed, guesses, length = math.nan, -1, 0, min(2 * shortest, SHARES.pricing * time.left)
        while board.best and not board.closed and time.left > min(shortest, time.length / 8):
            low, high = terms.all_dropped - board.bound, terms.change_of(board.best) - 1
            failed = failed if low <= failed < high * (1 - UPDATE.settled / 4) else low - 1
            if not failed + 1 <= limit <= high:  # Prices say nothing of use, as they do near the best profit.
                limit = high if high < limit < high + 1 else math.sqrt((max(failed, high / 8) + 1) * high)
            probe = self.within(allowance := min(max(round(limit), low), high))
            bound_alone(probe, time.part(SHARES.pricing, SHARES.first_pricing * shortest / 2), probe.goal.worst - 1)
            board.prices, slope = swapped(probe) or board.prices, _slope(probe)
            limit, guesses = allowance + (floor + shortfall - probe.bound) / slope, guesses + 1
            near = abs(limit - allowance) < max(UPDATE.settled * allowance, 1) or not failed < limit <= high
            if probe.bound >= floor and (near or guesses >= GUESSES):
                probe.stop = Stop(bound=floor - 1)
                pursue(probe, time.part(most=math.inf if time.left < 2 * length else length))
                guesses, length = 0, min(2 * length, max(time.length / 4, length))
                if probe.gain is not None:
                    board.offer(probe.best)
                    polish(board, time.part(SHARES.brief), probe.best)
                    shortfall = probe.bound - probe.gain
                    limit = allowance + (floor - probe.gain) / slope * (1.2 if probe.gain < floor else 0.9)
                    limit = min(math.ceil(limit), terms.change_of(board.best) - 0.5) if math.isfinite(limit) else limit
                failed = failed if probe.gain is not None and probe.gain >= floor else allowance
            self._rule_out(board, self.record(probe))
            time.spend(shortest / 20)
        prepare(board, time)


def _slope(board: Board) -> float:
    """About what one more unit of the last row gains; not a number if the prices do not say."""
    prices, goal = board.learnt.get("tighter prices") or board.prices, board.goal
    slope = float(prices.row_prices[-1]) if prices else 0.0
    return (
        slope if slope * np.abs(goal.weight[-1]).max(initial=0) > FREE * np.abs(goal.gain).max(initial=0) else math.nan
    )


def swapped(board: Board) -> Prices | None:
    """A board's prices for the goal in which its gain and its last row trade places; None if that row is free."""
    prices: Prices | None = board.learnt.get("tighter prices") or board.prices
    if prices is None or math.isnan(rate := _slope(board)):
        return None
    return prices.restated(1 / rate, np.append(prices.row_prices[:-1], 1) / rate)
