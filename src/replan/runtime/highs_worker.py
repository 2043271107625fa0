"""A process that solves binary and linear programs with HiGHS. It is run by its path, and imports nothing of ours.

Requests and answers are pickled dicts on standard input and output. It ends when its input does.
"""

import os
import pickle
import queue
import sys
import threading
from typing import Any


def solve(request: dict[str, Any]) -> dict[str, Any]:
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
    """Minimise over amounts of 0 or more of some sets, which hold each of `packing` things at most once in all."""
    import highspy
    import numpy as np

    highs, rows, count, entries = highspy.Highs(), request["packing"], len(request["cost"]), request["index"]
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


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever HiGHS prints must stay out of the answers.
    import highspy  # noqa: F401  # Loaded now, while the parent is busy with other things.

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
            pickle.dump((solve_packing if "packing" in request else solve)(request), answers)
            answers.flush()
    finally:
        os._exit(1)


if __name__ == "__main__":
    serve()
