"""Bounds and plans from decision diagrams, for a goal of profit."""

from replan.bounds.diagram_relaxation import DiagramRelaxation
from replan.bounds.volume import UNPROVEN
from replan.engine.board import Board
from replan.engine.improver import Improver, Stage
from replan.engine.tuning import SHARES
from replan.runtime.time_budget import TimeBudget
from replan.search.diagram_search import DiagramSearch


class Compiling(Improver):
    name, stage, once = "diagrams", Stage.OPEN, True

    def applies(self, board: Board) -> bool:
        return bool(board.goal.rules) and not board.goal.of_change and "diagrams" not in board.learnt

    def share(self, board: Board) -> float:
        return SHARES.likely

    def step(self, board: Board, time: TimeBudget) -> None:
        if diagrams := board.formulation.diagrams(board.goal, time):
            board.learnt["diagrams"] = DiagramRelaxation(diagrams, board.goal), diagrams.placements.under(board.goal)


class Paths(Improver):
    name = "paths"

    def applies(self, board: Board) -> bool:
        return "diagrams" in board.learnt

    def least_work(self, board: Board) -> float:
        return float(SHARES.shortest_descent * board.learnt["diagrams"][0].diagrams.seconds)

    def share(self, board: Board) -> float:
        return SHARES.favoured**2

    def step(self, board: Board, time: TimeBudget) -> None:
        """A descent from nothing often stalls on such degenerate prices. Those of a search start far better."""
        relaxation, placements = board.learnt["diagrams"]
        relaxation = relaxation.copy()
        if relaxation.prices.bound == UNPROVEN:
            board.lower_bound_to(relaxation.descend(time.part(SHARES.brief), board.enough).bound)
        search = DiagramSearch(relaxation, placements, board.rng())
        if not board.closed:
            search.attempt(time.part(SHARES.exact, search.attempt_seconds), board.bound)
            prices = relaxation.descend(time.part(SHARES.exact), max(board.enough, search.gain), search.mean_prices)
            board.lower_bound_to(prices.bound)
        board.offer(search.run(time, board.bound))
        board.learnt["diagrams"] = relaxation, placements
