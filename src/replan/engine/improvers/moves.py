"""Searches over explicit placements, with the kind's rows, the goal's and the rules all alike."""

import numpy as np

from replan.engine.board import Board
from replan.engine.improver import Improver, Stage
from replan.engine.tuning import SEARCHES, SHARES
from replan.exact.neighbourhoods import Neighbourhoods
from replan.exact.tuning import NEIGHBOURHOODS
from replan.formulation.placements import Placements
from replan.runtime.jit import load_kernels
from replan.runtime.time_budget import TimeBudget
from replan.search.feasibility_jump import any_plan
from replan.search.move_search import MoveSearch


class OverPlacements(Improver):
    def applies(self, board: Board) -> bool:
        most = self._most(board)
        return board.space.plain_rows and len(board.goal.item) <= most and board.learnt.get("too many", 0) < most

    def _most(self, board: Board) -> int:
        """There may be more if nothing else has found a plan."""
        needed = (board.rounds and not board.best) or (board.goal.rules and not board.space.own_search_takes_rules)
        return SEARCHES.needed_placements if needed else SEARCHES.most_placements

    def load(self) -> None:
        load_kernels("moves")

    def step(self, board: Board, time: TimeBudget) -> None:
        if (placements := board.formulation.placements(board.goal, self._most(board))) is None:
            board.learnt["too many"] = self._most(board)
        elif not (time.threads.interrupted or time.called_off):
            self.search(board, placements, time)

    def search(self, board: Board, placements: Placements, time: TimeBudget) -> None:
        raise NotImplementedError


class Moves(OverPlacements):
    name = "moves"

    def applies(self, board: Board) -> bool:
        return bool(board.goal.rules or board.rounds) and super().applies(board)

    def least_work(self, board: Board) -> float:
        return SEARCHES.moves_work(len(board.goal.item))

    def share(self, board: Board) -> float:
        return SHARES.favoured if board.tight else SHARES.exact if board.goal.rules else SHARES.outsider

    def search(self, board: Board, placements: Placements, time: TimeBudget) -> None:
        goal, terms, rng = board.goal, board.formulation.terms, board.rng()
        heat = rng.uniform(SEARCHES.least_heat, 1) if board.rounds else 1.0
        if goal.tie_row >= 0 and not goal.of_change:  # Where few items may move, heat spends the allowance at random.
            mobile = (terms.all_dropped + goal.limit[goal.tie_row]) / max(terms.most_change, 1)
            heat *= min(SEARCHES.least_heat / 2 + mobile, 1)
        search = MoveSearch(placements, goal, board.best or board.starts[0], rng, time)
        board.offer(search.run(min(board.bound, board.stop.gain), heat))


class AnyPlan(OverPlacements):
    name = "any-plan"

    def __init__(self, stage: Stage) -> None:
        self.stage, self.once = stage, stage is Stage.OPEN

    def applies(self, board: Board) -> bool:
        return (board.tight or not self.once) and not board.best and super().applies(board)

    def step(self, board: Board, time: TimeBudget) -> None:
        """Laying out the starts of windows must not take the time of a search that may well find a plan."""
        affordable, every = int(time.left / SEARCHES.moves_work.first), np.arange(len(board.goal.item))
        if board.tight or board.rounds > 1 or board.space.lists_every_placement(affordable, every):
            super().step(board, time)

    def share(self, board: Board) -> float:
        return SHARES.pricing

    def most_work(self, board: Board) -> float:
        return SEARCHES.moves_work(len(board.goal.item)) * 4.0 ** min(board.rounds, 20)

    def search(self, board: Board, placements: Placements, time: TimeBudget) -> None:
        board.offer(any_plan(placements, board.goal, board.starts[0], board.rng(), time))


class ExactNeighbourhoods(OverPlacements):
    name, random = "neighbourhoods", False

    def applies(self, board: Board) -> bool:
        goal = board.goal
        return bool(goal.rules and board.best and not (goal.of_change and goal.penalised.any())) and super().applies(
            board
        )

    def least_work(self, board: Board) -> float:
        return 2 * NEIGHBOURHOODS.shortest

    def share(self, board: Board) -> float:
        return SHARES.exact

    def search(self, board: Board, placements: Placements, time: TimeBudget) -> None:
        assert board.best is not None
        if "neighbourhoods" not in board.learnt:  # No two of its steps run side by side, so they can share this.
            board.learnt["neighbourhoods"] = Neighbourhoods(placements, board.goal)
        board.offer(board.learnt["neighbourhoods"].improve(board.best, board.rng(), time, board.bound))
