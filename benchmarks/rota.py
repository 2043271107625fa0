"""Cover a sick week in a synthetic rota: `python -m benchmarks.rota`."""

import argparse
import csv
import random
import statistics
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import replan

RULES = [
    {"rule": "no early after a late", "where": "shift=L; next.shift=E", "per": "resource"},
    {"rule": "at most five days in a row", "per": "resource|days(6)", "max": 5},
    {"rule": "only these people do nights", "where": "shift=N; resource.nights!=yes"},
]
FIRST = date(2027, 3, 1)
SHAPES = {
    "usual": {"runs": (3, 4, 5), "rests": (2, 3), "off": 0.1},
    "tight": {"runs": (4, 5, 5), "rests": (1, 2), "off": 0.6},
    "very tight": {"runs": (4, 5, 5, 5, 5, 5), "rests": (1, 2), "off": 0.8},
}
"""How many days people work and rest in turn, and the share of the rest days that they cannot give up."""


def sheet(people, days, seed, runs, rests, off):
    """Rows that keep the rules. A third of the people do nights."""
    rng, rows = random.Random(seed), [["Name", "Nights", *(FIRST + timedelta(day) for day in range(days))]]
    for person in range(people):
        nights, cells = person % 3 == 0, list[str]()
        while len(cells) < days + 7:
            length = rng.choice(runs)
            earlies = rng.randint(0, length)
            cells += ["N"] * length if nights and rng.random() < 0.5 else ["E"] * earlies + ["L"] * (length - earlies)
            cells += ["AL" if rng.random() < off else "" for _ in range(rng.choice(rests))]
        skipped = rng.randrange(7)
        rows.append([f"nurse-{person + 1:03}", "yes" if nights else "no", *cells[skipped : skipped + days]])
    return rows


def saved(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return rows


def cover(path, rows, seed):
    """The seconds of reading the sheet and updating it, the number of shifts to cover, and the result."""
    rng = random.Random(seed)
    sick, week = rng.choice(rows[1:])[0], FIRST + timedelta(7 * rng.randrange((len(rows[0]) - 2) // 7))

    began = time.perf_counter()
    result = replan.update(
        replan.read(path, rota=True, off="AL", rules=RULES), close=f"{sick}@{week}..{week + timedelta(6)}"
    )
    seconds, first = time.perf_counter() - began, rows[0].index(week)
    own = next(row for row in rows if row[0] == sick)[first : first + 7]
    return seconds, sum(code in ("E", "L", "N") for code in own), result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=100)
    parser.add_argument("--weeks", type=int, default=8)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--shape", choices=SHAPES, action="append")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rota.csv"
        rows = saved(path, sheet(given.people, 7 * given.weeks, given.seeds, **SHAPES["usual"]))
        print(f"first call, which also loads the kernels and starts the solvers: {cover(path, rows, 0)[0]:.2f} s")
        for name in given.shape or SHAPES:
            times = []
            for seed in range(given.seeds):
                rows = saved(path, sheet(given.people, 7 * given.weeks, seed, **SHAPES[name]))
                seconds, lost, result = cover(path, rows, seed)
                times.append(seconds)
                claims = (
                    f"{result.status}, {lost} shifts to cover, change {result.change}, at least {result.change_bound}"
                )
                print(f"{name}, seed {seed}: {seconds:.2f} s, {claims}", flush=True)
            print(f"{name}: median {statistics.median(times):.2f} s, longest {max(times):.2f} s")


if __name__ == "__main__":
    main()
