"""One part's decision diagram: a layer for each item, whose nodes are the values that the open rows can have by then.

Values from which a row can no longer be broken count as one, and so do nodes with the same future.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.placements import Placements
from replan.formulation.rule_rows import HARD, UNLIMITED
from replan.formulation.tuning import DIAGRAMS
from replan.model.arrays import Array, Bools, Ints, ranges
from replan.runtime.jit import kernel
from replan.runtime.time_budget import TimeBudget

DEAD = -1


class Arcs(NamedTuple):
    """Node 0 is the end and the last is the root. Arcs lead to lower numbers, and are in order of their tails."""

    tail: Ints
    head: Ints
    variable: Ints
    penalty: Ints


class Step(NamedTuple):
    """What an item does to the nodes that are open or that it opens. The last six are for each of those."""

    amounts: Ints
    """For each of the item's variables."""
    closing: Ints
    """The counters that end here,"""
    feeds: Ints
    """and what each adds if it is on."""
    staying: Ints
    """The nodes that stay open."""
    low: Ints
    """Outside this range, whatever follows breaks the row."""
    high: Ints
    rate: Ints
    safe_low: Ints
    """Inside this one, nothing does."""
    safe_high: Ints
    safe: Ints
    """The value that stands for that range."""


class Part:
    def __init__(self, placements: Placements, items: Ints, nodes: Ints) -> None:
        """`nodes` are those that only these items add to."""
        rules, self._first = placements.rows, placements.first
        slot, counters = np.full(rules.nodes, len(nodes)), nodes >= len(rules.lower)
        slot[nodes] = np.arange(len(nodes))
        owner, variable = ranges(self._first[items], self._first[items + 1])
        amounts = _dense(rules.of_column.taken(variable), len(variable), slot, len(nodes))
        feeding = rules.of_counter.taken(nodes[counters] - len(rules.lower))
        self._feeds, self._counters = _dense(feeding, counters.sum(), slot, len(nodes)), np.flatnonzero(counters)
        of_item = np.split(amounts, np.flatnonzero(np.diff(owner)) + 1)
        order = _chain(np.array([each.any(axis=0) for each in of_item]))
        self._items, self._amounts, self._is_counter = items[order], [of_item[k] for k in order], counters
        self._lower, self._upper, self._rate = (
            np.append(of_row[nodes[~counters]], np.full(counters.sum(), otherwise))
            for of_row, otherwise in ((rules.lower, -UNLIMITED), (rules.upper, UNLIMITED), (rules.rate, 0))
        )
        self._most, self._least = (np.array([end(each, axis=0) for each in self._amounts]) for end in (np.max, np.min))
        self._looseness, direct = self._standard_scores(), (self._most != 0) | (self._least != 0)
        for layer, feeds in zip(_last(direct[:, self._counters]), self._feeds):
            self._most[layer] += np.maximum(feeds, 0)
            self._least[layer] += np.minimum(feeds, 0)
        touched = (self._most != 0) | (self._least != 0)
        self._opens, self._closes = touched.argmax(axis=0), _last(touched)
        self.tracked = touched.any(axis=0)
        """For each node, whether the diagram keeps it."""

    def _standard_scores(self) -> Array:
        """How far a random choice stays within each row's limits, in standard deviations."""
        mean = sum(each.mean(axis=0) for each in self._amounts) + self._feeds.sum(axis=0)
        deviation = np.sqrt(sum(each.var(axis=0) for each in self._amounts)) + 1e-9
        return np.asarray(np.minimum(self._upper - mean, mean - self._lower) / deviation)

    def compile(self, width: int, time: TimeBudget) -> Arcs | None:
        """Rows that would make a layer wider are given up, the loosest first. None without a path, or without time."""
        while not time.over:
            if (layers := self._layers(width, time)) is not None:
                return self._reduced(layers)
        return None

    def _layers(self, width: int, time: TimeBudget) -> list[tuple[Ints, Ints]] | None:
        """The heads and penalties of each layer's arcs, or None if a row had to be given up."""
        most, least = (each.sum(axis=0) - np.cumsum(each, axis=0) for each in (self._most, self._least))
        states, open_nodes, layers = np.zeros((1, 0), np.int64), self._counters[:0], []
        for layer in range(len(self._items)):
            nodes = np.append(open_nodes, np.flatnonzero(self.tracked & (self._opens == layer)))
            step = self._step(layer, nodes, most[layer, nodes], least[layer, nodes])
            penalty = np.empty((len(states), len(step.amounts)), np.int64)
            following = np.empty((penalty.size, len(step.staying)), np.int64)
            _follow(states, step, np.empty(len(nodes), np.int64), following, penalty)
            head, first = _numbered(following, penalty.ravel() != DEAD)
            layers.append((head.reshape(penalty.shape), penalty))
            states, open_nodes = following[first], nodes[step.staying]
            time.spend(DIAGRAMS.layer_work(penalty.size, penalty.size * len(nodes)))
            if len(states) > DIAGRAMS.narrow and self._give_up_a_row(states, open_nodes, len(states) > width):
                return None
        return layers

    def _step(self, layer: int, nodes: Ints, most: Ints, least: Ints) -> Step:
        """`most` and `least` are what later layers can add."""
        lower, upper, counter, ends = (
            self._lower[nodes],
            self._upper[nodes],
            self._is_counter[nodes],
            self._closes[nodes],
        )
        closing = np.flatnonzero(counter & (ends == layer))
        feeds = self._feeds[np.searchsorted(self._counters, nodes[closing])].take(nodes, axis=1)
        safe_low, safe_high = np.where(counter, 1, lower - least), upper - most
        safe = np.where(upper < UNLIMITED, safe_high, safe_low)
        limits = lower - most, upper - least, self._rate[nodes], safe_low, safe_high, safe
        return Step(self._amounts[layer].take(nodes, axis=1), closing, feeds, np.flatnonzero(ends > layer), *limits)

    def _give_up_a_row(self, states: Ints, nodes: Ints, must: bool) -> bool:
        """Of those that tell the states apart, the loosest. Rows of few layers add little, so they go last."""
        rows = nodes[(states != states[0]).any(axis=0) & ~self._is_counter[nodes]]
        long = rows[self._closes[rows] - self._opens[rows] > DIAGRAMS.short_row]
        if must and not len(rows):  # Counters alone tell them apart.
            self.tracked &= ~self._is_counter & ~self._feeds.any(axis=0)
        elif must or (self._looseness[long] > DIAGRAMS.loose).any():
            among = long if len(long) else rows
            self.tracked[among[self._looseness[among].argmax()]] = False
            self.tracked[self._counters] &= self._feeds[:, self.tracked].any(axis=1)
        else:
            return False
        return True

    def _reduced(self, layers: list[tuple[Ints, Ints]]) -> Arcs | None:
        number, count, arcs = np.array([0, DEAD]), 1, []
        for item, (heads, penalties) in zip(self._items[::-1], layers[::-1]):
            head = number[heads]
            alive = head != DEAD
            same, first = _numbered(np.hstack([head, penalties * alive]), alive.any(axis=1))
            number, (tail, option) = np.append(np.where(same == DEAD, DEAD, count + same), DEAD), alive[first].nonzero()
            at = first[tail], option
            arcs.append((count + tail, head[at], self._first[item] + option, penalties[at]))
            count += len(first)
        return None if number[0] == DEAD else Arcs(*map(np.concatenate, zip(*arcs)))


def _dense(entries: tuple[Ints, Ints, Ints], owners: int, slot: Ints, slots: int) -> Ints:
    """Entries of nodes that have no slot are left out."""
    matrix = np.zeros((owners, slots + 1), np.int64)
    np.add.at(matrix, (entries[0], slot[entries[1]]), entries[2])
    return matrix[:, :-1]


def _last(flags: Bools) -> Ints:
    return np.asarray(len(flags) - 1 - flags[::-1].argmax(axis=0))


def _chain(touches: Bools) -> Ints:
    """An order of the items in which rows close soon: as given, or each time the one most tied to those before."""
    weighted = touches / np.maximum(touches.sum(axis=0), 1)
    ties = np.rint(1e6 * np.einsum("ik,jk->ij", weighted, weighted))
    order, pull = [int(ties.sum(axis=0).argmin())], np.zeros(len(ties))
    while len(order) < len(ties):
        pull += ties[order[-1]]
        pull[order[-1]] = -np.inf
        order.append(int(pull.argmax()))
    orders = np.arange(len(ties)), np.array(order)
    return min(orders, key=lambda each: int((_last(touches[each]) - touches[each].argmax(axis=0)).sum()))


def _numbered(rows: Ints, alive: Bools) -> tuple[Ints, Ints]:
    """For each row, a number that it shares with its equals, or `DEAD`; and the first row with each number."""
    number, first = np.full((2, len(rows)), DEAD)
    count = _number_rows(rows, alive, np.full(2 ** (2 * len(rows)).bit_length(), DEAD), number, first)
    return number, first[:count]


@kernel
def _number_rows(rows: Ints, alive: Bools, table: Ints, number: Ints, first: Ints) -> int:
    count = 0
    for row in range(len(rows)):
        if not alive[row]:
            continue
        slot = 0
        for value in rows[row]:
            slot = (slot + (value & 0xFFFFFFFF)) * 0x1F3D5B79
            slot = (slot ^ (slot >> 29)) & 0xFFFFFFFF
        while number[row] == DEAD:
            slot = (slot + 1) & (len(table) - 1)
            if table[slot] == DEAD:
                table[slot], first[count], count = count, row, count + 1
            equal = True
            for k in range(rows.shape[1]):
                equal &= rows[row, k] == rows[first[table[slot]], k]
            number[row] = table[slot] if equal else DEAD
    return count


@kernel
def _follow(states: Ints, step: Step, value: Ints, following: Ints, penalty: Ints) -> None:
    """The state after each state and variable. A penalty is paid as soon as it is certain."""
    for state in range(len(states)):
        for option in range(len(step.amounts)):
            for k in range(len(value)):
                value[k] = step.amounts[option, k] + (states[state, k] if k < states.shape[1] else 0)
            for counter in range(len(step.closing)):
                for k in range(len(value) if value[step.closing[counter]] else 0):
                    value[k] += step.feeds[counter, k]
            paid, broken = 0, False
            for k in range(len(value)):
                within = min(max(value[k], step.low[k]), step.high[k])
                paid += step.rate[k] * abs(value[k] - within)
                broken |= (step.rate[k] == HARD) & (value[k] != within)
                value[k] = step.safe[k] if step.safe_low[k] <= within <= step.safe_high[k] else within
            penalty[state, option] = DEAD if broken else paid
            for k in range(len(step.staying)):
                following[state * len(step.amounts) + option, k] = value[step.staying[k]]
