"""What an exact solver can be asked: the whole goal, or any plan at all."""

import math
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from replan.bounds.volume import UNPROVEN
from replan.engine.board import Board
from replan.engine.improver import Improver, Stage
from replan.engine.tuning import EXACT, SHARES
from replan.exact import solving
from replan.exact.model import Finding, Model
from replan.exact.program import THOROUGH, Program
from replan.model.arrays import Bools, Ints
from replan.runtime.solver_process import Library
from replan.runtime.time_budget import TimeBudget


class Whole(Improver):
    """The whole problem, less what reduced-cost fixing rules out. Each solver is far the faster on some problems."""

    name, random = "whole", False

    def applies(self, board: Board) -> bool:
        able = board.rounds > 0 and not (board.limited_by_rounding or board.space.sequencing)
        return able and _open_count(board) <= EXACT.most_variables

    def least_work(self, board: Board) -> float:
        """It would begin anew, so it must have longer than before."""
        entries = len(board.goal.rules.of_column.node) if board.goal.rules else 0
        return max(EXACT.work(_open_count(board), entries), 2 * board.learnt.get(self.name, 0))

    def share(self, board: Board) -> float:
        """A large problem is seldom settled, unless rules hold the searches back and its bound is near."""
        near = 1 - min(board.gap_of(board.gain), 1) if board.best else 1
        hope = 1 if _open_count(board) <= 3 * EXACT.small else near * bool(board.goal.rules)
        return max(SHARES.likely * hope, SHARES.modest)

    def step(self, board: Board, time: TimeBudget) -> None:
        def attempt(model: Model, library: Library, time: TimeBudget) -> Finding:
            program = solving.program_of(model, board.goal, _hint(board, model))
            program.library, program.options = library, THOROUGH if library == "CP-SAT" else {}
            return _solve(board, model, program, time)

        def settles(found: Finding) -> bool:
            score = found.choice and board.goal.score(found.choice)
            return found.bound < (score[0] if score else board.enough) + 1

        board.learnt[self.name], most = time.left, min(int(2 * time.left / EXACT.work.first), EXACT.most_variables)
        if model := board.space.model(max(most, EXACT.small), _open_columns(board)):
            # Each has its own copy, since a model may count its steps.
            board.take(*time.split([partial(attempt, copy(model), each) for each in ("HiGHS", "CP-SAT")], settles))


class SmallProblem(Improver):
    """CP-SAT before any search, since it needs no kernels. Once it has failed on a goal, the others do without."""

    name, stage, once = "small", Stage.OPEN, True

    def applies(self, board: Board) -> bool:
        hopeful = len(board.goal.item) <= EXACT.tiny or not board.formulation.too_hard
        return board.small and hopeful and not board.space.sequencing

    def least_work(self, board: Board) -> float:
        return 4 * EXACT.work.first * len(board.goal.item) * (len(board.goal.item) > EXACT.tiny)

    def most_work(self, board: Board) -> float:
        return EXACT.small_seconds

    def share(self, board: Board) -> float:
        return SHARES.exact

    def load(self) -> None:
        pass

    def step(self, board: Board, time: TimeBudget) -> None:
        model = board.space.model(EXACT.small)
        if model and (len(board.goal.item) <= EXACT.tiny or EXACT.work(0, 2 * len(model.rows.variable)) <= time.left):
            program = solving.program_of(model, board.goal, _hint(board, model))
            program.library = "CP-SAT"
            board.take(finding := _solve(board, model, program, time))
            board.limited_by_rounding = finding.finished and not board.formulation.exact
            board.formulation.too_hard.extend([] if board.closed else [board.goal])


class RequiredAlone(Improver):
    """Any plan: the required items, with all the room in each row that other items could make in it."""

    name, random = "required", False

    def applies(self, board: Board) -> bool:
        needed = not board.best and board.rounds > 0 and bool(board.goal.required.any() or board.goal.rules)
        return needed and not board.space.sequencing

    def least_work(self, board: Board) -> float:
        return max(EXACT.work.fixed, 2 * board.learnt.get(self.name, 0))

    def step(self, board: Board, time: TimeBudget) -> None:
        goal, board.learnt[self.name] = board.goal, time.left
        needed = goal.required[goal.item] | bool(goal.rules)  # Any item may help to keep a rule.
        if model := board.space.model(int(EXACT.required_variables(time.left)), np.flatnonzero(needed)):
            limit = goal.limit + np.array([goal.most(np.where(needed, 0, -row)) for row in goal.weight], np.int64)
            any_plan = replace(goal, gain=0 * goal.gain, limit=limit, tight=limit, of_change=True, tie_row=-1)
            program = solving.program_of(model, any_plan)
            program.library = "CP-SAT"
            found = solving.solve(model, program, any_plan, None, lambda _: True, time)
            board.take(Finding(found.choice, -math.inf if found.bound == -math.inf else math.inf))


def _open_columns(board: Board) -> Ints | None:
    """Those that a better plan may hold, if this goal's own prices rule any out."""
    if not board.prices or board.prices.bound == UNPROVEN or board.gain is None:
        return None
    losses = board.space.losses(board.goal, board.prices)
    # The bound was rounded down, and it holds the worst error of the sums behind the losses.
    return None if losses is None else np.flatnonzero(losses <= (board.prices.bound + 1 - board.gain) * (1 + 1e-6))


def _open_count(board: Board) -> int:
    among = _open_columns(board)
    return len(board.goal.item if among is None else among)


def _hint(board: Board, model: Model) -> Bools | None:
    """The best plan's variables, if its columns tell them."""
    if board.best is None:
        return None
    hint = np.isin(model.column, board.best.column)
    return hint if np.array_equal(np.sort(model.column[hint]), np.sort(board.best.column)) else None


def _solve(board: Board, model: Model, program: Program, time: TimeBudget) -> Finding:
    return solving.solve(model, program, board.goal, board.gain, board.formulation.passes, time)
