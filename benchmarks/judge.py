"""What the figures amount to: where a peer wins, which targets are missed, and which claims are false."""

from benchmarks.results import Record, Results
from benchmarks.runners import exceeds
from benchmarks.suite import LONG, TENFOLD_RATIO

Runs = dict[str, Record]
Rows = dict[str, Runs]


def planned(runs: Runs, *, ours: bool) -> list[Record]:
    """replan's runs that have a plan, or the peers'."""
    return [run for run in runs.values() if (run["solver"] == "replan") == ours and run.get("profit") is not None]


def timed(runs: Runs) -> list[Record]:
    """replan's runs under a time limit, shortest first, with or without a plan."""
    found = (run for run in runs.values() if run["solver"] == "replan" and "limit" in run and "status" in run)
    return sorted(found, key=lambda run: run["limit"])


def best_peer(runs: Runs) -> Record | None:
    return max(planned(runs, ours=False), key=lambda run: (run["profit"], -run["seconds"]), default=None)


def peer_wins(runs: Runs) -> list[str]:
    """Each way in which some peer does better than replan's longest run, or than any of them in the same time."""
    ours, peers = timed(runs), planned(runs, ours=False)
    if not (ours and peers):
        return []

    def beaten(run: Record, profit: float) -> bool:
        return run["profit"] is None or exceeds(profit, run["profit"])

    last, wins = ours[-1], []
    if any(beaten(last, peer["profit"]) for peer in peers):
        wins.append("profit")
    for run in ours[:-1]:
        if any(
            beaten(run, profit) for peer in peers for moment, profit in peer["incumbents"] if moment <= run["limit"]
        ):
            wins.append(f"profit at {run['limit']:g} s")
    proofs = [[run["seconds"] for run in side if run["status"] == "optimal"] for side in (peers, ours)]
    if proofs[0] and not proofs[1]:
        wins.append("proof")
    elif proofs[0] and min(proofs[0]) < min(proofs[1]):
        wins.append("faster proof")
    elif last["bound"] is not None and any(
        p["bound"] is not None and exceeds(last["bound"], p["bound"]) for p in peers
    ):
        wins.append("bound")
    return wins


def race_targets(runs: Runs) -> dict[str, bool]:
    """Whether each target is met, of those that the runs can tell."""
    ours, peer, met = timed(runs), best_peer(runs), {}
    if not ours:
        return met
    target = ours[0]["aim"]
    if peer:
        allowed, goal = target["seconds"] or peer["seconds"], peer["profit"] - target["shortfall"] * abs(peer["profit"])
        in_time = [run["profit"] for run in ours if min(run["limit"], run["seconds"]) <= allowed]
        met["profit"] = any(profit is not None and not exceeds(goal, profit) for profit in in_time)
    for run in ours:
        if run["limit"] == LONG and target["gap"] is not None:
            met["gap"] = run["gap"] is not None and run["gap"] <= target["gap"]
    return met


def update_targets(run: Record) -> dict[str, bool]:
    most = run.get("change_ratio")
    return {f"{most:g} times the bound": run["change"] <= most * (run["change_bound"] or 0)} if most else {}


def ratio(runs: Runs, slower: str, faster: str) -> float | None:
    above, below = (runs.get(name, {}).get("seconds") for name in (slower, faster))
    return above / below if above is not None and below else None


def reached(run: Record | None, gap: float) -> bool:
    return bool(run) and run.get("gap") is not None and run["gap"] <= gap


def scale_targets(runs: Runs) -> dict[str, bool]:
    if "status" not in (solve := runs.get("solve", {})):
        return {}
    target, best = solve["aim"], solve.get("timed", solve)
    met = {
        "gap": reached(best, target["gap"]),
        "time": best["seconds"] <= target["seconds"],
        "memory": best["megabytes"] <= target["megabytes"],
    }
    if target["files"]:
        met["files"] = best["read"] + best["write"] <= target["files"]
    if (times := ratio(runs, "solve", "a tenth")) is not None:
        met["tenfold"] = times <= TENFOLD_RATIO and all(
            reached(runs[run], target["gap"]) for run in ("solve", "a tenth")
        )
    return met


def faults(results: Results) -> list[str]:
    """Runs that failed, and bounds of replan's that another verified plan or a published value disproves."""
    found = [f"{run['row']}, {run['run']}: {run['fault']}" for run in results.records if "fault" in run]
    ruled = {
        label: {name: run for name, run in runs.items() if "limit" in run}
        for label, runs in results.rows("rules").items()
    }
    plain = {label: runs for label, runs in results.rows("textbook").items() if "a tenth" not in runs}
    for label, runs in (
        *results.rows("race").items(),
        *plain.items(),
        *ruled.items(),
    ):
        known = [run[key] for run in runs.values() for key in ("profit", "published") if run.get(key) is not None]
        for run in runs.values():
            if run["solver"] == "replan" and "status" in run and known:
                bound = run["bound"]
                if run["status"] == "infeasible" or (bound is not None and exceeds(max(known), bound)):
                    found.append(f"{label}, {run['run']}: a profit of {max(known):,} disproves the bound of {bound}")
    return found
