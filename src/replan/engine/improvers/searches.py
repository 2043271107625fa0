"""A kind's own polish and search."""

from collections import deque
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
    """Offer a search's best state, and its last few, which may be better once their stays are credited."""
    best, score, last = None, board.score, deque[Choice](maxlen=SEARCHES.offered)
    for choice in states:
        last.append(choice)
        if (found := board.goal.score(choice)) and (score is None or found > score):
            best, score = choice, found
            board.show(choice, found[0])
            if board.suffices(found[0]):
                break
    for state in (*(each for each in last if each is not best), best):
        board.offer(state)


class Polish(Improver):
    """A first plan, from rough prices. An update gets one `again` at good prices, since it makes so few changes."""

    name, stage = "polish", Stage.PREPARE

    def __init__(self, *, again: bool = False) -> None:
        self._again = again

    def applies(self, board: Board) -> bool:
        updates = board.formulation.old_plan is not None and not board.goal.of_change
        wanted = not self._again or (updates and not board.space.sequencing)
        return wanted and board.prices is not None and f"polished {self._again}" not in board.learnt

    def share(self, board: Board) -> float:
        return SHARES.modest if self._again else SHARES.brief

    def least_work(self, board: Board) -> float:
        """A search ends with a polish too. But it may keep no rules in a short time, and no old plan."""
        spared = board.space.splits and board.formulation.old_plan is None and not board.goal.rules
        return self.most_work(board) * spared

    def most_work(self, board: Board) -> float:
        return (1 if self._again else SEARCHES.polish) * board.space.min_search

    def step(self, board: Board, time: TimeBudget) -> None:
        board.learnt[f"polished {self._again}"] = True
        from_old = board.goal.of_change and board.best and board.best is not board.starts[0]
        polish(board, time.part(1 / 2 if from_old else 1))
        if from_old:  # What remains of the old plan may be nearer than the best plan.
            polish(board, time, board.starts[0])


class OwnSearch(Improver):
    name, needs_prices = "search", True

    def applies(self, board: Board) -> bool:
        return board.space.own_search_takes_rules or not board.goal.rules

    def least_work(self, board: Board) -> float:
        """A large problem averages over many blocks, and so gets a good plan from fewer sweeps."""
        return min(board.space.min_search, SEARCHES.shortest(board.space.min_search))

    def share(self, board: Board) -> float:
        if board.space.sequencing:
            return SHARES.outsider if board.space.sequencing.searches(board.goal) else 1.0
        return SHARES.exact if board.tight else 1.0

    def takes_all_threads(self, board: Board) -> bool:
        return board.space.splits

    def step(self, board: Board, time: TimeBudget) -> None:
        """Past some length, several searches find more than one."""
        for searches in range(max(round(time.left / (SEARCHES.longest * board.space.min_search)), 1), 0, -1):
            follow(board, board.space.search(board.task(time.part(1 / searches))))
            if board.closed or time.over:
                return
