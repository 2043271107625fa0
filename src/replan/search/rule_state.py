"""The rules' rows during a search: their values, kept up column by column, and a weight for each hard one.

The weights follow the breakout method: a row's rises for as long as it is broken. Every search frame holds a state or
None, and Numba leaves out all of this where it is None.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.goal import Goal
from replan.formulation.rule_rows import HARD, RuleRows
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import inlined, integer, kernel
from replan.search.tuning import RULE_WEIGHTS

VALUE, LOWER, UPPER, RATE, LINK, UNIT, LIST, LENGTH = range(8)
"""Of a node. `LINK` is what breaking a hard row counts as beyond its excess, a counter's place among the owners, or a
compared row's leaf. `UNIT` says that every amount is 1. The last two are left to the search over moves."""
COUNTER, COMPARED = -2, -3
"""In place of a rate."""
BROKEN, PENALTY, PENDING = range(3)
HIGH, LOW, PARENT, BALANCE = range(4)


class RuleState(NamedTuple):
    first: Ints
    """Where the entries of each column begin, and after those of each counter."""
    entry: Array
    amount: Ints
    node: Ints
    weight: Floats
    tree: Ints
    """Tournament trees over the rows that balances compare. `BALANCE` is their row, or for a range -1 less it."""
    totals: Ints
    """The number of broken hard rows, the penalty, and the length of the journal."""
    journal: Ints
    """The columns that came (from 1) or went (from -1) since the last `keep`."""
    cost: Floats
    """The weighted excess that they added."""
    penalised: Ints
    """See `Goal`."""
    least: Floats
    """The weights at the start."""


def new_rule_state(goal: Goal, columns: Ints, scale: float) -> RuleState | None:
    """`scale` is what a typical violation costs at first."""
    return state_of(goal.rules, columns, scale, goal.penalised) if goal.rules else None


def state_of(rules: RuleRows, columns: Ints, scale: float, penalised: Ints) -> RuleState:
    if "state" not in rules.derived:
        rules.derived["state"] = _layout(rules)
    first, entry, amount, node, tree = rules.derived["state"]
    node, tree, rows = node.copy(), tree.copy(), len(rules.lower)
    node[:, VALUE] = value = rules.values(columns)
    compared = np.flatnonzero(node[:, RATE] == COMPARED)
    tree[node[compared, LINK], HIGH] = tree[node[compared, LINK], LOW] = value[compared]
    _fill_trees(tree)
    off, totals = rules.off(value), np.zeros(16, np.int64)
    totals[[BROKEN, PENALTY]] = np.count_nonzero(off[rules.rate == HARD]), (off * np.maximum(rules.rate, 0)).sum()
    journal = np.empty(8 * len(first) + 1_000_000, np.int64)
    weight = scale / (rules.typical + node[:rows, LINK] * (rules.rate == HARD))
    return RuleState(first, entry, amount, node, weight, tree, totals, journal, np.zeros(16), penalised, weight.copy())


def copy_of(state: RuleState | None) -> RuleState | None:
    """For another thread. The weights stay shared."""
    if state is None:
        return None
    own = {name: getattr(state, name).copy() for name in ("node", "tree", "totals", "cost")}
    keep(state := state._replace(journal=np.empty_like(state.journal), **own))
    return state


def merge_rules(state: RuleState, other: RuleState, totals: Ints) -> Ints:
    """Replay and clear another thread's journal, and add the change of the penalty to `totals`. Returns the journal."""
    journal, before = other.journal[: other.totals[PENDING]].copy(), state.totals[PENALTY]
    replay(state, journal, 1)
    keep(other)
    totals[:-1] += state.penalised * (state.totals[PENALTY] - before)
    return journal


def _layout(rules: RuleRows) -> tuple[Ints, Array, Ints, Ints, Ints]:
    columns, counters, rows = rules.of_column, rules.of_counter, len(rules.lower)
    first = np.append(columns.first, columns.first[-1] + counters.first[1:])
    entry, amount = np.append(columns.node, counters.node), np.append(columns.amount, counters.amount)
    node = np.zeros((rules.nodes, 8), np.int64)
    node[:, UNIT] = np.bincount(entry, amount != 1, rules.nodes) == 0
    node[:rows, LOWER], node[:rows, UPPER], node[:rows, RATE] = rules.lower, rules.upper, rules.rate
    node[:rows, LINK] = RULE_WEIGHTS.breaking * rules.typical * (rules.typical > 1)
    node[rows:, RATE], node[rows:, LINK] = COUNTER, len(rules.item) + np.arange(rules.nodes - rows)
    trees = [np.zeros((0, 4), np.int64)]
    for row, begin, end, is_range in rules.balances.tolist():
        # Node k has the children 2k and 2k + 1, and node 0 is unused.
        offset, tree = sum(map(len, trees)), np.zeros((2 * (end - begin), 4), np.int64)
        tree[:, PARENT], tree[:, BALANCE] = offset + np.arange(len(tree)) // 2, -row - 1 if is_range else row
        tree[:2, PARENT] = -1
        node[begin:end, RATE], node[begin:end, LINK] = COMPARED, offset + np.arange(end - begin, len(tree))
        trees.append(tree)
    return first, entry.astype(np.int32), amount, node, np.vstack(trees)


@kernel
def _fill_trees(tree: Ints) -> None:
    for child in range(len(tree) - 1, 0, -2):
        if tree[child, PARENT] >= 0:
            tree[tree[child, PARENT], HIGH] = max(tree[child, HIGH], tree[child - 1, HIGH])
            tree[tree[child, PARENT], LOW] = min(tree[child, LOW], tree[child - 1, LOW])


@inlined
def off_by(node: Ints, row: int, value: int) -> int:
    return int(max(value - node[row, UPPER], node[row, LOWER] - value, 0))


@inlined
def row_cost(node: Ints, weight: Floats, row: int, amount: int, price: float) -> float:
    """What adding to a row would cost, if a unit of penalty costs `price`."""
    before, after = off_by(node, row, node[row, VALUE]), off_by(node, row, node[row, VALUE] + amount)
    if before == after:
        return 0.0
    if node[row, RATE] >= 0:
        return float(price * node[row, RATE] * (after - before))
    return float(weight[row] * (after - before + node[row, LINK] * (integer(after > 0) - integer(before > 0))))


@inlined
def add_to_row(node: Ints, weight: Floats, totals: Ints, row: int, amount: int) -> float:
    """Returns what that adds to the weighted excess of the hard rows."""
    before = off_by(node, row, node[row, VALUE])
    node[row, VALUE] += amount
    after = off_by(node, row, node[row, VALUE])
    if before == after:
        return 0.0
    if node[row, RATE] >= 0:
        totals[PENALTY] += node[row, RATE] * (after - before)
        return 0.0
    broken = integer(after > 0) - integer(before > 0)
    totals[BROKEN] += broken
    return float(weight[row] * (after - before + node[row, LINK] * broken))


@kernel
def add_to_compared(node: Ints, weight: Floats, totals: Ints, tree: Ints, row: int, amount: int) -> float:
    node[row, VALUE] += amount
    at = node[row, LINK]
    tree[at, HIGH] = tree[at, LOW] = node[row, VALUE]
    while tree[at, PARENT] >= 0:
        high, low, at = max(tree[at, HIGH], tree[at ^ 1, HIGH]), min(tree[at, LOW], tree[at ^ 1, LOW]), tree[at, PARENT]
        if high == tree[at, HIGH] and low == tree[at, LOW]:
            return 0.0
        tree[at, HIGH], tree[at, LOW] = high, low
    balance = max(tree[at, BALANCE], -tree[at, BALANCE] - 1)
    value = tree[at, HIGH] - tree[at, LOW] * (tree[at, BALANCE] < 0)
    return add_to_row(node, weight, totals, balance, value - node[balance, VALUE])


@kernel
def compared_cost(node: Ints, weight: Floats, tree: Ints, row: int, amount: int, price: float) -> float:
    at = node[row, LINK]
    high = low = node[row, VALUE] + amount
    while tree[at, PARENT] >= 0:
        high, low, at = max(high, tree[at ^ 1, HIGH]), min(low, tree[at ^ 1, LOW]), tree[at, PARENT]
        if high == tree[at, HIGH] and low == tree[at, LOW]:
            return 0.0
    balance = max(tree[at, BALANCE], -tree[at, BALANCE] - 1)
    return row_cost(node, weight, balance, high - low * (tree[at, BALANCE] < 0) - node[balance, VALUE], price)


@inlined
def shift(state: RuleState, column: int, sign: int) -> float:
    """Put a column in (sign 1) or take it out (sign -1). Returns what that adds to the weighted excess."""
    first, entry, amount, node, weight = state.first, state.entry, state.amount, state.node, state.weight
    tree, totals = state.tree, state.totals
    cost = 0.0
    for k in range(first[column], first[column + 1]):
        at = integer(entry[k])
        added = sign if node[at, UNIT] else sign * amount[k]
        if node[at, RATE] >= HARD:
            cost += add_to_row(node, weight, totals, at, added)
        elif node[at, RATE] == COMPARED:
            cost += add_to_compared(node, weight, totals, tree, at, added)
        else:
            node[at, VALUE] += sign
            if node[at, VALUE] == (sign > 0):
                for j in range(first[node[at, LINK]], first[node[at, LINK] + 1]):
                    if node[entry[j], RATE] == COMPARED:
                        cost += add_to_compared(node, weight, totals, tree, integer(entry[j]), sign * amount[j])
                    else:
                        cost += add_to_row(node, weight, totals, integer(entry[j]), sign * amount[j])
    return cost


@inlined
def marginal(
    state: RuleState, column: int, sign: int, price: float, counter_price: float, most: float
) -> tuple[float, int]:
    """What `shift` would cost, each row taken on its own, and the column's row that costs most (or -1).

    It gives up once hard rows cost more than `most`. A unit of penalty costs `price`, or `counter_price` if it comes
    about through a counter.
    """
    first, entry, amount, node, weight, tree = (
        state.first,
        state.entry,
        state.amount,
        state.node,
        state.weight,
        state.tree,
    )
    cost, highest, costliest = 0.0, 0.0, integer(-1)
    for k in range(first[column], first[column + 1]):
        at = integer(entry[k])
        added = sign if node[at, UNIT] else sign * amount[k]
        if node[at, RATE] >= HARD:
            own = row_cost(node, weight, at, added, price)
            if own != 0:
                cost += own
                if own > highest:
                    highest, costliest = own, at
                if cost > most and node[at, RATE] == HARD:
                    return np.inf, costliest
        elif node[at, RATE] == COMPARED:
            cost += compared_cost(node, weight, tree, at, added, price)
        elif node[at, VALUE] == (sign < 0):
            for j in range(first[node[at, LINK]], first[node[at, LINK] + 1]):
                row = integer(entry[j])
                if node[row, RATE] == COMPARED:
                    cost += compared_cost(node, weight, tree, row, sign * amount[j], counter_price)
                else:
                    cost += row_cost(node, weight, row, sign * amount[j], counter_price)
    return cost, costliest


@kernel
def rule_cost(state: RuleState | None, column: int, held: bool, price: float) -> float:
    """What a candidate costs, or one that is held does. A block cannot tell who should pay for opening a counter."""
    if state is None:
        return 0.0
    sign = integer(-1 if held else 1)
    return sign * marginal(state, column, sign, price, 0.0, np.inf)[0]


@kernel
def count_rules(state: RuleState | None, column: int, sign: int, totals: Ints) -> None:
    """Shift a column, note that in the journal, and add the change of the penalty to the rows and gain in `totals`."""
    if state is not None:
        before = state.totals[PENALTY]
        state.cost[0] += shift(state, column, sign)
        for row in range(len(state.penalised)):
            totals[row] += state.penalised[row] * (state.totals[PENALTY] - before)
        if state.totals[PENDING] < len(state.journal):
            state.journal[state.totals[PENDING]] = sign * (column + 1)
            state.totals[PENDING] += 1


@kernel
def replay(state: RuleState, journal: Ints, sign: int) -> None:
    for k in range(len(journal)):
        noted = journal[k if sign > 0 else len(journal) - 1 - k]
        shift(state, abs(noted) - 1, sign if noted > 0 else -sign)


@kernel
def keep(state: RuleState | None) -> None:
    if state is not None:
        state.totals[PENDING], state.cost[0] = 0, 0.0


@kernel
def undo(state: RuleState | None) -> None:
    if state is not None:
        replay(state, state.journal[: state.totals[PENDING]], integer(-1))
        state.totals[PENDING], state.cost[0] = 0, 0.0


@kernel
def broken_rows(state: RuleState | None) -> int:
    if state is None:
        return 0
    return int(state.totals[BROKEN])


@kernel
def pending_cost(state: RuleState | None) -> float:
    if state is None:
        return 0.0
    return float(state.cost[0])


@kernel
def reweigh(state: RuleState | None, rise: float, decay: float) -> None:
    """Raise the weights of the broken rows by one factor, and lower the others' by another, down to the first."""
    if state is not None:
        for row in range(len(state.weight)):
            if state.node[row, RATE] == HARD:
                factor = rise if off_by(state.node, row, state.node[row, VALUE]) else decay
                state.weight[row] = min(max(state.weight[row] * factor, state.least[row]), 1e6 * state.least[row])
