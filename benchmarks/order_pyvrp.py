"""PyVRP on visits: optional items with windows, equal vehicles with one row of hours, and travel times as set-ups."""

import argparse
import json
from pathlib import Path

from pyvrp import Model
from pyvrp.stop import MaxRuntime

from benchmarks.order_checks import setup_finder
from benchmarks.problem import Problem, number

PRIZE, STRIDE = 1000, 100
"""A unit of profit counts as so many strides of travel, which only guide the search."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    args = parser.parse_args()
    problem, model = Problem.read(args.problem), Model()
    between, day = setup_finder(problem), int(problem.resources[0]["end"])
    places = [(option, model.add_location(0, 0)) for option in (None, *problem.options)]
    model.add_depot(places[0][1], tw_late=day)
    model.add_vehicle_type(len(problem.resources), tw_late=day)
    for option, place in places[1:]:
        start, end, length, profit = (int(option[name]) for name in ("start", "end", "duration", "profit"))
        window = {"tw_early": start, "tw_late": end - length}
        model.add_client(place, service_duration=length, **window, prize=PRIZE * profit, required=False)
    for source, here in places:
        for target, there in places:
            time = int(number(between("", source, target), "time"))
            model.add_edge(here, there, distance=time // STRIDE, duration=time)
    result = model.solve(MaxRuntime(args.time_limit), seed=1, display=False)
    profit = result.best.prizes() / PRIZE if result.is_feasible() else None
    print(json.dumps({"status": "feasible", "profit": profit, "bound": None, "seconds": result.runtime}))


if __name__ == "__main__":
    main()
