"""Steps between two given plans, and a replay of them in exact fractions that shares no code with their making."""

from collections import Counter, defaultdict
from fractions import Fraction

import replan
from replan.model.matching import match_options
from replan.model.scene import Scene
from replan.steps import counts, steps_of
from replan.tables.problems.plans import read_plan


def scene_of(problem, old, new):
    plan = read_plan(problem, new, "the plan")
    before = None if old is None else read_plan(problem, old, "the old plan", old=True)
    return Scene(problem, plan, match_options(problem, plan), before)


def rows(places):
    return [{"item": item, "resource": host} for item, host in places.items()]


def replayed(options, hosts, old, new, conflicts=()):
    """The steps from `old` to `new`, which map items to hosts, and their counts, once they have proved safe."""
    pairs = [{"a": a, "b": b} for a, b in conflicts] or None
    problem = replan.Problem.from_tables(options, resources=hosts, conflicts=pairs)
    steps = steps_of(scene_of(problem, rows(old), rows(new)))
    replay(options, hosts, old, new, steps, conflicts)
    return steps, counts(steps)


def replay(options, hosts, old, new, steps, conflicts=()):
    capacity = {row["resource"]: row for row in hosts}
    dimensions = [name for name in hosts[0] if name != "resource"]
    listed, waves, rivals = defaultdict(list), defaultdict(list), defaultdict(set)
    for row in options:
        listed[row["item"]].append(row)
    for step in steps:
        waves[step["wave"]].append(step)
    for a, b in conflicts:
        rivals[a].add(b)
        rivals[b].add(a)

    def allowing(item, host):
        return [row for row in listed[item] if row.get("resource") in (None, host)]

    def size(item, host, name):
        return max((Fraction(str(row[name])) for row in allowing(item, host) or listed[item]), default=0)

    def label(item):
        return listed[item][0].get("apart") if listed[item] else None

    where, on = dict(old), defaultdict(set)
    for item, host in old.items():
        on[host].add(item)
    assert list(waves) == list(range(1, len(waves) + 1))
    for wave in waves.values():
        assert max(Counter(step["item"] for step in wave).values()) == 1
        arriving = defaultdict(set)
        for step in wave:
            item, source, target = step["item"], step["from"], step["to"]
            assert where.get(item) == source and not any(row.get("pinned") for row in listed[item] if item in old)
            if target is None:
                assert step["action"] == ("stop" if item in new else "drop")
                continue
            ordinary = "move" if source else "start" if item in old else "add"
            assert step["action"] == (ordinary if target == new[item] else "park")
            assert target in capacity and allowing(item, target) and not rivals[item] & where.keys()
            arriving[target].add(item)
        for host, items in arriving.items():
            assert all(listed[item] for item in on[host]), "an item of unknown size is still there"
            labels = Counter(map(label, on[host] | items))
            assert all(label(item) is None or labels[label(item)] == 1 for item in items)
            for name in dimensions:
                before, more = (sum(size(item, host, name) for item in group) for group in (on[host], items))
                assert not more or before + more <= Fraction(str(capacity[host][name]))
        for step in wave:
            on[where.pop(step["item"], None)].discard(step["item"])
            if step["to"] is not None:
                where[step["item"]] = step["to"]
                on[step["to"]].add(step["item"])
    assert where == new
