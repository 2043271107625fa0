"""Lowering the bound by the prices of a kind's relaxations."""

from replan.bounds.rule_prices import RulePrices
from replan.bounds.tuning import VOLUME
from replan.engine.board import Board
from replan.engine.improver import Improver, Stage
from replan.engine.tuning import SEARCHES, SHARES
from replan.runtime.jit import load_kernels
from replan.runtime.time_budget import TimeBudget
from replan.runtime.trace import traced

RESTARTS = 2
"""Of the descent, once the rules' rows count as knapsacks."""


def price(board: Board, time: TimeBudget, enough: int | None = None) -> None:
    """One descent, from the board's prices if it has any. It goes no lower than `enough`."""
    space, enough = board.space, board.enough if enough is None else enough
    if board.bound > enough and not time.threads.stopped:
        load_kernels()
        known = board.prices
        board.prices = (
            space.better_prices(board.goal, known, time, enough)
            if known
            else space.rough_prices(board.goal, time, enough)
        )
        board.lower_bound_to(board.prices.bound)


def bound_alone(board: Board, time: TimeBudget, enough: int | None = None) -> None:
    """Lower the bound outside any round, and leave the plan alone."""
    with traced("prices alone", board.__str__):
        if not board.prices:
            price(board, time.part(SHARES.pricing), enough)
        price(board, time.part(), enough)


class RoughPrices(Improver):
    name, stage = "rough-prices", Stage.PREPARE

    def applies(self, board: Board) -> bool:
        return board.prices is None

    def least_work(self, board: Board) -> float:
        """Laying out the rules cannot be cut short. It waits, where the searches can do without."""
        rules = board.goal.rules if board.tight and board.best else None
        return SEARCHES.moves_work.first * len(rules.of_column.node) / 6 if rules else 0.0

    def share(self, board: Board) -> float:
        return SHARES.pricing if board.goal.rules else SHARES.modest

    def most_work(self, board: Board) -> float:
        return board.space.min_search

    def step(self, board: Board, time: TimeBudget) -> None:
        price(board, time)


class Pricing(Improver):
    name, stage = "prices", Stage.PREPARE

    def applies(self, board: Board) -> bool:
        restarts = board.goal.rules and board.learnt.get("restarts", RESTARTS)
        return bool(board.prices and (restarts or not board.prices.settled))

    def share(self, board: Board) -> float:
        return SHARES.modest if board.rounds else SHARES.pricing

    def most_work(self, board: Board) -> float:
        return SHARES.first_pricing * board.space.min_search * 4.0 ** min(board.rounds, 20)

    def step(self, board: Board, time: TimeBudget) -> None:
        while board.prices and self.applies(board) and not (board.closed or time.over):
            if board.prices.settled:
                packs = any(side.tighten() for side in RulePrices.of(board.goal))
                board.learnt["restarts"] = (board.learnt.get("restarts", RESTARTS) - 1) * packs
                if not packs:
                    return
                board.prices = board.prices.restarted(VOLUME.warm_aim)
            price(board, time)
            if not board.prices.settled:
                return


class Tightening(Improver):
    """A kind's dearer relaxation. Its prices bound the goal, and do not suit the searches."""

    name, stage, once = "configurations", Stage.PREPARE, True

    def applies(self, board: Board) -> bool:
        return board.prices is not None and board.space.can_tighten(board.goal)

    def share(self, board: Board) -> float:
        return SHARES.exact

    def step(self, board: Board, time: TimeBudget) -> None:
        assert board.prices is not None
        tighter = board.space.tighter_prices(board.goal, board.prices, time, board.enough)
        if tighter and tighter.bound < board.bound:
            board.lower_bound_to(tighter.bound)
            board.learnt["tighter prices"] = tighter
