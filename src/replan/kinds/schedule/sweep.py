"""The search's inner loop: visit the blocks in turn, and let each take its best sequence at the going prices.

With linking rules, a clash is a fault like a second copy, and is priced out like one. Without them `linked` is None,
and Numba leaves their branches out.
"""

from replan.kinds.schedule.blocks import Blocks, price_windows
from replan.kinds.schedule.bookings import book
from replan.kinds.schedule.sequence import Workspace, best_slots, best_windows, mark_repeats, shortlist
from replan.kinds.schedule.subwindows import Linked, best_linked, penalty
from replan.kinds.schedule.tuning import SEARCH
from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.clash_costs import decay_costs, raise_cost
from replan.search.multipliers import Multipliers, StepSizes, Usage, copy_cost, count_column, is_new_best, update_prices
from replan.search.rule_state import RuleState, rule_cost


@kernel
def propose(
    windows: Windows, block: int, held: Ints, min_gain: float, work: Workspace, linked: Linked | None
) -> tuple[int, float]:
    """Leave a good sequence for the values in `work` there. Returns its length and its value.

    The held windows stay in the running.
    """
    if linked is not None:
        return best_linked(windows, block, held, min_gain, work, linked)
    first, worth = windows.first[block], 0.0
    if windows.flexible[block] and windows.first[block + 1] - first > SEARCH.shortlist:
        for k in range(len(held)):
            work.start[k] = work.value[held[k] - first] > 0
        shortlist(windows, block, integer(SEARCH.shortlist), work)
        for k in range(len(held)):
            if work.start[k]:
                work.value[held[k] - first] = abs(work.value[held[k] - first])
        mark_repeats(windows, block, work)
    count = (
        best_windows(windows, block, min_gain, work) if windows.flexible[block] else best_slots(windows, block, work)
    )
    for k in range(count):
        worth += work.value[work.picked[k]]
        work.picked[k] += first
    return count, worth


@kernel
def price_rules(
    windows: Windows, block: int, held: Ints, rules: RuleState | None, price: float, work: Workspace
) -> None:
    """Lower the values by what the rules cost now. Only windows that are worth something are looked at."""
    if rules is not None:
        first, value = windows.first[block], work.value
        for k in range(len(held)):
            work.worth[k] = value[held[k] - first] - rule_cost(rules, windows.column[held[k]], True, price)
            value[held[k] - first] = -1.0
        for window in range(first, windows.first[block + 1]):
            if value[window - first] >= 0:
                value[window - first] -= rule_cost(rules, windows.column[window], False, price)
                work.steps[0] += 30
        for k in range(len(held)):
            value[held[k] - first] = work.worth[k]
        work.steps[0] += 40 * len(held)


@kernel
def enter(
    blocks: Blocks, slot: int, sign: int, prices: Multipliers, usage: Usage, step: StepSizes, linked: Linked | None
) -> None:
    """Count the window in a slot of `held` in or out, and set what a further copy of its item costs."""
    window = blocks.held[slot]
    item = blocks.windows.item[window]
    count_column(prices, usage, item, blocks.windows.column[window], sign)
    usage.item_cost[item] = copy_cost(prices, item, usage.copies[item], step.copy_penalty)
    if linked is not None:
        usage.totals[-1] += sign * book(linked.bookings, window, blocks.start[slot], sign)
        linked.work.steps[0] += 70


@kernel
def visit(
    blocks: Blocks,
    block: int,
    prices: Multipliers,
    usage: Usage,
    step: StepSizes,
    work: Workspace,
    linked: Linked | None,
) -> None:
    first, last, value = blocks.windows.first[block], blocks.windows.first[block + 1], work.value
    held, start = blocks.held[first:last], blocks.start[first:last]
    for k in range(blocks.length[block]):
        item = blocks.windows.item[held[k]]
        usage.item_cost[item] = copy_cost(prices, item, usage.copies[item] - 1, step.copy_penalty)
    price_windows(blocks, block, prices.row_price, usage.item_cost, value)
    noise = work.noise[int(uniform(work.random) * (len(work.noise) - len(held))) :]
    for window in range(len(held)):
        value[window] += step.noise_width * noise[window]
    price_rules(blocks.windows, block, held[: blocks.length[block]], usage.rules, step.soft_price, work)
    kept, lead, out = integer(0), 1e-6 * step.min_gain, integer(-1)
    for k in range(blocks.length[block]):
        item, worth = blocks.windows.item[held[k]], value[held[k] - first]
        usage.item_cost[item] = copy_cost(prices, item, usage.copies[item], step.copy_penalty)
        if linked is not None:
            cost = penalty(linked.bookings, held[k], start[k], first, last)
            if cost > 0:
                raise_cost(linked.bookings.clash_costs, integer(item), prices, step)
            worth, work.steps[0] = worth - cost, work.steps[0] + 40
        if worth > 0:
            held[kept], start[kept], kept, lead = held[k], start[k], kept + 1, lead + worth
        else:
            enter(blocks, first + k, out, prices, usage, step, linked)
    count, worth = propose(blocks.windows, block, held[:kept], step.min_gain, work, linked)
    if worth > lead:
        for k in range(kept):
            enter(blocks, first + k, out, prices, usage, step, linked)
        for k in range(count):
            held[k], start[k] = work.picked[k], work.start[k]
            enter(blocks, first + k, -out, prices, usage, step, linked)
        kept = count
    blocks.length[block] = kept
    work.steps[0] += 20 * kept


@kernel
def sweep(
    blocks: Blocks,
    share: tuple[int, int],
    times: int,
    prices: Multipliers,
    usage: Usage,
    step: StepSizes,
    work: Workspace,
    linked: Linked | None,
) -> bool:
    """See `BlockSearch.sweep`."""
    for _ in range(max(times, 1)):
        if times:
            update_prices(prices, usage, step)
            work.steps[0] += 4 * len(prices.price)
        if linked is not None:
            decay_costs(linked.bookings.clash_costs, prices, step)
        for block in range(share[0], share[1]):
            visit(blocks, block, prices, usage, step, work, linked)
            if times and is_new_best(prices, usage):
                return True
    return False
