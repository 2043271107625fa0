"""The one protocol through which the engine meets a kind."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from replan.bounds.volume import Prices
from replan.exact.model import Finding, Model, Subproblem
from replan.formulation.charges import Charging
from replan.formulation.columns import Choice, Columns
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Bools, Floats, Ints
from replan.model.plan import Picks
from replan.runtime.time_budget import TimeBudget
from replan.search.beliefs import Slots
from replan.search.task import SearchTask


def usual_effort(seconds: float) -> float:
    """The nominal seconds for a problem of this much work. Large ones settle sooner for their size."""
    return max(3.0, min(seconds, 6 + seconds / 4))


Search = Callable[[SearchTask], Iterator[Choice]]


class Sequencing(Protocol):
    """What a kind offers whose plans are sequences, with times derived from them."""

    model_seconds: float
    """The nominal seconds of stating the problem to CP-SAT, which may be infinite."""

    searches: Callable[[Goal], dict[str, Search]]
    """Those that suit a goal, by name, beside the kind's own."""

    def model(self, goal: Goal, known: int | None) -> Callable[[int | None, TimeBudget], Finding]:
        """It looks for a choice that gains more than a figure of at least `known`, and bounds all plans."""

    def listed(self, goal: Goal) -> Choice:
        """The required items one by one, each as early as it fits. That may be no plan."""

    def neighbourhoods(self) -> Search:
        """An exact search around the task's plan, which learns from one task to the next."""

    def nearer(self, choice: Choice, goal: Goal, time: TimeBudget) -> Iterator[Choice]:
        """Choices that may be as good as this one for the goal, and whose items start nearer to where they did."""


class Space(Protocol):
    """All plans of one problem. Every choice that it returns keeps the kind's own rules, but may miss the goal's."""

    columns: Columns
    effort: float
    """The nominal seconds of a run without a time limit."""
    min_search: float
    """The nominal seconds of the shortest search that is worth making."""
    splits: bool
    """One search keeps all threads busy, so the engine runs no others beside it."""

    plain_rows: bool = True
    """The rows of `core` say all of the kind's rules, and each variable stands for an option."""
    own_search_takes_rules: bool = True

    charging: Charging | None = None
    """If places cost something, and may break rules that columns alone do not show."""

    sequencing: Sequencing | None = None

    rounded: bool = False
    """The kind's own numbers were rounded, so it allows a little more than its rules do."""

    @property
    def subproblem(self) -> Subproblem | None:
        """If the problem is a flow or a sparse graph, but for its budgets and rules."""
        return None

    @property
    def slots(self) -> Slots | None:
        """If each column is one span of time, and the kind's only rule is that spans do not overlap."""
        return None

    def share_with(self, other: "Space") -> None:
        """Use what the same problem's space for another old plan builds, wherever the two would build the same."""

    def solve_directly(self, goal: Goal, time: TimeBudget) -> Finding:
        """What an exact algorithm of the kind's own finds, if it has one for this goal."""
        return Finding()

    def call_kernels(self, goal: Goal, prices: Prices, time: TimeBudget) -> None:
        """Call the kernels that a very short run on a tiny problem does not reach."""

    def losses(self, goal: Goal, prices: Prices) -> Floats | None:
        """For each column, how far every plan that holds it must fall below these prices' bound, if that is known."""
        return None

    def without_clashes(self, choice: Choice, value: Floats) -> Choice:
        """Without the placements that `uses`, `apart` or a conflict rules out beside one of more value."""
        return choice

    def place(self, picks: Picks) -> Choice:
        """The picks as placements. The column is -1 where one is not allowed, even alone."""

    def feasible_part(self, choice: Choice) -> Choice:
        """As much of the choice as keeps the kind's rules, required items first."""

    def adopt(self, picks: Picks) -> Choice:
        """As many of the picks as can stand together."""
        choice = self.place(picks)
        return self.feasible_part(choice.only(choice.column >= 0))

    def remains(self) -> Choice | None:
        """What is left of the old plan, if that is more than its placements that can stay as they are."""
        return None

    def capacity_rows(self) -> Rows:
        """Rows over the columns that say how much each resource holds, if that is cheap to say."""
        return Rows.joined([])

    def placements(self, most: int, among: Ints | None = None) -> Choice | None:
        """Every placement (of these columns), or a fine grid of starts; None if they are more than `most`."""
        return None

    def lists_every_placement(self, most: int, among: Ints) -> bool:
        """Whether `placements` leaves out none."""
        return True

    def allows(self, choice: Choice) -> Bools:
        """For each placement, whether its column (or -1) may be at that place. Only shifts in time ask."""
        return np.zeros(len(choice.column), bool)

    def in_doubt(self, choice: Choice) -> bool:
        """Whether the choice may keep the kind's rules only thanks to rounding, so that the checker must decide."""
        return self.rounded

    def picks(self, choice: Choice) -> Picks: ...

    def credit_stays(self, choice: Choice) -> Choice:
        """The same plan, with every item that happens to be at its old place on the column that says so."""

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        """A first bound, quickly. A bound of `enough` or less needs no lowering."""

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        """A bound for this goal, from prices that may have been found for another with as many rows."""

    def can_tighten(self, goal: Goal) -> bool:
        """Whether the kind has a dearer relaxation that pays for this goal."""
        return False

    def tighter_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices | None:
        """Its bound and row prices. The other prices stay, and prove nothing with those."""
        return None

    def polish(self, task: SearchTask) -> Choice:
        """The start, mended and improved by simple steps."""

    def search(self, task: SearchTask) -> Iterator[Choice]:
        """Plans and near-plans found within the time; on the whole, the later the better."""

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        """Every plan (of these columns), or None if that takes more than `most` variables."""

    def core(self, placements: Choice) -> Model:
        """The plans that can be put together from these placements, with one variable for each, in order."""

    def oracle(self, epsilon: float) -> Oracle:
        """A solver of proven ratio for the problem without budgets. Its elements are the columns."""
