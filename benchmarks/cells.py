"""Figures as the cells of Markdown tables."""

from collections.abc import Iterable

from benchmarks import judge
from benchmarks.judge import Runs
from benchmarks.results import Record


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    names = header.split("; ")
    lines = [names, ["---"] * len(names), *([*row, *[""] * len(names)][: len(names)] for row in rows)]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def amount(number: float | None, otherwise: str = "no plan") -> str:
    return otherwise if number is None else f"{round(number, 6):,.15g}"


def gap(run: Record) -> str:
    if run.get("profit") is None or run["bound"] is None:
        return ""
    if run["status"] == "optimal" and run["bound"] - run["profit"] < 1e-6:
        return "optimal"
    return f"{(run['bound'] - run['profit']) / (max(abs(run['bound']), abs(run['profit'])) or 1):.2%}"


def absent(run: Record) -> str:
    return "FAULT" if "fault" in run else run.get("declined", "")


def cost(run: Record) -> list[str]:
    return [f"{run['seconds']:.2f}", f"{run['wall']:.1f}", f"{run['megabytes']:,}"]


def times(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:.2f}"


def verdict(met: dict[str, bool | None]) -> str:
    """None is a target that these runs cannot tell."""
    missed, held, untold = (", ".join(name for name in met if met[name] is state) for state in (False, True, None))
    told = f"**missed: {missed}**" if missed else held and f"met: {held}"
    return "; ".join(filter(None, (told, untold and f"not measured: {untold}")))


def best_peer(runs: Runs) -> str:
    if peer := judge.best_peer(runs):
        return f"{amount(peer['profit'])} ({peer['run']}, {peer['seconds']:.3g} s)"
    return "no plan" * any(run["solver"] != "replan" and "status" in run for run in runs.values())
