"""What one bin is offered on a visit: its own columns, and a sample of those that may go anywhere."""

from typing import NamedTuple

from replan.kinds.assign.bins import Bins
from replan.kinds.assign.knapsack import Bench, adjust_rents, fill, fits, repack
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.overlaps import Rivalry, pressure


class Shop(NamedTuple):
    amounts: Ints
    rents: Floats
    """One row for each bin. They follow its candidates from visit to visit."""
    natural: Floats
    sample: int
    """The free columns that a visit looks at, and again as many of those whose item is out."""
    breadth: int
    nodes: int
    rivalry: Rivalry


@kernel
def earning(shop: Shop, column: int, tolls: Floats) -> float:
    value = float(shop.amounts[column, len(tolls)])
    for row in range(len(tolls)):
        value -= tolls[row] * shop.amounts[column, row]
    return value


@kernel
def propose(
    bins: Bins,
    shop: Shop,
    bin: int,
    held: int,
    hungry: int,
    tolls: Floats,
    asks: Floats,
    shake: float,
    trim: float,
    share: float,
    bench: Bench,
) -> int:
    """Add a `share` of the offers to the `held` candidates on the bench, and choose. Returns the candidates' number."""
    count, capacity = held, bins.capacity[bin]
    for k in range(held):
        bench.present[bins.item[bench.column[k]]] = bench.column[k] + 1
    for source in range(3):
        columns = (
            bins.own[bins.first[bin] : bins.first[bin + 1]]
            if source == 0
            else bins.free
            if source == 1
            else bench.hungry[:hungry]
        )
        looks = len(columns) if source == 0 else min(len(columns), shop.sample)
        looks, position = int(share * looks + uniform(bench.random)), int(uniform(bench.random) * len(columns))
        for _ in range(min(looks, len(columns))):
            position = position + 1 if position + 1 < len(columns) else 0
            column = columns[position]
            value = earning(shop, column, tolls) - asks[bins.item[column]]
            if value <= 0 or bench.present[bins.item[column]] == column + 1:
                continue
            if len(shop.rivalry.graph.entries):
                value -= pressure(shop.rivalry, bins.item[column])
                bench.steps[0] += 10 + len(shop.rivalry.graph.entries) // len(shop.rivalry.cost)
            if source == 0 or (bins.shunned[column] != bin and fits(bins, column, capacity)):
                bench.column[count], bench.value[count] = (
                    column,
                    value + min(shake * (uniform(bench.random) - 0.5), value),
                )
                count += bench.value[count] > 0
        bench.steps[0] += 14 * looks
    for k in range(held):
        bench.present[bins.item[bench.column[k]]] = 0
    adjust_rents(bins, capacity, shop.rents[bin], shop.natural, count, integer(1), bench)
    filled = fill(bins, capacity, shop.rents[bin], held, count, bench)
    repack(bins, capacity, shop.rents[bin], filled, count, trim, shop.breadth, shop.nodes, bench)
    return count
