"""Splitting the items into parts that most rows stay within, such as the days of each person in a roster."""

from dataclasses import replace

import numpy as np

from replan.formulation.rows import Rows
from replan.formulation.rule_rows import UNLIMITED, Entries, RuleRows
from replan.model.arrays import Bools, Ints, group_max, group_only

SHARED = -1


def best_parts(rules: RuleRows, items: int, least_rows: float) -> Ints | None:
    """For each item, its part, by the field that keeps most rows within parts. None if those are too few.

    An item that has no value of that field, or several, is a part on its own.
    """
    best, most = None, least_rows
    for label in rules.labels() if len(rules.lower) >= least_rows else ():
        value = np.repeat(np.arange(len(label.first) - 1), np.diff(label.first))
        only = group_only(rules.item[label.entries], value, items)
        part = np.unique(np.where(only >= 0, only, -1 - np.arange(items)), return_inverse=True)[1]
        within = np.count_nonzero(parts_of_nodes(rules, part)[: len(rules.lower)] != SHARED)
        if within >= most and part.any():
            best, most = part, int(within) + 1
    return best


def parts_of_nodes(rules: RuleRows, part: Ints) -> Ints:
    """For each row with limits of its own and each counter, the one part whose items add to it, or `SHARED`."""
    rows, of_entry = len(rules.lower), np.repeat(part[rules.item], np.diff(rules.of_column.first))
    counter = rows + np.repeat(np.arange(rules.nodes - rows), np.diff(rules.of_counter.first))
    highest, negated = (group_max(rules.of_column.node, sign * of_entry, rules.nodes, -UNLIMITED) for sign in (1, -1))
    for ends in (highest, negated):
        np.maximum.at(ends, rules.of_counter.node, ends[counter])
    limited = (
        ((rules.lower > -UNLIMITED) | (rules.upper < UNLIMITED)) & (rules.lower <= rules.upper) & (rules.rate != 0)
    )
    return np.where((highest == -negated) & np.append(limited, np.ones(rules.nodes - rows, bool)), highest, SHARED)


def without(rules: RuleRows, kept_elsewhere: Bools) -> RuleRows:
    """With these rows lifted, and the counters that add to them alone."""
    feeding = _entries_to(rules.of_counter, ~kept_elsewhere)
    return replace(
        rules,
        of_column=_entries_to(rules.of_column, np.append(~kept_elsewhere, np.diff(feeding.first) > 0)),
        of_counter=feeding,
        rate=np.where(kept_elsewhere, 0, rules.rate),
        capacity_rows=lambda: Rows.joined([]),
    )


def _entries_to(entries: Entries, nodes: Bools) -> Entries:
    kept = nodes[entries.node]
    return Entries(np.append(0, np.cumsum(kept))[entries.first], entries.node[kept], entries.amount[kept])
