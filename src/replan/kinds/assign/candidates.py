"""What one bin is offered on a visit: its own columns, and a sample of those that may go anywhere."""

from typing import NamedTuple

from replan.kinds.assign.bins import Bins
from replan.kinds.assign.knapsack import Workspace, adjust_prices, fill, fits, repack
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.clash_costs import ClashCosts, conflict_cost
from replan.search.rule_state import RuleState, rule_cost


class Candidates(NamedTuple):
    amounts: Ints
    capacity_prices: Floats
    """One row for each bin. They follow its candidates from visit to visit."""
    natural: Floats
    sample: int
    """The free columns that a visit looks at, and again as many of those whose item is out."""
    breadth: int
    nodes: int
    clash_costs: ClashCosts
    side_costs: Floats
    """For each column, unless it is empty."""


@kernel
def priced_gain(candidates: Candidates, column: int, row_prices: Floats) -> float:
    value = candidates.amounts[column, len(row_prices)] - (
        candidates.side_costs[column] if len(candidates.side_costs) else 0.0
    )
    for row in range(len(row_prices)):
        value -= row_prices[row] * candidates.amounts[column, row]
    return value


@kernel
def propose(
    bins: Bins,
    candidates: Candidates,
    bin: int,
    held: int,
    unplaced: int,
    row_prices: Floats,
    item_costs: Floats,
    noise_width: float,
    min_gain: float,
    share: float,
    rules: RuleState | None,
    soft_price: float,
    work: Workspace,
) -> int:
    """Add a `share` of the offers to the `held` candidates, and choose. Returns the candidates' number."""
    count, capacity = held, bins.capacity[bin]
    for k in range(held):
        work.present[bins.item[work.column[k]]] = work.column[k] + 1
    for source in range(3):
        columns = (
            bins.own[bins.first[bin] : bins.first[bin + 1]]
            if source == 0
            else bins.free
            if source == 1
            else work.unplaced[:unplaced]
        )
        looks = len(columns) if source == 0 else min(len(columns), candidates.sample)
        looks, position = int(share * looks + uniform(work.random)), int(uniform(work.random) * len(columns))
        for _ in range(min(looks, len(columns))):
            position = position + 1 if position + 1 < len(columns) else 0
            column = columns[position]
            value = priced_gain(candidates, column, row_prices) - item_costs[bins.item[column]]
            if value <= 0 or work.present[bins.item[column]] == column + 1:
                continue
            if rules is not None:
                value -= rule_cost(rules, column, False, soft_price)
                work.steps[0] += 30
            if len(candidates.clash_costs.graph.entries):
                value -= conflict_cost(candidates.clash_costs, bins.item[column])
                work.steps[0] += 10 + len(candidates.clash_costs.graph.entries) // len(candidates.clash_costs.cost)
            if source == 0 or (bins.barred_bin[column] != bin and fits(bins, column, capacity)):
                work.column[count], work.value[count] = (
                    column,
                    value + min(noise_width * (uniform(work.random) - 0.5), value),
                )
                count += work.value[count] > 0
        work.steps[0] += 14 * looks
    for k in range(held):
        work.present[bins.item[work.column[k]]] = 0
    adjust_prices(bins, capacity, candidates.capacity_prices[bin], candidates.natural, count, integer(1), work)
    filled = fill(bins, capacity, candidates.capacity_prices[bin], held, count, work)
    repack(
        bins,
        capacity,
        candidates.capacity_prices[bin],
        filled,
        count,
        min_gain,
        candidates.breadth,
        candidates.nodes,
        work,
    )
    return count
