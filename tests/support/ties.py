"""Tiny problems with uses, apart, conflicts and a turnover, and all their plans by brute force."""

from functools import cache
from itertools import combinations, permutations, product
from random import Random

from tests.support.bandwidth import bandwidth
from tests.support.cases import assign, schedule
from tests.support.exhaustive import AssignCase, Case, ScheduleCase, exact


def in_conflict(case, chosen):
    items = {way["item"] for way in chosen}
    return any({*row.values()} <= items for row in case.more["conflicts"])


class TiedAssignCase(AssignCase):
    has_guarantee = False

    def profit(self, chosen):
        pairs = combinations((way for way in chosen if way["apart"]), 2)
        together = any((a["apart"], a["resource"]) == (b["apart"], b["resource"]) for a, b in pairs)
        return None if together or in_conflict(self, chosen) else super().profit(chosen)


class TiedScheduleCase(ScheduleCase):
    has_guarantee = False

    def _rooms(self):
        return {row["resource"] for row in self.resources or self.options}

    def placings(self, option, old):
        things = frozenset(thing.strip() for thing in option["uses"].split("|") if thing.strip())
        hours = [
            [
                (exact(row["start"]), exact(row["end"]))
                for row in self.resources
                if row["resource"] == thing and "end" in row
            ]
            or [(-(10**20), 10**20)]
            for thing in things
        ]
        for (way, stays), openings in product(super().placings(option, old), product(*hours)):
            resource, first, last, duration = way["span"]
            first, last = max([first, *(a for a, _ in openings)]), min([last, *(b for _, b in openings)])
            if first + duration <= last:
                yield {**way, "job": (resource, first, last, duration, exact(way.get("demand", 1)), things)}, stays

    def profit(self, chosen):
        capacity = tuple({row["resource"]: exact(row.get("capacity", 1)) for row in self.resources}.items())
        jobs, gap = tuple(way["job"] for way in chosen), exact(self.more["turnover"])
        if in_conflict(self, chosen) or not has_starts(jobs, capacity, gap, frozenset(self._rooms())):
            return None
        return Case.profit(self, chosen)


@cache
def has_starts(jobs, capacity, gap, rooms):
    """Whether, in some order, each job finds a start that suits those before it."""
    if len(jobs) > 2 and not has_starts(jobs[:-1], capacity, gap, rooms):
        return False
    for order in permutations(jobs):
        placed = []
        for job in order:
            ends = {start + other[3] + extra for start, other in placed for extra in (0, gap)}
            starts = sorted(start for start in {job[1], *ends} if job[1] <= start <= job[2] - job[3])
            start = next((s for s in starts if _suits([*placed, (s, job)], dict(capacity), gap, rooms)), None)
            if start is None:
                break
            placed.append((start, job))
        else:
            return True
    return False


def _suits(placed, capacity, gap, rooms):
    for time, (room, *_) in placed:
        load = sum(job[4] for start, job in placed if job[0] == room and start <= time < start + job[3] + gap)
        if load > capacity.get(room, 1):
            return False
    for (start, job), (other_start, other) in permutations(placed, 2):
        for thing in job[5] & (other[5] | ({other[0]} if other[4] else set())):
            extra = gap if thing in rooms else 0
            if start < other_start + other[3] + extra and other_start < start + job[3] + extra:
                return False
    return True


def _conflicts(rng, case):
    items = sorted({option["item"] for option in case.options})
    return [{side: rng.choice(items) for side in "ab"} for _ in range(rng.choice([0, 0, 1, 3]))]


def _tie_schedule(rng, case):
    things = rng.choice([["", "", "x", "x", "y", "x | y"], ["x"], ["", "", "x", "A", "B", "B|x"], [""]])
    for option in case.options:
        option["uses"] = rng.choice(things)
    first = case.options[0]
    length = exact(first.get("duration") or exact(first["end"]) - exact(first["start"]))
    more = {"conflicts": _conflicts(rng, case), "turnover": float(length * rng.choice([0, 0, 1, 2]) / 2)}
    return TiedScheduleCase(case.options, case.resources, case.budgets, case.old, more)


def tied_schedule(seed, *, paper=False):
    return _tie_schedule(Random(f"ties {seed}"), schedule(seed, paper=paper))


def tied_bandwidth(seed, *, paper=False):
    return _tie_schedule(Random(f"ties {seed}"), bandwidth(seed, paper=paper))


def tied_assign(seed, *, paper=False):
    rng, case = Random(f"ties {seed}"), assign(seed, paper=paper)
    labels = {option["item"]: rng.choice(["", "db", "db", "web"]) for option in case.options}
    for option in case.options:
        option["apart"] = labels[option["item"]]
    return TiedAssignCase(case.options, case.resources, case.budgets, case.old, {"conflicts": _conflicts(rng, case)})


TIED = {"tied schedule": tied_schedule, "tied bandwidth": tied_bandwidth, "tied assign": tied_assign}
