"""Belief propagation, for fixed slots under rules."""

from dataclasses import replace

from replan.engine.board import Board
from replan.engine.improver import Improver
from replan.engine.improvers.searches import follow
from replan.engine.tuning import SHARES
from replan.formulation.columns import Choice
from replan.runtime.time_budget import TimeBudget
from replan.search.belief_search import belief_search, seconds_needed
from replan.search.task import SearchTask


class Beliefs(Improver):
    name, needs_prices = "beliefs", True

    def applies(self, board: Board) -> bool:
        return bool(board.goal.rules and not board.goal.of_change and board.rounds and board.space.slots)

    def least_work(self, board: Board) -> float:
        return seconds_needed(board.goal)

    def share(self, board: Board) -> float:
        return SHARES.favoured

    def step(self, board: Board, time: TimeBudget) -> None:
        def polish(task: SearchTask) -> Choice:
            return board.space.polish(replace(task, start=board.space.feasible_part(task.start)))

        assert board.space.slots is not None
        follow(board, belief_search(board.space.slots, polish, board.task(time)))
