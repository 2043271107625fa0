"""CP-SAT on a problem with order, with intervals as an experienced user would write it.

Change is counted by order, and the old plan, pushed right until it fits, is a full hint. It takes whole numbers, rules
with `time` `end`, a hard `max` per `moment`, and one row of hours for each resource. `seconds` is the search alone.
"""

from __future__ import annotations

import argparse
import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from ortools.sat.python import cp_model

from benchmarks.order_checks import SIDES, sequences, setup_finder
from benchmarks.problem import Problem, Row, number, read_table, write_table
from benchmarks.rules import Placings, groups_of
from benchmarks.verify import verify


@dataclass
class Task:
    planned: cp_model.IntVar
    start: cp_model.IntVar
    end: cp_model.IntVar


@dataclass
class Mode:
    option: Row
    task: Task
    chosen: cp_model.IntVar
    interval: cp_model.IntervalVar


def whole(row: Row, column: str, default: float = 0) -> int:
    return int(number(row, column, default))


class Shop:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.cp, self.placings = problem, cp_model.CpModel(), Placings(problem, problem.placed_options())
        self.horizon = max(whole(option, "end") for option in problem.options)
        self.hours = {r["resource"]: r for r in problem.resources}
        self.tasks: dict[str, Task] = {}
        self.modes: list[Mode] = []
        self.gains: list[cp_model.LinearExpr] = []
        self.add_options()
        self.add_resources()
        self.add_precedences()
        for rule in problem.rules:
            self.add_rule(rule)
        for name, limit in problem.budgets.items():
            self.cp.add(sum(whole(m.option, name) * m.chosen for m in self.modes) <= int(limit))
        self.cp.maximize(sum(self.gains))

    def add_options(self) -> None:
        cp, options = self.cp, defaultdict(list)
        for option in self.placings.rows:
            options[option["item"]].append(option)
        for item, own in options.items():
            planned = cp.new_constant(1) if own[0].get("required") == "true" else cp.new_bool_var("")
            self.tasks[item] = Task(planned, cp.new_int_var(0, self.horizon, ""), cp.new_int_var(0, self.horizon, ""))
        self.modes_of: dict[str, list[Mode]] = defaultdict(list)
        for option in self.placings.rows:
            task, length = self.tasks[option["item"]], whole(option, "duration")
            chosen = task.planned if len(options[option["item"]]) == 1 else cp.new_bool_var("")
            hours = self.hours.get(option["resource"], {})
            cp.add(task.start >= max(whole(option, "start"), whole(hours, "start"))).only_enforce_if(chosen)
            cp.add(task.end <= min(whole(option, "end"), whole(hours, "end", self.horizon))).only_enforce_if(chosen)
            mode = Mode(option, task, chosen, cp.new_optional_interval_var(task.start, length, task.end, chosen, ""))
            self.modes.append(mode)
            self.modes_of[option["item"]].append(mode)
            self.gains.append(whole(option, "profit", 1) * chosen)
        for item, modes in self.modes_of.items():
            task, lengths = self.tasks[item], [whole(m.option, "duration") for m in modes]
            cp.add(sum(m.chosen for m in modes) == task.planned)
            cp.add_linear_constraint(task.end - task.start, min(lengths), max(lengths))

    def add_resources(self) -> None:
        on, between = defaultdict(list), setup_finder(self.problem)
        for mode in (m for m in self.modes if m.option["resource"]):
            on[mode.option["resource"]].append(mode)
        for resource, modes in on.items():
            self.cp.add_no_overlap([m.interval for m in modes])
            if not self.problem.setups:
                continue
            hours, nodes = self.hours.get(resource, {}), list(enumerate([None, *modes]))
            arcs = [(0, 0, self.cp.new_bool_var("")), *((k, k, ~m.chosen) for k, m in nodes[1:])]
            for (i, a), (j, b) in ((a, b) for a in nodes for b in nodes if a[0] != b[0]):
                setup, follows = between(resource, a and a.option, b and b.option), self.cp.new_bool_var("")
                free = a.task.end if a else whole(hours, "start")
                due = b.task.start if b else whole(hours, "end", 2 * self.horizon)
                self.cp.add(free + whole(setup, "time") <= due).only_enforce_if(follows)
                self.gains.append(-whole(setup, "cost") * follows)
                arcs.append((i, j, follows))
            self.cp.add_circuit(arcs)

    def add_precedences(self) -> None:
        for link in self.problem.precedences:
            a, b, (first, second) = self.tasks[link["before"]], self.tasks[link["after"]], link.get("type") or "FS"
            gap = getattr(b, SIDES[second]) - getattr(a, SIDES[first])
            self.cp.add_implication(b.planned, a.planned)
            self.cp.add_linear_constraint(
                gap, whole(link, "lag"), whole(link, "max_lag", self.horizon)
            ).only_enforce_if(b.planned)

    def add_rule(self, rule: Row) -> None:
        for group in groups_of(rule, self.placings):
            modes = [self.modes[j] for j in group.members]
            if rule["time"] == "end":
                late = self.cp.new_int_var(0, 0 if group.penalty is None else self.horizon, "")
                for task in {id(m.task): m.task for m in modes}.values():
                    self.cp.add(task.end <= int(group.most) + late).only_enforce_if(task.planned)
                self.gains.append(-int(group.penalty or 0) * late)
            elif "moment" in rule["per"]:
                demands = [whole(m.option, rule["sum"], int(not rule["sum"])) for m in modes]
                self.cp.add_cumulative([m.interval for m in modes], demands, int(group.most))
            else:
                raise SystemExit(f"rule {rule['rule']} is not modelled")

    def limit_change(self, old: list[Row], most: int) -> list[cp_model.IntVar]:
        """Each item that keeps its turn starts after the earlier ones that keep theirs."""
        kept = []
        for resource, lane in sequences(old).items():
            clear = 0
            for row in (row for row in lane if row["item"] in self.tasks):
                task, keeps, later = (
                    self.tasks[row["item"]],
                    self.cp.new_bool_var(""),
                    self.cp.new_int_var(0, self.horizon, ""),
                )
                self.cp.add(
                    keeps <= sum(m.chosen for m in self.modes_of[row["item"]] if m.option["resource"] == resource)
                )
                self.cp.add(task.start >= clear).only_enforce_if(keeps)
                self.cp.add(later >= task.end).only_enforce_if(keeps)
                self.cp.add(later >= clear)
                clear = later
                kept.append(keeps)
        new = [task.planned for item, task in self.tasks.items() if item not in {row["item"] for row in old}]
        self.cp.add(len(kept) - sum(kept) + sum(new) <= most)
        return kept

    def hint_pushed_right(self, kept: list[cp_model.IntVar], solver: cp_model.CpSolver) -> None:
        pushed = self.cp.clone()
        pushed.add_bool_and([pushed.get_bool_var_from_proto_index(keeps.index) for keeps in kept])
        if solver.solve(pushed) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            for index, value in enumerate(solver.response_proto.solution):
                self.cp.add_hint(self.cp.get_int_var_from_proto_index(index), value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--from", dest="old", type=Path)
    parser.add_argument("--max-change", type=int)
    parser.add_argument("--change-by", choices=["order"])
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--out", type=Path, required=True)
    args = parser.parse_args()
    problem, old = Problem.read(args.problem), args.old and read_table(args.old)
    shop, solver = Shop(problem), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = args.time_limit, args.workers
    if old:
        shop.hint_pushed_right(shop.limit_change(old, args.max_change), solver)
    status = solver.status_name(solver.solve(shop.cp)).lower()
    answer = {"status": status, "profit": None, "bound": None, "seconds": solver.wall_time}
    if status in ("optimal", "feasible"):
        header, modes = ["item", "resource", "start", "end"], [m for m in shop.modes if solver.value(m.chosen)]
        rows = [
            (m.option["item"], m.option["resource"], solver.value(m.task.start), solver.value(m.task.end))
            for m in modes
        ]
        write_table(args.out, header, rows)
        answer |= verify(problem, read_table(args.out), old, by_order=True) | {"bound": solver.best_objective_bound}
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
