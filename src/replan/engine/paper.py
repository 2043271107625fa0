"""The paper's method on our problems: alone, or to establish its guarantee where the bound has not."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from replan.engine.board import Board
from replan.engine.formulation import Formulation
from replan.engine.run import Run
from replan.engine.tuning import UPDATE
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.presolve import is_linked
from replan.lagrange.budgeted import Budget, Method
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Floats
from replan.oracles.registry import choose, exact_flow
from replan.oracles.status import OracleStatus
from replan.runtime.time_budget import TimeBudget
from replan.runtime.trace import traced

if TYPE_CHECKING:
    from replan.oracles.coverage import Covering


class _Metered:
    """An oracle that spends from a time budget."""

    def __init__(self, oracle: Oracle, time: TimeBudget) -> None:
        self._oracle, self._time = oracle, time
        self.ratio, self.enumerable = oracle.ratio, oracle.enumerable

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        self._time.spend(UPDATE.oracle_work(len(profits), len(given)))
        return self._oracle(profits, given)


class Paper:
    """The method for goals that maximise profit in one formulation."""

    def __init__(self, run: Run, formulation: Formulation, time: TimeBudget) -> None:
        """It has the rest of a time limit, or else an allowance of its own."""
        columns = len(formulation.terms.profit)
        patience = min(UPDATE.paper_effort * formulation.space.effort, UPDATE.paper_work(columns, columns**2))
        time = time if time.timed else TimeBudget(run.threads, patience)
        self._terms = formulation.terms
        self._run, self.time, self._space, self._status = run, time, formulation.space, OracleStatus(time)
        # The oracle and each bracket lose this much, and re-planning multiplies two ratios.
        self._shares = 2 * (len(run.problem.budgets) + 2)
        if run.settings.oracle or run.settings.method != "auto":
            _ = self._oracle  # One that does not suit the problem is refused, even if it would not be called.

    @cached_property
    def _oracle(self) -> _Metered:
        settings, problem = self._run.settings, self._run.presolved.problem
        epsilon = settings.epsilon / self._shares
        return _Metered(
            choose(settings.oracle, settings.method, problem, self._space, epsilon, self._status), self.time
        )

    @cached_property
    def _epsilon(self) -> float:
        """A fixed one would swallow a ratio that falls with the input. With r / n, the loss vanishes beside r."""
        r, problem, epsilon = self._oracle.ratio, self._run.presolved.problem, self._run.settings.epsilon / self._shares
        falls = r < 1 and (len(problem.conflicts) > 0 or problem.kind == "cover")
        return min(epsilon, r / max(len(problem.items.names), self._shares**2)) if falls else epsilon

    @property
    def exact(self) -> bool:
        """Whether the oracle is Kruskal's algorithm or a flow."""
        return self._run.problem.kind == "tree" or (not self._run.settings.oracle and bool(exact_flow(self._space)))

    def ratio(self, goal: Goal) -> float | None:
        """The worst-case ratio for the goal, or None outside the paper's model."""
        applies = not goal.required.any() and np.all(self._run.problem.options.profit >= 0)
        tied = is_linked(self._run.problem) or self._run.problem.rules or self._run.problem.ordered
        return (self._method(goal).ratio or None) if applies and not tied else None

    def nominal_ratio(self, goal: Goal) -> float:
        """What the ratio would be if no weight were negative and no item required."""
        return self._method(replace(goal, weight=np.abs(goal.weight), limit=np.abs(goal.limit))).ratio or 0.0

    def solve(self, goal: Goal, bound: float = np.inf) -> tuple[Choice | None, float | None]:
        """The method's plan if it meets the goal, and the ratio established."""
        profits = goal.gain.astype(np.float64)
        if goal.required.any():
            # Not in the paper: a bonus makes the oracle prefer required items, and those with one column most.
            only_way = np.bincount(goal.item)[goal.item] == 1
            profits += goal.required[goal.item] * (1 + 15 * only_way) * 4 * (np.abs(profits).sum() + 1)
        self._status.unproven = False
        if self._run.problem.kind == "cover":
            from replan.oracles.coverage import Covering

            covering = Covering(self._space, self._oracle, goal.gain)
            answer = self._method(goal, covering).run(profits[: covering.options], bound)
            choice = answer.selection and covering.closed(answer.selection.elements)
        else:
            answer = self._method(goal).run(profits, bound)
            choice = answer.selection and Choice(*answer.selection)
        if choice is None or goal.score(choice) is None:
            return None, None
        gain = int(goal.gain[choice.column].sum())
        sure = (
            self.ratio(goal) and not self._status.unproven and (not gain or gain >= 1e6 * self._terms.profit_rounding)
        )
        return choice, (answer.ratio or None) if sure else None

    def establish(self, board: Board) -> float | None:
        """The guarantee of the board's plan. The method runs only if the bound does not prove it already."""
        ratio = self.ratio(board.goal)
        if ratio is None or board.gain is None:
            return None
        if self._bound_shows(board, ratio):
            return ratio
        return self.contribute(board) if not self.time.over else self._falls_short(ratio, None)

    def contribute(self, board: Board) -> float | None:
        """Offer the method's plan to the board, and return the ratio that its best plan then has."""
        ratio = self.ratio(board.goal)
        with traced("the paper's method", board.__str__):
            choice, established = self.solve(board.goal, board.bound)
            board.offer(choice)
        self._run.confirm(board)
        if choice is None or board.gain is None or board.gain < int(board.goal.gain[choice.column].sum()):
            established = None
        if ratio is None or established == ratio or self._bound_shows(board, ratio):
            return ratio
        return self._falls_short(ratio, established)

    def _bound_shows(self, board: Board, ratio: float) -> bool:
        return board.gain is not None and max(board.gain - self._terms.profit_rounding, 0) >= ratio * board.bound

    def _falls_short(self, ratio: float, established: float | None) -> float | None:
        if self._run.claims_ratio:
            self._run.note(f"The run ended before it had established the worst-case ratio of {ratio:.3f}.")
        return established

    def _method(self, goal: Goal, covering: "Covering | None" = None) -> Method:
        """With `covering`, the elements are the options alone, and their profit is submodular."""
        weights = goal.weight[:, : covering.options] if covering else goal.weight
        budgets = [Budget(weight, int(limit)) for weight, limit in zip(weights, goal.limit)]
        oracle = covering or self._oracle
        return Method(oracle, budgets, self._epsilon, stop=lambda: self.time.over, objective=covering)
