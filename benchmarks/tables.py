"""The results as a page of Markdown."""

from collections.abc import Callable, Iterable

from benchmarks import judge
from benchmarks.judge import Runs
from benchmarks.results import Record, Results

Rows = dict[str, Runs]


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
        return _absent(run)
    figures = f"{len(run['points'])} points" if "points" in run else _amount(run["profit"])
    return f"{figures} in {run['seconds']:.2f} s ({run['wall']:.1f} s, {run['megabytes']:,} MB)"


def _sitting(sitting: Record) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in sitting["versions"].items())
    return (
        f"`{sitting['command']}` on {sitting['began'][:10]}: {sitting['cores']} cores of {sitting['processor']}, "
        f"{sitting['busy']:.0f}% busy beforehand, {sitting['gigabytes']} GB, {sitting['system']}; {versions}."
    )


def _table(header: str, rows: Iterable[Iterable[object]]) -> str:
    names = header.split("; ")
    lines = [names, ["---"] * len(names), *([*row, *[""] * len(names)][: len(names)] for row in rows)]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def _amount(number: float | None, absent: str = "no plan") -> str:
    return absent if number is None else f"{round(number, 6):,.15g}"


def _gap(run: Record) -> str:
    if run.get("profit") is None or run["bound"] is None:
        return ""
    if run["status"] == "optimal" and run["bound"] - run["profit"] < 1e-6:
        return "optimal"
    return f"{(run['bound'] - run['profit']) / (max(abs(run['bound']), abs(run['profit'])) or 1):.2%}"


def _absent(run: Record) -> str:
    return "FAULT" if "fault" in run else run.get("declined", "")


def _cost(run: Record) -> list[str]:
    return [f"{run['seconds']:.2f}", f"{run['wall']:.1f}", f"{run['megabytes']:,}"]


def _times(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:.2f}"


def _verdict(met: dict[str, bool]) -> str:
    missed = [name for name, holds in met.items() if not holds]
    return f"**missed: {', '.join(missed)}**" if missed else f"met: {', '.join(met)}" if met else ""


def _race(rows: Rows) -> str:
    def line(label: str, runs: Runs) -> list[str]:
        peer, ours, free = judge.best_peer(runs), judge.timed(runs), runs.get("replan, no limit", {})
        quick = next((run for run in ours if run["limit"] == run["aim"]["seconds"]), ours[-1] if ours else None)
        wins, peers_ran = judge.peer_wins(runs), any(r["solver"] != "replan" and "status" in r for r in runs.values())
        return [
            label,
            f"{_amount(peer['profit'])} ({peer['run']}, {peer['seconds']:.3g} s)" if peer else "no plan" * peers_ran,
            f"{_amount(quick['profit'])} ({quick['seconds']:.2f} s)" if quick else "",
            f"{_gap(ours[-1])} ({ours[-1]['seconds']:.1f} s)" if ours else "",
            f"{_gap(free)} in {free['seconds']:.1f} s ({free['wall']:.1f} s)" if "status" in free else _absent(free),
            f"**{', '.join(wins)}**" if wins else "",
            _verdict(judge.race_targets(runs)),
        ]

    header = "problem; best peer; replan; replan's proven gap; no time limit (whole process); a peer wins on; targets"
    return _table(header, (line(*row) for row in rows.items()))


def _every_run(rows: Rows) -> str:
    def line(label: str, run: Record) -> list[str]:
        if "status" not in run:
            return [label, run["run"], _absent(run)]
        amounts = _amount(run["profit"]), _amount(run["bound"], ""), _gap(run), _amount(run.get("greedy"), "")
        return [label, run["run"], *amounts, *_cost(run)]

    header = "problem; run; profit; bound; gap; greedy start; solver, s; process, s; peak MB"
    return _table(header, (line(label, run) for label, runs in rows.items() for run in runs.values()))


def _updates(rows: Rows) -> str:
    def line(label: str, run: Record) -> list[object]:
        if run.get("profit") is None:
            return [label, run["flags"], _absent(run) or "no plan"]
        changes = _amount(run["change"]), _amount(run["change_bound"], "")
        return [label, run["flags"], *changes, _gap(run), run["reapproximation"] or "", *_cost(run)]

    header = "problem; flags; change; change_bound; gap; reapproximation; solver, s; process, s; peak MB"
    return _table(header, (line(label, runs["update"]) for label, runs in rows.items()))


def _frontier(rows: Rows) -> str:
    def line(label: str, runs: Runs) -> list[object]:
        if not (run := runs.get("frontier", {})).get("points"):
            return [label, _absent(run) or "no plan"]
        ratio = _times(judge.ratio(runs, "frontier", "update"))
        return [label, len(run["points"]), f"{run['gap']:.2%}", *_cost(run), ratio]

    header = "problem; points; worst gap; solver, s; process, s; peak MB; time over one update's"
    return _table(header, (line(*row) for row in rows.items()))


def _published(rows: Rows) -> str:
    lines, losses = [], []
    for label, runs in rows.items():
        run, best = runs["solve"], runs["solve"]["published"]
        losses.append(1.0 if run.get("profit") is None else (best - run["profit"]) / (abs(best) or 1))
        if "status" in run:
            bound = "optimal" if run["status"] == "optimal" else _amount(run["bound"], "")
            lines.append([label, _amount(best), _amount(run["profit"]), f"{losses[-1]:.3%}", bound, *_cost(run)])
        else:
            lines.append([label, _amount(best), _absent(run)])
    table = _table("problem; published; replan; loss; bound; solver, s; process, s; peak MB", lines)
    return f"{table}\n\nThe mean loss is {sum(losses) / len(losses):.3%}, and the largest {max(losses):.3%}."


def _scale(rows: Rows) -> str:
    def line(label: str, name: str, run: Record) -> list[str]:
        if "status" not in run:
            return [label, name, _absent(run)]
        figures = _gap(run) or "no plan", _amount(run.get("change"), ""), f"{run['read']:.2f}", f"{run['write']:.2f}"
        return [label, name, *figures, *_cost(run)]

    lines, verdicts = [], []
    for label, runs in rows.items():
        for name, run in runs.items():
            lines.append(line(label, name, run))
            if "timed" in run:
                lines.append(line(label, f"{name}, {run['aim']['seconds']:g} s", run["timed"]))
        target = next(iter(runs.values()))["aim"]
        aim = f"{target['gap']:.1%} in {target['seconds']:g} s and {target['megabytes']:,} MB"
        ratios = [_times(judge.ratio(runs, *pair)) for pair in judge.SCALE_RATIOS.values()]
        verdicts.append([label, aim, *ratios, _verdict(judge.scale_targets(runs))])
    figures = _table("problem; run; gap; change; read, s; write, s; solver, s; process, s; peak MB", lines)
    header = f"problem; aim; {'; '.join(judge.SCALE_RATIOS)}; targets"
    return f"{figures}\n\n{_table(header, verdicts)}"


_PARTS: list[tuple[str, str, Callable[[Rows], str]]] = [
    ("race", "Beside general solvers", lambda rows: f"{_race(rows)}\n\n![Quality against time](quality.png)"),
    ("updates", "Updates that keep a share of the profit", _updates),
    ("frontier", "The frontier", _frontier),
    ("published", "Against published values", _published),
    ("scale", "Scale", _scale),
    ("race", "Every run beside the general solvers", _every_run),
]
