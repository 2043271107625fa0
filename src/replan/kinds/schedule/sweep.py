"""The search's inner loop: visit the blocks in turn, and let each take its best sequence at the going prices."""

from replan.kinds.schedule.blocks import Blocks, price_windows
from replan.kinds.schedule.sequence import Workspace, best_slots, best_windows, mark_repeats, shortlist
from replan.kinds.schedule.tuning import SEARCH
from replan.kinds.schedule.windows import Windows
from replan.model.arrays import Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.multipliers import Multipliers, StepSizes, Usage, copy_cost, count_column, is_new_best, update_prices


@kernel
def propose(windows: Windows, block: int, held: Ints, min_gain: float, work: Workspace) -> int:
    """A good sequence for the values in `work`. The held windows stay in the running."""
    if not windows.flexible[block]:
        return best_slots(windows, block, work)
    first = windows.first[block]
    if windows.first[block + 1] - first > SEARCH.shortlist:
        for k in range(len(held)):
            work.start[k] = work.value[held[k] - first] > 0
        shortlist(windows, block, integer(SEARCH.shortlist), work)
        for k in range(len(held)):
            if work.start[k]:
                work.value[held[k] - first] = abs(work.value[held[k] - first])
        mark_repeats(windows, block, work)
    return best_windows(windows, block, min_gain, work)


@kernel
def enter(blocks: Blocks, window: int, sign: int, multipliers: Multipliers, usage: Usage, copy_penalty: float) -> None:
    """Book a window in or out, and set what a further copy of its item costs."""
    item = blocks.windows.item[window]
    count_column(multipliers, usage, item, blocks.windows.column[window], sign)
    usage.item_cost[item] = copy_cost(multipliers, item, usage.copies[item], copy_penalty)


@kernel
def visit(
    blocks: Blocks, block: int, multipliers: Multipliers, usage: Usage, step_sizes: StepSizes, work: Workspace
) -> None:
    first, last, value = blocks.windows.first[block], blocks.windows.first[block + 1], work.value
    held, start = blocks.held[first:last], blocks.start[first:last]
    for k in range(blocks.length[block]):
        item = blocks.windows.item[held[k]]
        usage.item_cost[item] = copy_cost(multipliers, item, usage.copies[item] - 1, step_sizes.copy_penalty)
    price_windows(blocks, block, multipliers.row_price, usage.item_cost, value)
    noise = work.noise[int(uniform(work.random) * (len(work.noise) - len(held))) :]
    for window in range(len(held)):
        value[window] += step_sizes.noise_width * noise[window]
    kept, lead, out = integer(0), 1e-6 * step_sizes.min_gain, integer(-1)
    for k in range(blocks.length[block]):
        item = blocks.windows.item[held[k]]
        usage.item_cost[item] = copy_cost(multipliers, item, usage.copies[item], step_sizes.copy_penalty)
        if value[held[k] - first] > 0:
            lead += value[held[k] - first]
            held[kept], start[kept], kept = held[k], start[k], kept + 1
        else:
            enter(blocks, held[k], out, multipliers, usage, step_sizes.copy_penalty)
    count = propose(blocks.windows, block, held[:kept], step_sizes.min_gain, work)
    for k in range(count):
        lead -= value[work.picked[k]]
    if lead < 0:
        for k in range(kept):
            enter(blocks, held[k], out, multipliers, usage, step_sizes.copy_penalty)
        for k in range(count):
            held[k], start[k] = first + work.picked[k], work.start[k]
            enter(blocks, held[k], -out, multipliers, usage, step_sizes.copy_penalty)
        kept = count
    blocks.length[block] = kept
    work.steps[0] += 20 * kept


@kernel
def sweep(
    blocks: Blocks,
    first: int,
    last: int,
    times: int,
    multipliers: Multipliers,
    usage: Usage,
    step_sizes: StepSizes,
    work: Workspace,
) -> bool:
    """Reprice and visit the blocks so many times, stopping early at a new best plan. Returns whether it found one.

    With `times` at 0 it makes one pass and leaves prices and the incumbent alone: other threads have the other blocks.
    """
    for _ in range(max(times, 1)):
        if times:
            update_prices(multipliers, usage, step_sizes)
            work.steps[0] += 4 * len(multipliers.price)
        for block in range(first, last):
            visit(blocks, block, multipliers, usage, step_sizes, work)
            if times and is_new_best(multipliers, usage):
                return True
    return False
