"""The section `disturbances` as tables: small disturbances, needless change under --keep, and days in a row."""

from benchmarks import cells
from benchmarks.judge import Rows, Runs
from benchmarks.results import Record
from benchmarks.runners import exceeds
from benchmarks.suite import SMALL_CHANGE_RATIO, SMALL_TIME_RATIO


def small_targets(run: Record) -> dict[str, bool]:
    """A limit on change that is proven to allow no plan sets no target."""
    if run["profit"] is None:
        return {} if run["status"] == "infeasible" else {"a plan": False}
    met = {"time": run["seconds"] <= SMALL_TIME_RATIO * run["solve_seconds"]}
    if run.get("target") is not None:
        met["change"] = run["change"] <= SMALL_CHANGE_RATIO * (run["change_bound"] or 0) + 1
    return met


def _small(label: str, runs: Runs) -> list[str]:
    if "status" not in (run := runs.get("update", {})):
        return [label, cells.absent(run)]
    return [
        label,
        cells.amount(run["change"]),
        cells.amount(run["change_bound"], ""),
        cells.amount(run["profit"], ""),
        f"{run['seconds']:.2f}",
        f"{run['solve_seconds']:.2f}",
        cells.times(run["seconds"] / run["solve_seconds"] if run["solve_seconds"] else None),
        "; ".join(_peer(peer) for peer in runs.values() if peer["solver"] != "replan"),
        cells.verdict(small_targets(run)),
    ]


def _peer(run: Record) -> str:
    if "status" not in run:
        return cells.absent(run)
    proof = ", proven" * (run["status"] == "optimal")
    return f"{cells.amount(run['change'])} ({run['run']}, {run['seconds']:.3g} s{proof})"


def _keep(label: str, runs: Runs) -> list[str]:
    if (run := runs.get("update", {})).get("profit") is None:
        return [label, cells.absent(run) or "no plan"]
    line = [
        label,
        *(cells.amount(run[key], "") for key in ("change", "change_bound", "target")),
        f"{run['seconds']:.2f}",
    ]
    if "status" not in (less := runs.get("a fifth less", {})):
        return [*line, cells.absent(less)]
    short = less["profit"] is None or exceeds(less["goal"], less["profit"])
    return [*line, cells.amount(less["profit"]), cells.verdict({"no needless change": short})]


def _days(label: str, runs: Runs) -> list[str]:
    days = [run for name, run in runs.items() if name.startswith("day ") and run.get("profit") is not None]
    line = [
        label,
        str(len(days)),
        cells.amount(sum(day["change"] for day in days)),
        f"{sum(day['seconds'] for day in days):.1f}",
    ]
    fresh = runs.get("fresh solve", {})
    if not fresh.get("profit") or fresh["last_day"] is None:
        return line
    return [
        *line,
        cells.amount(fresh["last_day"]),
        cells.amount(fresh["profit"]),
        f"{fresh['last_day'] / fresh['profit']:.2%}",
    ]


_TABLES = {
    "small": (
        _small,
        "problem; change; change_bound; profit; solver, s; solve, s; time over solve's; peer's change; targets",
    ),
    "keep": (_keep, "problem; change; change_bound; target; solver, s; profit with a fifth less change; targets"),
    "days": (_days, "problem; days with a plan; total change; solver, s; last day's profit; fresh solve; share"),
}


def write(rows: Rows) -> str:
    tables = []
    for part, (line, header) in _TABLES.items():
        if lines := [line(label, runs) for label, runs in rows.items() if next(iter(runs.values()))["part"] == part]:
            tables.append(cells.table(header, lines))
    return "\n\n".join(tables)
