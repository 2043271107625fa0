"""A problem as an integer program, modelled as an experienced user of a general solver would."""

from __future__ import annotations

from collections import defaultdict

from benchmarks.problem import Problem, Row, held, number, place
from benchmarks.program import Declined, Limit, Model
from benchmarks.rule_rows import add_rules
from benchmarks.verify import allows


def interval_cliques(columns: list[Row], members: list[int]):
    events = sorted((float(columns[j][side]), side == "start", j) for j in members for side in ("start", "end"))
    active, grown = set(), False
    for _, opens, j in events:
        if opens:
            active.add(j)
        else:
            if grown and len(active) > 1:
                yield list(active)
            active.remove(j)
        grown = opens


def edge_cliques(edges: list[tuple[int, int]]):
    neighbours, covered = defaultdict(set), set()
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    for a, b in edges:
        if (min(a, b), max(a, b)) not in covered:
            clique, common = [a, b], neighbours[a] & neighbours[b]
            while common:
                clique.append(max(common, key=lambda v: len(neighbours[v] & common)))
                common &= neighbours[clique[-1]]
            covered.update((u, v) for u in clique for v in clique if u < v)
            yield clique


def columns_of(problem: Problem, before: dict[str, Row]) -> tuple[list[Row], list[bool]]:
    """Each option on each of its resources. A window that allows its item's old place gets a column for staying."""
    columns = problem.placed_options()
    kept = [c["item"] in before and not c.get("duration") and place(c) == place(before[c["item"]]) for c in columns]
    for column in [c for c in columns if c.get("duration") and c["item"] in before]:
        old = before[column["item"]]
        stay = {"resource": old.get("resource", ""), "start": old["start"]}
        stay["end"] = str(int(old["start"]) + int(column["duration"]))
        if allows(column, stay):
            columns.append(column | stay)
            kept.append(True)
    return columns, kept


def build(problem: Problem, old: list[Row], max_change: float | None, min_profit: float | None = None) -> Model:
    """With `min_profit`, the model seeks the least change that earns as much."""
    if problem.covers or any(r.get("start") for r in problem.resources):
        raise Declined("covers and opening hours are not modelled")
    if "duration" in problem.options[0] and not all(
        (o[name] or "0").lstrip("-").isdigit() for o in problem.options for name in ("start", "end", "duration")
    ):
        raise Declined("windows need whole numbers")
    before = {row["item"]: row for row in old}
    columns, kept = columns_of(problem, before)
    model = Model(columns, kept, [number(c, "profit", 1) for c in columns], max_change)
    everything = list(range(len(columns)))
    by_item, by_thing, by_label = defaultdict(list), defaultdict(list), defaultdict(list)
    for j, column in enumerate(columns):
        by_item[column["item"]].append(j)
        for thing in held(column, column["resource"]):
            by_thing[thing].append(j)
        if column.get("apart"):
            by_label[column["apart"], column["resource"]].append(j)
    model.at_most_one += [js for js in (*by_item.values(), *by_label.values()) if len(js) > 1]
    items = {item: n for n, item in enumerate(by_item)}
    variants = list(by_item.values())
    for clique in edge_cliques([(items[c["a"]], items[c["b"]]) for c in problem.conflicts]):
        model.at_most_one.append([j for n in clique for j in variants[n]])
    if problem.timed and not model.windows:
        for members in by_thing.values():
            model.at_most_one += interval_cliques(columns, members)
    for item in dict.fromkeys(o["item"] for o in problem.options if o.get("required") == "true"):
        model.limits.append(Limit("required", by_item[item], [-1] * len(by_item[item]), -1))
    for resource in problem.resources:
        members = by_thing[resource["resource"]]
        for name in problem.dimensions:
            sizes = [number(columns[j], name) for j in members]
            model.limits.append(Limit("capacity", members, sizes, float(resource[name])))
    for name, limit in problem.budgets.items():
        model.limits.append(
            Limit("budget", everything, [1 if name == "count" else number(c, name) for c in columns], limit)
        )
    if problem.rules:
        add_rules(model, problem)
    if max_change is not None or min_profit is not None:
        drop = {o["item"]: number(o, "drop_cost", 1) for o in problem.options if o["item"] in before}
        weights = [
            (0 if stays else number(c, "move_cost", 1)) - drop[c["item"]]
            if c["item"] in drop
            else number(c, "add_cost", 1)
            for c, stays in zip(columns, kept)
        ]
        if max_change is not None:
            model.limits.append(Limit("change", everything, weights, max_change - sum(drop.values())))
        if min_profit is not None:
            model.limits.append(Limit("profit", list(range(model.size)), [-p for p in model.all_profits], -min_profit))
            model.change = weights, sum(drop.values())
    return model
