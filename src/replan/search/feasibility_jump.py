"""Any plan at all, by feasibility jump: take a broken hard row, and make the best single move that bears on it.

Where no move lowers the weighted excess, that row gains weight. Nothing moves unless a row asks for it, so the plan
stays near its start, and parts that hardly meet come right one by one in linear time.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.placements import Placements
from replan.formulation.rule_rows import HARD, Entries, RuleRows
from replan.model.arrays import Array, Floats, Ints, ranges
from replan.runtime.jit import inlined, integer, kernel, random_state, uniform
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import COSTS, nominal
from replan.search.rule_state import BROKEN, LINK, RATE, UPPER, VALUE, RuleState, marginal, off_by, shift, state_of
from replan.search.tuning import COMMON

TRIES = 64
"""About so many moves are compared for each that is made."""
DECAY = 0.1
"""The share of its added weight that a row loses when it holds again."""
NOISE = 0.1
"""How often a narrow row takes a random move: no weight leads out of a sum that each single move takes further off."""


class Jump(NamedTuple):
    first: Ints
    """For each item, where its variables begin."""
    item: Ints
    liking: Floats
    """For each variable, a small amount that breaks ties."""
    at: Ints
    left: Ints
    """For each item, the variable that it had before. It seldom goes straight back."""
    members: Entries
    """For each row, the variables that bear on it. An amount of 0 may work either way."""
    broken: Ints
    """How many rows are listed, those rows, and then a flag for each row. Some may hold again."""
    random: Array


def any_plan(
    placements: Placements, goal: Goal, start: Choice, rng: np.random.Generator, time: TimeBudget
) -> Choice | None:
    rows, gain = placements.rows.hard(), placements.for_variables(goal.gain)
    at = placements.variables_of(start, goal.item[start.column])
    at = np.where(at < 0, placements.home, at)
    state, liking = state_of(rows, at, 1.0, goal.penalised), 0.01 * gain / max(int(np.ptp(gain)), 1)
    broken = np.zeros(2 * len(rows.lower) + 1, np.int64)
    jump = Jump(placements.first, placements.item, liking, at, at.copy(), _members(rows), broken, random_state(rng))
    time.spend(owed := nominal(layouts=len(gain) + rows.nodes + len(rows.of_column.node)))
    while True:  # Having laid all this out, it goes on for as long again, even if the time is over.
        time.spend(seconds := nominal(jumps=2 * _jump(jump, state, int(COMMON.call_seconds / COSTS.jump))))
        owed -= seconds
        if not state.totals[BROKEN] or (time.over and owed < 0) or time.threads.interrupted:
            return None if state.totals[BROKEN] else placements.chosen(at)


def _members(rules: RuleRows) -> Entries:
    rows, own = len(rules.lower), rules.of_column
    variable, direct = np.repeat(np.arange(len(rules.item)), np.diff(own.first)), own.node < rows
    position, fed, added = rules.of_counter.taken(own.node[~direct] - rows)
    row, variable = np.append(own.node[direct], fed), np.append(variable[direct], variable[~direct][position])
    amount, balance = np.append(own.amount[direct], added), np.arange(rows)
    number, compared = ranges(rules.balances[:, 1], rules.balances[:, 2])
    balance[compared] = rules.balances[number, 0]
    hard = (rules.rate == HARD)[balance[row]]
    return Entries.of(balance[row[hard]], variable[hard], (amount * (balance[row] == row))[hard], rows)


@inlined
def _list(jump: Jump, state: RuleState, row: int) -> None:
    flag = 1 + len(state.weight) + row
    if state.node[row, RATE] == HARD and not jump.broken[flag] and off_by(state.node, row, state.node[row, VALUE]):
        jump.broken[0] += 1
        jump.broken[jump.broken[0]], jump.broken[flag] = row, 1


@inlined
def _list_rows_of(jump: Jump, state: RuleState, variable: int) -> None:
    for k in range(state.first[variable], state.first[variable + 1]):
        node = integer(state.entry[k])
        if node < len(state.weight):
            _list(jump, state, node)
        else:
            for j in range(state.first[state.node[node, LINK]], state.first[state.node[node, LINK] + 1]):
                _list(jump, state, integer(state.entry[j]))


@kernel
def _best_move(jump: Jump, state: RuleState, row: int, noise: float) -> tuple[int, float, int]:
    """The variable to take, what that adds to the weighted excess, and the steps made."""
    members, begin = jump.members, jump.members.first[row]
    count, wanted = members.first[row + 1] - begin, -1 if state.node[row, VALUE] > state.node[row, UPPER] else 1
    best, least, added, tried, steps, offset = -1, np.inf, np.inf, 0, 0, integer(uniform(jump.random) * count)
    for k in range(count):
        entry = begin + offset + k - count * (offset + k >= count)
        member, steps = members.node[entry], steps + 1
        item, helps = jump.item[member], members.amount[entry] * wanted
        held = jump.at[item]
        if helps > 0 if member == held else helps < 0:
            continue
        first, others = (jump.first[item], jump.first[item + 1] - jump.first[item]) if member == held else (member, 1)
        base, turn = shift(state, held, integer(-1)), integer(uniform(jump.random) * others)
        for j in range(min(others, TRIES)):
            variable = first + (turn + j * max(others // TRIES, 1)) % others
            if variable != held and (variable != jump.left[item] or uniform(jump.random) < NOISE):
                cost = base + marginal(state, variable, integer(1), 0.0, 0.0, np.inf)[0]
                rank = cost + jump.liking[held] - jump.liking[variable] + noise * uniform(jump.random)
                best, least, added = (variable, rank, cost) if rank < least else (best, least, added)
                tried, steps = tried + 1, steps + 4 + state.first[variable + 1] - state.first[variable]
        shift(state, held, integer(1))
        if tried >= TRIES:
            break
    return best, added, steps


@kernel
def _jump(jump: Jump, state: RuleState, most_steps: int) -> int:
    broken, steps = jump.broken, 0
    while state.totals[BROKEN] and steps < most_steps:
        if not broken[0]:
            for each in range(len(state.weight)):
                _list(jump, state, each)
            steps += len(state.weight)
        position = 1 + integer(uniform(jump.random) * broken[0])
        row, steps = broken[position], steps + 10
        if not off_by(state.node, row, state.node[row, VALUE]):
            broken[position], broken[1 + len(state.weight) + row] = broken[broken[0]], 0
            broken[0] -= 1
            state.weight[row] -= DECAY * (state.weight[row] - state.least[row])
            continue
        variable, added, made = _best_move(jump, state, row, 1e-3)
        steps += made
        if added > -1e-9:
            state.weight[row] += state.least[row]
            if uniform(jump.random) * max(jump.members.first[row + 1] - jump.members.first[row], TRIES) < NOISE * TRIES:
                variable, added = _best_move(jump, state, row, 1e18)[0], 0.0
        if variable >= 0 and added < 1e-9:
            held, jump.at[jump.item[variable]] = jump.at[jump.item[variable]], variable
            jump.left[jump.item[variable]] = held
            shift(state, held, integer(-1))
            shift(state, variable, integer(1))
            _list_rows_of(jump, state, held)
            _list_rows_of(jump, state, variable)
    return steps
