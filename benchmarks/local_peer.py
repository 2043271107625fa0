"""CP-SAT on a planner's step, as an experienced user would set it up, for the generated families.

It frees the displaced and newly required items, and some that are near. Everything else is fixed, and the old plan is a
full hint. A narrow setting frees what is in their way, and a wide one whole room-days or bins, with all that
waits for those.
"""

from collections import Counter, defaultdict
from pathlib import Path

import polars as pl
from ortools.sat.python import cp_model

from benchmarks.disturb import MINUTES_IN_A_DAY
from benchmarks.problem import Row, number, read_table

ROOMIEST, CHEAPEST = 30, 3
"""The bins that an item which may go anywhere is offered, and the occupants of each that the narrow setting frees."""
Place = tuple[str, int]


class Step:
    def __init__(self, folder: Path, old: pl.DataFrame) -> None:
        self.options, self.resources = defaultdict(list), read_table(folder / "resources.csv")
        self.budgets, self.rules = read_table(folder / "budgets.csv"), read_table(folder / "rules.csv")
        for option in read_table(folder / "options.csv"):
            self.options[option["item"]].append(option)
        self.timed, self.hours = "start" in old, defaultdict(list)
        for row in self.resources:
            self.hours[row["resource"]].append((number(row, "start", -1e9), number(row, "end", 1e9)))
        self.sizes = [] if self.timed else [name for name in self.resources[0] if name != "resource"]
        self.old = {row["item"]: row for row in old.iter_rows(named=True) if row["item"] in self.options}
        self.stays = {item: way for item, row in self.old.items() if (way := self._staying(item, row))}

    def _staying(self, item: str, old: dict) -> Row | None:
        for option in self.options[item]:
            way = option | {"resource": old["resource"]}
            if self.timed:
                way |= {"start": old["start"], "end": old["start"] + length(option), "duration": length(option)}
            inside = not self.timed or int(option["start"]) <= way["start"] <= int(option["end"]) - length(option)
            if option.get("resource") in (None, "", old["resource"]) and inside and self.is_open(way):
                return way
        return None

    def is_open(self, way: Row) -> bool:
        """A closure takes whole days, so a window lies in an opening or outside all."""
        start, end = number(way, "start"), number(way, "end")
        return any(opens <= start and end <= closes for opens, closes in self.hours.get(way["resource"], ()))

    def room(self, ways: list[Row]) -> dict[str, Counter]:
        room = {row["resource"]: Counter({size: int(row[size]) for size in self.sizes}) for row in self.resources}
        for way in ways:
            room[way["resource"]].subtract({size: int(way[size]) for size in self.sizes})
        return room

    def near(self, wide: bool) -> tuple[set[str], list[str]]:
        """The free items, and the bins for those that may go anywhere."""
        needed = {item for item, own in self.options.items() if own[0].get("required") == "true"}
        seeds, room = (needed | self.old.keys()) - self.stays.keys(), self.room(list(self.stays.values()))
        bins = sorted(room, key=lambda name: -min(room[name].values(), default=0))[:ROOMIEST]
        places = {place(way) for item in seeds for way in self.ways(item, bins)}
        if not wide:
            return seeds | self.in_the_way([way for item in seeds for way in self.ways(item, bins)]), bins
        free = seeds | {item for item, way in self.stays.items() if place(way) in places}
        waiting = (item for item in self.options if item not in self.old)
        return free | {item for item in waiting if any(place(way) in places for way in self.ways(item, bins[:1]))}, bins

    def in_the_way(self, wanted: list[Row]) -> set[str]:
        """What overlaps them, or the least profitable in their bins."""
        occupants, found = defaultdict(list), set()
        for way in sorted(self.stays.values(), key=lambda way: number(way, "profit")):
            occupants[place(way)].append(way)
        for way in wanted:
            start, end, own = number(way, "start"), number(way, "end"), occupants[place(way)]
            met = (
                [each for each in own if each["start"] < end and start < each["end"]] if self.timed else own[:CHEAPEST]
            )
            found |= {each["item"] for each in met}
        return found

    def ways(self, item: str, bins: list[str]) -> list[Row]:
        own = self.options[item]
        ways = [
            each | {"resource": name} for each in own for name in ([each["resource"]] if "resource" in each else bins)
        ]
        return [way for way in ways if self.is_open(way)]


def place(way: Row) -> Place:
    return way["resource"], int(number(way, "start")) // MINUTES_IN_A_DAY


def length(way: Row) -> int:
    return int(way.get("duration") or int(way["end"]) - int(way["start"]))


def repair(step: Step, price: float, seconds: float, *, wide: bool) -> tuple[float | None, float]:
    """The net of its best plan, and the solver's own seconds. Building the model is free."""
    model, (free, bins) = cp_model.CpModel(), step.near(wide)
    fixed, chosen, net = [way for item, way in step.stays.items() if item not in free], [], []
    for item in sorted(free):
        first, stay = step.options[item][0], step.stays.get(item)
        drop, own = price * number(first, "drop_cost", 1) * (item in step.old), []
        for way in [*step.ways(item, bins), *[stay] * bool(stay)]:
            own.append(taken := model.new_bool_var(""))
            model.add_hint(taken, way is stay)
            cost = 0 if way is stay else number(way, "move_cost" if item in step.old else "add_cost", 1)
            net.append((number(way, "profit") - price * cost + drop) * taken)
            chosen.append((way, taken))
        (model.add_exactly_one if first.get("required") == "true" else model.add_at_most_one)(own)
        net.append(-drop)
    (_keep_apart if step.timed else _fill_bins)(step, model, chosen, fixed)
    every = [*chosen, *((way, 1) for way in fixed)]
    for budget in step.budgets:
        model.add(_sum((int(way[budget["budget"]]), taken) for way, taken in every) <= int(budget["limit"]))
    penalties = [paid for rule in step.rules for paid in _add_rule(model, rule, every)]
    model.maximize(sum(net) - sum(penalties) + sum(number(way, "profit") for way in fixed))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if found else None, solver.wall_time


def _sum(terms):
    terms = list(terms)
    open_terms = [(weight, taken) for weight, taken in terms if not isinstance(taken, int)]
    constant = sum(weight for weight, taken in terms if isinstance(taken, int))
    return cp_model.LinearExpr.weighted_sum([t for _, t in open_terms], [w for w, _ in open_terms]) + constant


def _keep_apart(step: Step, model: cp_model.CpModel, chosen: list, fixed: list[Row]) -> None:
    spans = defaultdict(list)
    for way, taken in chosen:
        start = model.new_int_var(int(way["start"]), int(way["end"]) - length(way), "")
        model.add_hint(start, int(way["start"]))
        spans[place(way)].append(model.new_optional_fixed_size_interval_var(start, length(way), taken, ""))
    for way in (way for way in fixed if place(way) in spans):
        spans[place(way)].append(model.new_fixed_size_interval_var(way["start"], length(way), ""))
    for group in spans.values():
        model.add_no_overlap(group)


def _fill_bins(step: Step, model: cp_model.CpModel, chosen: list, fixed: list[Row]) -> None:
    room, members = step.room(fixed), defaultdict(list)
    for way, taken in chosen:
        members[way["resource"]].append((way, taken))
    for name, own in members.items():
        for size in step.sizes:
            model.add(_sum((int(way[size]), taken) for way, taken in own) <= room[name][size])


def _add_rule(model: cp_model.CpModel, rule: Row, every: list):
    """A hard maximum or a soft minimum on a sum or a count. Yields the penalties."""
    groups = defaultdict(list)
    for way, taken in every:
        key = tuple(way[field] for field in rule["per"].split("|"))
        groups[key].append((int(way[rule["sum"]]) if rule["sum"] else 1, taken))
    for terms in groups.values():
        if rule["max"]:
            model.add(_sum(terms) <= int(rule["max"]))
        if rule["min"]:
            short = model.new_int_var(0, int(rule["min"]), "")
            model.add(_sum(terms) + short >= int(rule["min"]))
            yield int(rule["penalty"]) * short
