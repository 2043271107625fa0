"""One `solve` or `update` through the Python interface, with reading and writing timed apart. It prints JSON."""

import argparse
import json
import time

from replan import read, solve, update

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.phases", description=__doc__)
    parser.add_argument("problem")
    parser.add_argument("--from", dest="old")
    parser.add_argument("--out", required=True)
    parser.add_argument("--gap", type=float, default=0.0)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--time-limit", type=float)
    args = parser.parse_args()
    settings = {"gap": args.gap, "threads": args.threads, "time_limit": args.time_limit}
    began = time.perf_counter()
    problem = read(args.problem)
    reading = time.perf_counter() - began
    result = update(problem, args.old, **settings) if args.old else solve(problem, **settings)
    began = time.perf_counter()
    if result.plan is not None:
        result.plan.write(args.out)
    print(json.dumps(result.to_dict() | {"read": round(reading, 3), "write": round(time.perf_counter() - began, 3)}))
