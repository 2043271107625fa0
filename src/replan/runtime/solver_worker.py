"""A process for one solver library. It is run by its path, and imports nothing of ours.

Requests and answers are pickled dicts on standard input and output. It ends when its input does. Its first message
says that it has started. Each request gets one last answer. The message `stop` hastens that, and gets an interim answer
at once, since a solver may take long to notice.
"""

import contextlib
import importlib
import math
import os
import pickle
import queue
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

MODULES = {"HiGHS": "highspy", "CP-SAT": "ortools.sat.python.cp_model_helper"}
"""CP-SAT's usual module imports pandas, which takes longer than most small problems."""
FIELDS = {"linear": ("vars", "coeffs", "domain"), "bool_or": ("literals",), "circuit": ("tails", "heads", "literals")}


@dataclass
class Search:
    """What the thread that solves shares with the thread that listens."""

    stopped: bool = False
    answered: bool = False
    halt: Callable[[], None] = lambda: None
    so_far: Callable[[], dict[str, Any]] = dict
    """The answer if the solver ended now; empty if it has not begun."""


def solve_highs(request: dict[str, Any], search: Search) -> dict[str, Any]:
    """Minimise. `polls` limits how often HiGHS may check for an interrupt, which is alike on any machine."""
    import highspy
    import numpy as np

    highs, count = highspy.Highs(), len(request["cost"])
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **request["options"]}.items():
        highs.setOptionValue(name, value)
    everything = np.arange(count, dtype=np.int32)
    highs.addVars(count, request["lower"], request["upper"])
    highs.changeColsCost(count, everything, request["cost"])
    highs.changeColsIntegrality(count, everything, np.full(count, request["whole"], np.uint8))
    limits, entries = request["limit"], request["index"]
    lower = np.full(len(limits), -np.inf)
    highs.addRows(len(limits), lower, limits, len(entries), request["start"], entries, request["value"])
    known: dict[str, Any] = {"status": "kInterrupt", "values": None, "bound": -math.inf, "polls": 0}

    def poll(event: Any) -> None:
        known.update(polls=known["polls"] + 1, bound=event.data_out.mip_dual_bound)
        if known["polls"] > request["polls"] or search.stopped:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(lambda event: known.update(values=np.array(event.data_out.mip_solution)))
    search.so_far = known.copy
    if search.stopped:
        return known
    highs.run()
    info = highs.getInfo()
    values = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    answer = known | {"status": highs.getModelStatus().name, "values": values, "bound": info.mip_dual_bound}
    return answer if request["whole"] else answer | {"duals": np.array(highs.getSolution().row_dual)}


def solve_packing(request: dict[str, Any], search: Search) -> dict[str, Any]:
    """Minimise over amounts of 0 or more of some sets, which hold each of so many `things` at most once in all."""
    import highspy
    import numpy as np

    highs, rows, count, entries = highspy.Highs(), request["things"], len(request["cost"]), request["index"]
    for name, value in {"output_flag": False, "threads": 1}.items():
        highs.setOptionValue(name, value)
    nothing = np.zeros(0, np.int32)
    highs.addRows(rows, np.full(rows, -np.inf), np.ones(rows), 0, nothing, nothing, np.zeros(0))
    limits = np.zeros(count), np.full(count, np.inf)
    highs.addCols(count, request["cost"], *limits, len(entries), request["start"], entries, np.ones(len(entries)))
    highs.run()
    solution, steps = highs.getSolution(), highs.getInfo().simplex_iteration_count
    values, duals = np.array(solution.col_value), np.array(solution.row_dual)
    return {"status": highs.getModelStatus().name, "values": values, "duals": duals, "steps": steps}


def solve_cpsat(request: dict[str, Any], search: Search) -> dict[str, Any]:
    """Maximise, in whole numbers. `work` is CP-SAT's deterministic time."""
    import numpy as np

    sat = importlib.import_module(MODULES["CP-SAT"])
    solver, parameters = sat.SolveWrapper(), sat.SatParameters()
    for name, value in request["options"].items():
        setattr(parameters, name, value)
    solver.set_parameters(parameters)
    known: dict[str, Any] = {"response": None, "least": -math.inf}

    def answer(status: str, response: Any) -> dict[str, Any]:
        # Without a solution, a response may hold a bound of 0 that means nothing. The callback's is a rounded float.
        values, bound = None, 1e-15 * abs(known["least"]) - known["least"]
        if response and status in ("OPTIMAL", "FEASIBLE"):
            values = np.fromiter(response.solution, np.int64, len(request["gain"]))
            bound = min(bound, -response.inner_objective_lower_bound)
        work = response.deterministic_time if response else 0.0
        return {"status": status, "values": values, "bound": bound, "work": work}

    class Keeper(sat.SolutionCallback):  # type: ignore[misc, name-defined]
        def OnSolutionCallback(self) -> None:
            known["response"] = self.Response()

    solver.add_solution_callback(keeper := Keeper())
    solver.add_best_bound_callback(lambda least: known.update(least=least))
    search.halt, search.so_far = solver.stop_search, lambda: answer("FEASIBLE", known["response"])
    model = _cpsat_model(sat, request)
    if search.stopped:
        return search.so_far()
    response = solver.solve(model)
    solver.clear_solution_callback(keeper)
    return answer(response.status.name, response)


def _cpsat_model(sat: Any, request: dict[str, Any]) -> Any:
    import numpy as np

    model, first = sat.CpModelProto(), request["first"].tolist()
    domains, variables = list(zip(request["lower"].tolist(), request["upper"].tolist())), {}
    for domain in set(domains):  # Copying a variable is far quicker than making one.
        variables[domain] = sat.IntegerVariableProto()
        variables[domain].domain.extend(domain)
    model.variables.extend([variables[domain] for domain in domains])
    variable, weight, add = request["variable"].tolist(), request["weight"].tolist(), model.constraints.add
    for begin, end, limit, packing in zip(first, first[1:], request["limit"].tolist(), request["packing"].tolist()):
        if packing:
            add().at_most_one.literals.extend(variable[begin:end])
        else:
            linear = add().linear
            linear.vars.extend(variable[begin:end])
            linear.coeffs.extend(weight[begin:end])
            linear.domain.extend((-(2**63), limit))
    if request["intervals"]:
        _add_intervals(model, *(column.tolist() for column in request["intervals"]))
    _add_constraints(model, request["constraints"])
    if len(gainful := np.flatnonzero(request["gain"])):
        model.objective.vars.extend(gainful.tolist())
        model.objective.coeffs.extend((-request["gain"][gainful]).tolist())
        if request["beat"] is not None:
            model.objective.domain.extend((-(2**63), -int(request["beat"]) - 1))
    if request["hint"] is not None:
        model.solution_hint.vars.extend(range(len(request["hint"])))
        model.solution_hint.values.extend(request["hint"].tolist())
    return model


def _add_intervals(model: Any, release: list[int], latest: list[int], *holds: list[int]) -> None:
    """A start for each of the first variables, and an optional interval for each machine that it holds."""
    starts, machines = len(model.variables), defaultdict(list)
    for domain in zip(release, latest):
        model.variables.add().domain.extend(domain)
    for variable, machine, length, demand, capacity in zip(*holds):
        machines[machine, capacity].append((len(model.constraints), demand))
        constraint = model.constraints.add()
        constraint.enforcement_literal.append(variable)
        constraint.interval.size.offset = length
        for edge, offset in ((constraint.interval.start, 0), (constraint.interval.end, length)):
            edge.vars.append(starts + variable)
            edge.coeffs.append(1)
            edge.offset = offset
    for (_, capacity), held in machines.items():
        intervals, demands = zip(*held)
        if 2 * min(demands) > capacity:
            model.constraints.add().no_overlap.intervals.extend(intervals)
            continue
        cumulative = model.constraints.add().cumulative
        cumulative.capacity.offset = capacity
        cumulative.intervals.extend(intervals)
        for demand in demands:
            cumulative.demands.add().offset = demand


def _add_constraints(model: Any, listed: list[tuple[Any, ...]]) -> None:
    """Intervals are named by their places in the list."""
    first = len(model.constraints)
    for kind, when, *parts in listed:
        constraint = model.constraints.add()
        if when:
            constraint.enforcement_literal.extend(when)
        own = getattr(constraint, kind)
        if kind == "interval":
            for side, (variable, offset) in zip((own.start, own.size, own.end), parts):
                side.offset = offset
                if variable is not None:
                    side.vars.append(variable)
                    side.coeffs.append(1)
        elif kind in ("no_overlap", "cumulative"):
            own.intervals.extend([first + interval for interval in parts[0]])
            if kind == "cumulative":
                own.capacity.offset = parts[2]
                for demand in parts[1]:
                    own.demands.add().offset = demand
        else:
            for name, values in zip(FIELDS[kind], parts):
                getattr(own, name).extend(values)


def solve_flow(request: dict[str, Any], search: Search) -> dict[str, Any]:
    """A flow of least cost that meets the supplies."""
    import numpy as np
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    network = SimpleMinCostFlow()
    arcs = network.add_arcs_with_capacity_and_unit_cost(*(request[key] for key in ("tail", "head", "capacity", "cost")))
    network.set_nodes_supplies(np.arange(len(request["supply"]), dtype=np.int32), request["supply"])
    status = network.solve().name
    return {"status": status, "flow": network.flows(arcs) if status == "OPTIMAL" else None}


TASKS: dict[str, Any] = {
    "highs": solve_highs,
    "packing": solve_packing,
    "cpsat": solve_cpsat,
    "flow": solve_flow,
    "greet": lambda *_: {},
}


def serve(library: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a solver prints must stay out of the answers.
    with contextlib.suppress(Exception):  # Loaded now, while the parent is busy. A failure shows at the first request.
        importlib.import_module("numpy")
        importlib.import_module(MODULES[library])

    requests: queue.SimpleQueue[tuple[dict[str, Any], Search]] = queue.SimpleQueue()
    sending = threading.Lock()

    def send(search: Search, answer: dict[str, Any]) -> None:
        with sending:
            if not search.answered:
                search.answered = "interim" not in answer
                pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
                answers.flush()

    def listen() -> None:
        search = Search()
        try:
            send(search, {})
            while True:
                if (request := pickle.load(sys.stdin.buffer))["task"] == "stop":
                    search.stopped = True
                    search.halt()
                    send(search, search.so_far() | {"interim": True})
                else:
                    requests.put((request, search := Search()))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            request, search = requests.get()
            try:
                answer = TASKS[request["task"]](request, search)
            except Exception as error:
                answer = {"error": f"{type(error).__name__}: {error}"}
            send(search, answer)
    finally:
        os._exit(1)


if __name__ == "__main__":
    serve(sys.argv[1])
