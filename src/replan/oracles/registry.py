"""Which oracle a run gets."""

import numpy as np

from replan.exact.model import Subproblem
from replan.formulation.columns import Choice
from replan.formulation.presolve import is_linked
from replan.kinds.space import Space
from replan.lagrange.oracle import Oracle, Selection
from replan.model.arrays import Floats
from replan.model.problem import Problem
from replan.oracles.flow import Flow
from replan.oracles.proven import Backed, Proven
from replan.oracles.status import OracleStatus

MOST_PAIRS = 500_000
"""By default, assignments with more pairs of a column and a resource get the fast oracle."""
FINEST_PROFIT = 2**14
"""A flow must tell so many levels of profit apart, for each pair of items."""


def choose(
    name: str | None, method: str, problem: Problem, space: Space, epsilon: float, status: OracleStatus
) -> Oracle:
    """The named oracle, which the settings have checked against the kind, or else the default for the method."""
    oracle = _named(name, method, problem, space, epsilon, status)
    return WithoutClashes(oracle, space) if is_linked(problem) else oracle


def exact_flow(space: Space) -> Subproblem | None:
    """The space's flow, if that takes any profits, and in numbers that are fine enough."""
    flow = space.subproblem
    fine = flow and flow.most_value >= FINEST_PROFIT * len(space.columns.required) ** 2
    return flow if flow and fine and flow.polynomial and flow.any_values else None


class WithoutClashes:
    """An oracle that knows nothing of linking rules, with what breaks them left out. Its ratio then proves nothing."""

    enumerable = False

    def __init__(self, oracle: Oracle, space: Space) -> None:
        self._oracle, self._space, self.ratio = oracle, space, oracle.ratio

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        found = self._oracle(profits)
        return found and Selection(*self._space.without_clashes(Choice(*found), profits[found.elements]))


def _named(
    name: str | None, method: str, problem: Problem, space: Space, epsilon: float, status: OracleStatus
) -> Oracle:
    own = space.oracle(epsilon)
    if name is None and (flow := exact_flow(space)):
        profit = problem.options.profit
        whole = np.all(profit == np.rint(profit)) and np.abs(profit).max() <= flow.most_value
        return Flow(flow, space.columns, 1.0 if whole else 1 - epsilon, own, status)
    if name == "highs":
        return Proven(space, own, epsilon, status)
    if name == "halldorsson":
        from replan.oracles.partition import Partition

        return Partition(space, own, status)
    if name == "configuration" or (name is None and method == "lagrange" and problem.kind == "assign"):
        from replan.oracles.packing import Configurations, pairs_of

        if name or pairs_of(space) <= MOST_PAIRS:
            return Backed(Configurations(space, own, epsilon, status), Proven(space, own, epsilon, status))
    return Backed(own, Proven(space, own, epsilon, status)) if problem.family == "bandwidth" else own
