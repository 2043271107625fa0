"""The section `rules` as tables: each row and each family against its targets."""

from benchmarks import cells, judge, rule_suite
from benchmarks.judge import Rows, Runs
from benchmarks.results import Record
from benchmarks.rule_suite import LEAST_SECONDS, MORE_CHANGES
from benchmarks.rule_trials import AT_LEAST, LEAST
from benchmarks.runners import exceeds
from benchmarks.suite import LONG

OVERRUN = 1.1
"""A run may end this much after its limit."""


def loss(run: Record) -> float | None:
    aim = run["aim"]
    if aim["published"] is None or run.get("profit") is None:
        return None
    return (aim["published"] - run["profit"]) / abs(aim["first"] or aim["published"])


def within(seconds: float, outcomes: list[tuple[Record, bool]]) -> bool | None:
    """Whether a target holds in this time. None if no run had that limit, and the others cannot tell."""
    if any(holds and min(run["limit"], run["seconds"]) <= seconds for run, holds in outcomes):
        return True
    failed = any(run["limit"] == seconds or (run["limit"] > seconds and not holds) for run, holds in outcomes)
    return False if failed else None


def targets(runs: Runs) -> dict[str, bool | None]:
    aim, ours, peer = next(iter(runs.values()))["aim"], judge.timed(runs), judge.best_peer(runs)
    peers_ran = any(run["solver"] != "replan" and "status" in run for run in runs.values())
    goal, seconds, met = aim["goal"], aim["seconds"], {}

    def reaching(profit: float | None) -> list[tuple[Record, bool]]:
        return [(r, r["profit"] is not None and (profit is None or not exceeds(profit, r["profit"]))) for r in ours]

    if "status" in (least := runs.get(LEAST, {})):
        if least["status"] == "infeasible" and least["change_bound"] is None:
            return {"proof that no plan exists": True}
        proven = least["enough"] is not None and least["enough"] == least["change_bound"]
        met[LEAST] = proven and least["seconds"] <= OVERRUN * LEAST_SECONDS
        met["a plan at that change"] = runs[AT_LEAST].get("profit") is not None if AT_LEAST in runs else None
    if goal == "plan":
        met["always a plan"] = all(run["profit"] is not None for run in ours) if ours else None
    if goal == "optimum":
        outcomes = reaching(aim["published"] - aim["rounding"])
        met["optimum"] = within(seconds, outcomes)
        met["proof"] = within(seconds, [(run, holds and run["status"] == "optimal") for run, holds in outcomes])
    if aim["gap"] is not None:
        met["gap"] = within(seconds if goal == "gap" else LONG, [(r, judge.reached(r, aim["gap"])) for r in ours])
    if aim["megabytes"]:
        met["memory"] = all(run["megabytes"] <= aim["megabytes"] for run in ours) if ours else None
    for allowed in [seconds, LONG] if goal == "peer" else [LONG]:
        met[f"peer in {allowed:g} s"] = within(allowed, reaching(peer and peer["profit"])) if peers_ran else None
    return met


def families(rows: Rows) -> list[list[str]]:
    """A line for each family and limit. A shorter run can meet the target, but not miss it."""
    lines = []
    for family, (measure, most) in rule_suite.FAMILY_TARGETS.items():
        entries = [entry for entry in rule_suite.RULES if entry.name.startswith(f"{family}-")]
        ours = [run for entry in entries for run in judge.timed(rows.get(entry.label, {}))]
        for limit in sorted({run["limit"] for run in ours}):
            runs, allowed = [run for run in ours if run["limit"] == limit], entries[0].seconds
            style = "{:.2%}" if measure == "mean loss" else "{:.2f}"
            if any(run["profit"] is None for run in runs):
                figure = None
            elif measure == "mean loss":
                figure = sum(map(loss, runs)) / len(runs)
            else:
                figure = sum(run["profit"] for run in runs) / sum(run["aim"]["published"] for run in runs)
            holds = figure is not None and figure <= most
            decided = len(runs) == len(entries) and (limit <= allowed if holds else limit >= allowed)
            lines.append(
                [
                    family,
                    f"{limit:g}",
                    f"{len(runs)} of {len(entries)}",
                    "no plan" if figure is None else style.format(figure),
                    f"{style.format(most)} in {allowed:g} s",
                    cells.verdict({measure: holds if decided else None}),
                ]
            )
    return lines


def write(rows: Rows) -> str:
    closed = {label: runs for label, runs in rows.items() if LEAST in runs}
    more = f"{MORE_CHANGES} more"
    tables = {
        "problem; published; best peer; replan; loss; proven gap; peak MB; targets": [
            _line(label, runs) for label, runs in rows.items() if label not in closed
        ],
        "family; limit, s; problems; figure; at most; target": families(rows),
        f"problem; least change; change_bound; solver, s; best peer, {more}; replan, {more}; targets": [
            _closed_line(*row) for row in closed.items()
        ],
    }
    return "\n\n".join(cells.table(header, lines) for header, lines in tables.items() if lines)


def _profits(runs: Runs) -> str:
    ours = [run for run in runs.values() if run["solver"] == "replan" and "limit" in run]
    return "; ".join(
        f"{cells.amount(run['profit'])} ({run['seconds']:.1f} s)" if "status" in run else cells.absent(run)
        for run in sorted(ours, key=lambda run: run["limit"])
    )


def _line(label: str, runs: Runs) -> list[str]:
    ours = judge.timed(runs)
    return [
        label,
        cells.amount(next(iter(runs.values()))["aim"]["published"], ""),
        cells.best_peer(runs),
        _profits(runs),
        "; ".join(f"{share:.2%}" for share in map(loss, ours) if share is not None),
        "; ".join(filter(None, map(cells.gap, ours))),
        f"{max(run['megabytes'] for run in ours):,}" if ours else "",
        cells.verdict(targets(runs)),
    ]


def _closed_line(label: str, runs: Runs) -> list[str]:
    if "status" not in (least := runs[LEAST]):
        return [label, cells.absent(least)]
    figures = cells.amount(least["enough"]), cells.amount(least["change_bound"], ""), f"{least['seconds']:.2f}"
    return [label, *figures, cells.best_peer(runs), _profits(runs), cells.verdict(targets(runs))]
