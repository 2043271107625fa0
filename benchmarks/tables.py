"""The results as a page of Markdown."""

from collections.abc import Callable

from benchmarks import cells, judge, rule_tables, textbook
from benchmarks.judge import Rows, Runs
from benchmarks.results import Record, Results


def page(results: Results) -> str:
    parts = ["# Benchmark results", *map(_sitting, results.sittings.values())]
    if found := judge.faults(results):
        parts += ["## Faults", "\n".join(f"- {fault}" for fault in found)]
    for section, title, write in _PARTS:
        if rows := results.rows(section):
            parts += [f"## {title}", write(rows)]
    return "\n\n".join(parts) + "\n"


def describe(run: Record) -> str:
    """One run in a line."""
    if "seconds" not in run:
        return cells.absent(run)
    figures = cells.amount(run["profit"])
    return f"{figures} in {run['seconds']:.2f} s ({run['wall']:.1f} s, {run['megabytes']:,} MB)"


def _sitting(sitting: Record) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in sitting["versions"].items())
    return (
        f"`{sitting['command']}` on {sitting['began'][:10]}: {sitting['cores']} cores of {sitting['processor']}, "
        f"{sitting['busy']:.0f}% busy beforehand, {sitting['gigabytes']} GB, {sitting['system']}; {versions}."
    )


def _race(rows: Rows) -> str:
    def line(label: str, runs: Runs) -> list[str]:
        ours, free = judge.timed(runs), runs.get("replan, no limit", {})
        quick = next((run for run in ours if run["limit"] == run["aim"]["seconds"]), ours[-1] if ours else None)
        wins = judge.peer_wins(runs)
        return [
            label,
            cells.best_peer(runs),
            f"{cells.amount(quick['profit'])} ({quick['seconds']:.2f} s)" if quick else "",
            f"{cells.gap(ours[-1])} ({ours[-1]['seconds']:.1f} s)" if ours else "",
            f"{cells.gap(free)} in {free['seconds']:.1f} s ({free['wall']:.1f} s)"
            if "status" in free
            else cells.absent(free),
            f"**{', '.join(wins)}**" if wins else "",
            cells.verdict(judge.race_targets(runs)),
        ]

    header = "problem; best peer; replan; replan's proven gap; no time limit (whole process); a peer wins on; targets"
    return cells.table(header, (line(*row) for row in rows.items()))


def _every_run(rows: Rows) -> str:
    def line(label: str, run: Record) -> list[str]:
        if "status" not in run:
            return [label, run["run"], cells.absent(run)]
        amounts = (
            cells.amount(run["profit"]),
            cells.amount(run["bound"], ""),
            cells.gap(run),
            cells.amount(run.get("greedy"), ""),
        )
        return [label, run["run"], *amounts, *cells.cost(run)]

    header = "problem; run; profit; bound; gap; greedy start; solver, s; process, s; peak MB"
    return cells.table(header, (line(label, run) for label, runs in rows.items() for run in runs.values()))


def _updates(rows: Rows) -> str:
    def line(label: str, run: Record) -> list[object]:
        if run.get("profit") is None:
            return [label, run["flags"], cells.absent(run) or "no plan"]
        changes = cells.amount(run["change"]), cells.amount(run["change_bound"], "")
        return [
            label,
            run["flags"],
            *changes,
            cells.gap(run),
            run["reapproximation"] or "",
            *cells.cost(run),
            cells.verdict(judge.update_targets(run)),
        ]

    header = "problem; flags; change; change_bound; gap; reapproximation; solver, s; process, s; peak MB; targets"
    return cells.table(header, (line(label, runs["update"]) for label, runs in rows.items()))


def _scale(rows: Rows) -> str:
    def line(label: str, name: str, run: Record) -> list[str]:
        if "status" not in run:
            return [label, name, cells.absent(run)]
        figures = (
            cells.gap(run) or "no plan",
            cells.amount(run.get("change"), ""),
            f"{run['read']:.2f}",
            f"{run['write']:.2f}",
        )
        return [label, name, *figures, *cells.cost(run)]

    lines, verdicts = [], []
    for label, runs in rows.items():
        for name, run in runs.items():
            lines.append(line(label, name, run))
            if "timed" in run:
                lines.append(line(label, f"{name}, {run['aim']['seconds']:g} s", run["timed"]))
        target = next(iter(runs.values()))["aim"]
        aim = f"{target['gap']:.1%} in {target['seconds']:g} s and {target['megabytes']:,} MB"
        tenfold = cells.times(judge.ratio(runs, "solve", "a tenth"))
        verdicts.append([label, aim, tenfold, cells.verdict(judge.scale_targets(runs))])
    figures = cells.table("problem; run; gap; change; read, s; write, s; solver, s; process, s; peak MB", lines)
    header = "problem; aim; time over that of a tenth; targets"
    return f"{figures}\n\n{cells.table(header, verdicts)}"


_PARTS: list[tuple[str, str, Callable[[Rows], str]]] = [
    ("race", "Beside general solvers", lambda rows: f"{_race(rows)}\n\n![Quality against time](quality.png)"),
    ("updates", "Updates that keep a share of the profit", _updates),
    ("scale", "Scale", _scale),
    ("rules", "Problems with rules", rule_tables.write),
    ("textbook", "Small and textbook problems", textbook.write),
    ("race", "Every run beside the general solvers", _every_run),
    ("rules", "Every run with rules", _every_run),
]
