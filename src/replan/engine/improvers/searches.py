"""A kind's own polish and search."""

from collections.abc import Iterator

from replan.engine.board import Board
from replan.engine.improver import Improver, Stage
from replan.engine.tuning import SEARCHES, SHARES
from replan.formulation.columns import Choice
from replan.runtime.time_budget import TimeBudget


def polish(board: Board, time: TimeBudget, start: Choice | None = None) -> None:
    if board.prices:
        board.offer(board.space.polish(board.task(time, start)))


def follow(board: Board, states: Iterator[Choice]) -> None:
    """Offer a search's best state and its last few, and leave the last ones in the pool."""
    best, score, kept = None, board.score, SEARCHES.offered if board.space.splits else SEARCHES.pool
    for choice in states:
        board.pool = [*board.pool[1 - kept :], choice]
        if (found := board.goal.score(choice)) and (score is None or found > score):
            best, score = choice, found
            board.show(choice, found[0])
            if board.suffices(found[0]):
                break
    for choice in (*(each for each in board.pool[-SEARCHES.offered :] if each is not best), *filter(None, [best])):
        board.offer(choice)


class Polish(Improver):
    name, stage = "polish", Stage.PREPARE

    def applies(self, board: Board) -> bool:
        return board.prices is not None and "polished" not in board.learnt

    def share(self, board: Board) -> float:
        return SHARES.brief

    def least_work(self, board: Board) -> float:
        """A search ends with a polish too. But only this one mends an old plan with few changes."""
        return self.most_work(board) * (board.formulation.old_plan is None and board.space.splits and not board.goal.rules)

    def most_work(self, board: Board) -> float:
        return SEARCHES.polish * board.space.min_search

    def step(self, board: Board, time: TimeBudget) -> None:
        board.learnt["polished"] = True
        again = board.goal.of_change and board.best and board.best is not board.starts[0]
        polish(board, time.part(1 / 2 if again else 1))
        if again:  # What remains of the old plan may be nearer than the best plan.
            polish(board, time, board.starts[0])


class OwnSearch(Improver):
    name, needs_prices = "search", True

    def applies(self, board: Board) -> bool:
        return board.space.own_search_takes_rules or not board.goal.rules

    def least_work(self, board: Board) -> float:
        return board.space.min_search

    def share(self, board: Board) -> float:
        return SHARES.exact if board.tight else 1.0

    def takes_all_threads(self, board: Board) -> bool:
        return board.space.splits

    def step(self, board: Board, time: TimeBudget) -> None:
        """Past some length, several searches find more than one."""
        for searches in range(max(round(time.left / (SEARCHES.longest * board.space.min_search)), 1), 0, -1):
            follow(board, board.space.search(board.task(time.part(1 / searches))))
            if board.closed or time.over:
                return
