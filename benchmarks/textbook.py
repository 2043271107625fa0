"""The section `textbook`: small and plain problems, each beside the tool that a user would otherwise take."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks import cells
from benchmarks.folders import ProblemFolders
from benchmarks.judge import Rows, Runs
from benchmarks.results import Record
from benchmarks.runners import run_peer, run_replan, run_specialist, run_uncached
from benchmarks.suite import TENFOLD_RATIO
from benchmarks.trial import Trial, calling, peers

SMALL = ["slots 30", "slots 60", "slots 80", "gap 50", "gap 100", "windows 30", "vms 25", "surgeons 40", "wards 30"]
PROOF_SECONDS, FEW_CHANGES = 2, 10
GAP, LONG_LIMIT = ("--gap", "1.5%"), ("--time-limit", 600)


def textbook(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    def row(label: str, problem: str, target: str) -> Callable[..., Trial]:
        return partial(Trial, label, problem=problem, seconds=1, facts={"class": target})

    for name in ("matching 300", "matching 1000", "rooms 1000", "rooms 10000"):
        yield row(name, name, "flow")("replan", call=run_replan)
        if name.startswith("matching"):
            yield row(name, name, "flow")("scipy", call=calling(run_specialist, "scipy"), solver="scipy")
    for name in SMALL:
        for label, flags in ((name, ()), (f"{name}, change ≤ {FEW_CHANGES}", ("--max-change", FEW_CHANGES))):
            yield row(label, name, "proof")("replan", call=calling(run_replan, *flags, update=bool(flags)))
            for peer in peers(args, "cpsat:8"):
                call = calling(partial(run_peer, peer), *flags, seconds=PROOF_SECONDS, update=bool(flags))
                yield row(label, name, "proof")(peer, call=call, solver=peer)
    for limit in (1, 10):
        trial = partial(row(f"independent 100000, {limit} s", "independent 100000", "profit"), seconds=limit)
        yield trial("replan", call=calling(run_replan, "--time-limit", limit))
        yield trial("chils", call=calling(run_specialist, "chils", limit), solver="chils")
    yield row("itc-02, no rules", "itc-02, no rules", "plan")("replan", call=calling(run_replan, "--time-limit", 5))
    trial = partial(row("slots 100000, to a gap", "slots 100000", "gap"), seconds=7)
    yield trial("replan", call=calling(run_replan, *GAP, *LONG_LIMIT))
    yield trial("the gap alone", call=calling(run_replan, *GAP))
    yield trial("a tenth", problem="slots 10000", call=calling(run_replan, *GAP, *LONG_LIMIT))
    trial = row("slots 30, first run", "slots 30", "first run")
    yield trial("replan", call=run_uncached)
    yield trial("warm", call=run_replan)
    yield trial("cpsat:2", call=calling(partial(run_peer, "cpsat:2"), seconds=PROOF_SECONDS), solver="cpsat:2")


def targets(ours: Record, others: Runs) -> dict[str, bool | None]:
    rivals = [run for run in others.values() if run["solver"] != "replan"]
    proofs, optimal = [run["seconds"] for run in rivals if run["status"] == "optimal"], ours["status"] == "optimal"
    match ours["class"]:
        case "flow":
            return {"optimal": optimal} | ({"time": ours["seconds"] <= 3 * proofs[0] + 0.3} if proofs else {})
        case "proof":
            return {"proof": optimal and ours["seconds"] <= 2 * min(proofs) + 0.5} if proofs else {}
        case "profit":
            return {"within 0.1%": ours["profit"] >= 0.999 * rivals[0]["profit"] if rivals else None}
        case "gap" if len(others) == 2:
            alone, tenth = (others[name]["seconds"] for name in ("the gap alone", "a tenth"))
            return {
                "within 10% of the gap alone": ours["seconds"] <= 1.1 * alone,
                "tenfold": ours["seconds"] <= TENFOLD_RATIO * tenth,
            }
        case "first run" if rivals and "warm" in others:
            return {"twice the script": max(ours["wall"], others["warm"]["wall"]) <= 2 * rivals[0]["wall"]}
    return {"a plan": ours["profit"] is not None}


def write(rows: Rows) -> str:
    def figures(run: Record) -> str:
        if "status" not in run:
            return cells.absent(run)
        return f"{cells.amount(run['profit'])}, {run['status']}, {run['seconds']:.3g} s ({run['wall']:.1f} s)"

    def line(label: str, runs: Runs) -> list[str]:
        ours, others = runs.get("replan", {}), {name: run for name, run in runs.items() if name != "replan"}
        met = targets(ours, {name: run for name, run in others.items() if "status" in run}) if "status" in ours else {}
        return [
            label,
            figures(ours),
            "; ".join(f"{name}: {figures(run)}" for name, run in others.items()),
            cells.verdict(met),
        ]

    return cells.table("problem; replan (whole process); beside it; targets", (line(*row) for row in rows.items()))
