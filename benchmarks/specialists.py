"""Solve a problem folder with a specialist, and print its figures as JSON. `seconds` covers the solver alone.

usage: python -m benchmarks.specialists {scipy,chils} PROBLEM SECONDS --out PLAN
`scipy` takes a matching, and `chils` (Großmann, Langedal and Schulz; the package chszlablib) a graph without budgets.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.problem import Problem, Row, write_table


def scipy(problem: Problem, _: float) -> tuple[list[Row], float]:
    from scipy.optimize import linear_sum_assignment

    item, resource = (
        np.unique([o[key] for o in problem.options], return_inverse=True)[1] for key in ("item", "resource")
    )
    profit, option = np.zeros((2, item.max() + 1, resource.max() + 1))
    profit[item, resource], option[item, resource] = [float(o["profit"]) for o in problem.options], range(len(item))
    began = time.perf_counter()
    chosen = linear_sum_assignment(profit, maximize=True)
    return [problem.options[int(k)] for k in option[chosen]], time.perf_counter() - began


def chils(problem: Problem, seconds: float) -> tuple[list[Row], float]:
    from chszlablib import Graph, IndependenceProblems

    index = {option["item"]: k for k, option in enumerate(problem.options)}
    pairs = np.array([(index[pair["a"]], index[pair["b"]]) for pair in problem.conflicts])
    tails, heads = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0).T
    weights = np.array([int(option["profit"]) for option in problem.options])
    graph = Graph.from_csr(np.searchsorted(tails, np.arange(len(index) + 1)), heads.astype(np.int32), weights)
    began = time.perf_counter()
    found = IndependenceProblems.chils(graph, time_limit=seconds, num_concurrent=2)
    return [problem.options[k] for k in found.vertices], time.perf_counter() - began


if __name__ == "__main__":
    name, folder, limit, _, out = sys.argv[1:]
    plan, took = {"scipy": scipy, "chils": chils}[name](Problem.read(Path(folder)), float(limit))
    write_table(Path(out), ["item", "resource"], ([row["item"], row.get("resource", "")] for row in plan))
    profit, status = sum(float(row["profit"]) for row in plan), "optimal" if name == "scipy" else "feasible"
    print(json.dumps({"status": status, "profit": profit, "bound": None, "seconds": round(took, 4)}))
