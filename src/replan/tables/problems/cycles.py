"""Cycles of links that no times can keep."""

from collections import deque

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, grouped
from replan.model.order import Precedences
from replan.runtime.stopwatch import checkpoint

MOST_STEPS = 2_000_000
"""Arcs that are looked at beyond a few passes. A cycle that is hidden deeper is left for the search to prove."""


def impossible_cycle(
    links: Precedences, shortest: Floats, longest: Floats, tolerance: float
) -> tuple[list[tuple[int, bool]], float] | None:
    """Its links in turn, each with whether it is its `max_lag` that counts, and the time by which it is too long.

    `shortest` and `longest` are each item's durations.
    """
    if not len(link := np.flatnonzero(_on_cycles(links, len(shortest)))):
        return None
    items, ends = np.unique(np.append(links.before[link], links.after[link]), return_inverse=True)
    # An item that has one duration needs one node. Any other has a second for its end.
    elastic = np.flatnonzero(shortest[items] < longest[items])
    end_node, length = np.arange(len(items)), shortest[items].copy()
    end_node[elastic], length[elastic] = len(items) + np.arange(len(elastic)), 0.0
    (before, after), from_end, to_end = np.split(ends, 2), links.from_end[link], links.to_end[link]
    early, late = np.where(from_end, end_node[before], before), np.where(to_end, end_node[after], after)
    shift = length[before] * from_end - length[after] * to_end
    tail = np.concatenate([early, late, elastic, end_node[elastic]])
    head = np.concatenate([late, early, end_node[elastic], elastic])
    gaps = (links.lag[link] + shift, -links.max_lag[link] - shift, shortest[items[elastic]], -longest[items[elastic]])
    arc = np.flatnonzero(np.isfinite(weight := np.concatenate(gaps)))
    cycle = arc[_positive_cycle(tail[arc], head[arc], weight[arc], len(items) + len(elastic), tolerance)]
    steps = [(int(link[each % len(link)]), each >= len(link)) for each in cycle.tolist() if each < 2 * len(link)]
    return (steps, float(weight[cycle].sum())) if steps else None


def _on_cycles(links: Precedences, count: int) -> Bools:
    """The links within strongly connected components. One that is a tree only has each link's way there and back."""
    capped = np.isfinite(links.max_lag)
    if not capped.any() and (links.before < links.after).all():
        return capped
    part = _components(
        np.append(links.before, links.after[capped]), np.append(links.after, links.before[capped]), count
    )
    inside = part[links.before] == part[links.after]
    looped = np.bincount(part[links.before[inside]], minlength=count) >= np.bincount(part, minlength=count)
    return np.asarray(inside & looped[part[links.before]])


def _components(tail: Ints, head: Ints, count: int) -> Ints:
    """Each node's strongly connected one. Arcs between them lead to lower numbers, which only matters for speed."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(tail), bool), (tail.astype(np.int32), head.astype(np.int32))), (count, count))
    return np.asarray(connected_components(graph.tocsr(), connection="strong")[1], np.int64)


def _positive_cycle(tail: Ints, head: Ints, weight: Floats, count: int, tolerance: float) -> list[int]:
    """Its arcs in turn. Most such cycles have only positive arcs; without one, these give a good order for the rest."""
    forward = np.flatnonzero(weight > tolerance)
    part = _components(tail[forward], head[forward], count)
    if not len(inside := forward[part[tail[forward]] == part[head[forward]]]):
        turn = np.empty(count, np.int64)
        turn[np.argsort(-part, kind="stable")] = np.arange(count)
        return _longest_paths(turn[tail], turn[head], weight, count, tolerance)
    onward = dict(zip(tail[inside].tolist(), zip(inside.tolist(), head[inside].tolist())))
    node, walk = int(tail[inside[0]]), dict[int, int]()
    while node not in walk:
        walk[node], node = onward[node]
    return [*walk.values()][[*walk].index(node) :]


def _longest_paths(tail: Ints, head: Ints, weight: Floats, count: int, tolerance: float) -> list[int]:
    """The arcs of a positive cycle, by Bellman and Ford's method with Tarjan's disassembly of subtrees.

    The tree of longest paths is a ring in preorder, whose root is node `count`.
    """
    begins, order = grouped(tail, count)
    first, heads, weights, tails = (each.tolist() for each in (begins, head[order], weight[order], tail[order]))
    time, depth, via, waiting = [0.0] * count, [1] * count + [0], [-1] * count, [True] * count
    following, previous = [*range(1, count + 1), 0], [count, *range(count)]
    queue, steps = deque(range(count)), MOST_STEPS + 4 * len(tails)
    while queue and steps > 0:
        waiting[node := queue.popleft()] = False
        if not depth[node]:
            continue
        if not node % 4096:
            checkpoint()
        steps -= first[node + 1] - first[node]
        for arc in range(first[node], first[node + 1]):
            if (reached := time[node] + weights[arc]) <= time[other := heads[arc]] + tolerance:
                continue
            if level := depth[other]:
                below = following[other]
                while depth[below] > level:
                    if below == node:
                        cycle = [arc]
                        while tails[cycle[-1]] != other:
                            cycle.append(via[tails[cycle[-1]]])
                        return list(order[cycle[::-1]])
                    # Its own time is about to rise, however little, and it must then be looked at again.
                    depth[below], time[below], below = 0, time[below] - tolerance, following[below]
                following[previous[other]], previous[below] = below, previous[other]
            time[other], depth[other], via[other] = reached, depth[node] + 1, arc
            following[other], previous[other] = following[node], node
            previous[following[other]], following[node] = other, other
            if not waiting[other]:
                waiting[other] = True
                queue.append(other)
    return []
