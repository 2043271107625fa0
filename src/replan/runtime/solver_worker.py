"""A process for one solver library. It is run by its path, and imports nothing of ours.

Requests and answers are pickled dicts on standard input and output. It ends when its input does.
"""

import contextlib
import importlib
import os
import pickle
import queue
import sys
import threading
from typing import Any


def solve_highs(request: dict[str, Any]) -> dict[str, Any]:
    """Minimise. `polls` limits how often HiGHS may check for an interrupt, which is alike on any machine."""
    import highspy
    import numpy as np

    highs, count = highspy.Highs(), len(request["cost"])
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **request["options"]}.items():
        highs.setOptionValue(name, value)
    everything = np.arange(count, dtype=np.int32)
    highs.addVars(count, request["lower"], request["upper"])
    highs.changeColsCost(count, everything, request["cost"])
    highs.changeColsIntegrality(count, everything, np.ones(count, np.uint8))
    limits, entries = request["limit"], request["index"]
    lower = np.full(len(limits), -np.inf)
    highs.addRows(len(limits), lower, limits, len(entries), request["start"], entries, request["value"])
    polls = 0

    def poll(event: Any) -> None:
        nonlocal polls
        polls += 1
        if polls > request["polls"]:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.run()
    info = highs.getInfo()
    values = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    return {"status": highs.getModelStatus().name, "values": values, "bound": info.mip_dual_bound, "polls": polls}


def solve_packing(request: dict[str, Any]) -> dict[str, Any]:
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


def solve_cpsat(request: dict[str, Any]) -> dict[str, Any]:
    """Maximise, in whole numbers. `work` is CP-SAT's deterministic time."""
    import numpy as np
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    proto, first = model.proto, request["first"].tolist()
    for domain in zip(request["lower"].tolist(), request["upper"].tolist()):
        proto.variables.add().domain.extend(domain)
    variable, weight = request["variable"].tolist(), request["weight"].tolist()
    for begin, end, limit, packing in zip(
        first[:-1], first[1:], *(request[key].tolist() for key in ("limit", "packing"))
    ):
        if packing:
            proto.constraints.add().at_most_one.literals.extend(variable[begin:end])
        else:
            linear = proto.constraints.add().linear
            linear.vars.extend(variable[begin:end])
            linear.coeffs.extend(weight[begin:end])
            linear.domain.extend((cp_model.INT_MIN, limit))
    gainful = np.flatnonzero(request["gain"])
    if len(gainful):
        proto.objective.vars.extend(gainful.tolist())
        proto.objective.coeffs.extend((-request["gain"][gainful]).tolist())
    if request["hint"] is not None:
        proto.solution_hint.vars.extend(range(len(request["hint"])))
        proto.solution_hint.values.extend(request["hint"].tolist())
    for name, value in request["options"].items():
        getattr(solver.parameters, name).extend(value) if isinstance(value, list) else setattr(
            solver.parameters, name, value
        )
    status, response = solver.solve(model).name, solver.response_proto
    values = np.array(response.solution) if status in ("OPTIMAL", "FEASIBLE") else None
    bound = -response.inner_objective_lower_bound if values is not None else None
    return {"status": status, "values": values, "bound": bound, "work": response.deterministic_time}


def serve(library: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a solver prints must stay out of the answers.
    with contextlib.suppress(Exception):  # Loaded now, while the parent is busy. A failure shows at the first request.
        importlib.import_module("highspy" if library == "HiGHS" else "ortools.sat.python.cp_model")

    requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            request = requests.get()
            solve = solve_cpsat if library == "CP-SAT" else solve_packing if "things" in request else solve_highs
            try:
                answer = solve(request)
            except Exception as error:
                answer = {"error": f"{type(error).__name__}: {error}"}
            pickle.dump(answer, answers)
            answers.flush()
    finally:
        os._exit(1)


if __name__ == "__main__":
    serve(sys.argv[1])
