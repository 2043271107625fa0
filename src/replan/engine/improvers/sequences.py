"""The searches, bounds and exact steps for problems with order."""

import math

from replan.engine.board import Board
from replan.engine.improver import Improver, Stage
from replan.engine.improvers.searches import follow
from replan.engine.tuning import EXACT, SEQUENCES, SHARES
from replan.kinds.space import Sequencing
from replan.runtime.jit import load_kernels
from replan.runtime.time_budget import TimeBudget


def _sequencing(board: Board) -> Sequencing:
    assert board.space.sequencing is not None
    return board.space.sequencing


class SequenceSearch(Improver):
    """One of the searches that suit only some ordered problems, and far outrun the kind's own search on those."""

    needs_prices = True

    def __init__(self, name: str) -> None:
        self.name = name

    def applies(self, board: Board) -> bool:
        return bool(board.space.sequencing and self.name in board.space.sequencing.searches(board.goal))

    def least_work(self, board: Board) -> float:
        return board.space.min_search

    def share(self, board: Board) -> float:
        return SHARES.favoured**2

    def load(self) -> None:
        load_kernels(self.name)

    def step(self, board: Board, time: TimeBudget) -> None:
        if not time.over:
            follow(board, _sequencing(board).searches(board.goal)[self.name](board.task(time)))


class OverIntervals(Improver):
    random = False

    def applies(self, board: Board) -> bool:
        return bool(board.space.sequencing and board.space.sequencing.model_seconds < math.inf)

    def least_work(self, board: Board) -> float:
        return SEQUENCES.exact_work(_sequencing(board).model_seconds)


class WholeSequence(OverIntervals):
    """A better plan, or the proof that there is none."""

    name = "intervals"

    def applies(self, board: Board) -> bool:
        return super().applies(board) and board.rounds > 0 and not board.limited_by_rounding

    def least_work(self, board: Board) -> float:
        """It would begin anew, so it must have longer than before."""
        return max(super().least_work(board), 2 * board.learnt.get(self.name, 0))

    def share(self, board: Board) -> float:
        small = OverIntervals.least_work(self, board) <= SEQUENCES.exact_work.fixed * 2
        return 1.0 if not board.best else SHARES.likely if small else SHARES.modest

    def step(self, board: Board, time: TimeBudget) -> None:
        board.learnt[self.name] = time.left
        board.take(found := _sequencing(board).model(board.goal, board.gain)(board.gain, time))
        if found.finished and not board.closed:  # The model allows too much, and would find the same again.
            board.learnt[self.name] = math.inf
            board.limited_by_rounding = not board.formulation.exact


class SmallSequence(WholeSequence):
    """The same before any search, since it needs no compiled kernels."""

    name, stage, once = "small-intervals", Stage.OPEN, True

    def applies(self, board: Board) -> bool:
        small = len(board.goal.item) <= EXACT.tiny or (board.small and not board.formulation.too_hard)
        return small and OverIntervals.applies(self, board)

    def least_work(self, board: Board) -> float:
        return 4 * _sequencing(board).model_seconds * (board.goal.items > SEQUENCES.few)

    def most_work(self, board: Board) -> float:
        return SEQUENCES.small_seconds if board.goal.items <= SEQUENCES.few else SEQUENCES.glance

    def share(self, board: Board) -> float:
        return SHARES.exact

    def load(self) -> None:
        pass

    def step(self, board: Board, time: TimeBudget) -> None:
        """Any plan tells how far the model's times need to go."""
        board.offer(None if board.best else _sequencing(board).listed(board.goal))
        super().step(board, time)
        board.formulation.too_hard.extend([] if board.closed else [board.goal])


class Refuting(OverIntervals):
    """A destructive bound: CP-SAT shows that no plan gains more than a trial figure, and then tries a lower one."""

    name, stage = "refutation", Stage.PREPARE

    def applies(self, board: Board) -> bool:
        return super().applies(board) and board.rounds > 0 and board.best is not None and not board.limited_by_rounding

    def least_work(self, board: Board) -> float:
        return max(2 * super().least_work(board), board.learnt.get(self.name, (0, 0))[1])

    def share(self, board: Board) -> float:
        return SHARES.modest

    def step(self, board: Board, time: TimeBudget) -> None:
        """The stride grows while trials are quick and with each longer step, and shrinks after an unsettled one."""
        assert board.gain is not None
        solve, bound, failures = _sequencing(board).model(board.goal, board.gain), board.bound, 0
        stride = (
            2 * board.learnt[self.name][0] if self.name in board.learnt else SEQUENCES.stride * (bound - board.gain)
        )
        while not (board.closed or time.over or failures == SEQUENCES.failures):
            stride = min(max(stride, 1), board.bound - board.gain)
            trial = board.bound - round(stride)
            board.take(found := solve(trial, attempt := time.part(1 if stride < 2 or time.done > 1 / 3 else 1 / 2)))
            if found.bound > trial:
                stride, failures = stride / 3, failures + 1
            elif attempt.done < 1 / 8:
                stride *= 2
        board.learnt[self.name] = stride, 0 if board.bound < bound else 2 * time.length


class HeldOrder(OverIntervals):
    """Exact neighbourhoods."""

    name, needs_prices = "held-order", True

    def applies(self, board: Board) -> bool:
        return super().applies(board) and board.best is not None and board.rounds > 0

    def least_work(self, board: Board) -> float:
        return SEQUENCES.neighbourhoods_work(len(board.goal.item))

    def share(self, board: Board) -> float:
        return SHARES.outsider if _sequencing(board).searches(board.goal) else SHARES.exact

    def step(self, board: Board, time: TimeBudget) -> None:
        if self.name not in board.learnt:  # No two of its steps run side by side, so they can share this.
            board.learnt[self.name] = _sequencing(board).neighbourhoods()
        follow(board, board.learnt[self.name](board.task(time)))
