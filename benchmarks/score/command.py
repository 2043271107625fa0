"""Run what is not stored yet, one run at a time, and print the tables."""

import hashlib
import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import fmean

from benchmarks import cells, disturb
from benchmarks.folders import ProblemFolders, cached, digest
from benchmarks.measure import Fault
from benchmarks.results import Record
from benchmarks.runners import read_problem
from benchmarks.score import arithmetic, cases, tables
from benchmarks.score.arguments import parse
from benchmarks.score.cases import SMALL, Case
from benchmarks.score.installs import Install
from benchmarks.score.store import Store

GENERATOR_SEED = 1
UNTIMED, VERIFYING, READING = 1.2, 0.15, 1.2
"""Guesses at the seconds of a small update, of verifying a plan and of loading a problem, for the estimate alone."""
Turn = tuple[Case, Install, Record]


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def path_of(case: Case, folders: ProblemFolders) -> Path:
    path = folders.path(case.problem, GENERATOR_SEED)
    return path.with_name(f"{path.name}-disturbed-{digest(disturb.__file__)}") if case.family == SMALL else path


def prepare(case: Case, folders: ProblemFolders, maker: Install) -> Path:
    """The case's folder. The plan that a small disturbance meets is made once, and serves every install."""
    source = folders.folder(case.problem, GENERATOR_SEED)

    def write(draft: Path) -> None:
        draft.mkdir()
        plan = draft / "solved.csv"
        try:
            maker.run(source, None, None, 0, save=plan)
            disturb.disturb(source, plan, draft)
        except (Fault, FileNotFoundError) as error:
            raise SystemExit(f"{maker.name} made no plan of {case.problem} to disturb: {error}") from None

    return cached(path_of(case, folders), write)


def fingerprint(case: Case, folders: ProblemFolders) -> str:
    """It is empty until the case is prepared."""
    files = sorted(path_of(case, folders).glob("*.csv"))
    return hashlib.sha256(f"{digest(*files)} {case.update}".encode()).hexdigest()[:8] if files else ""


def run_names(case: Case, data: str, args: Namespace) -> Iterator[Record]:
    for seed, limit in product(args.seeds, [None] if case.family == SMALL else args.limits):
        yield {"case": case.name, "data": data, "limit": limit, "seed": seed}


def turns(chosen: list[Case], folders: ProblemFolders, store: Store, args: Namespace) -> Iterator[Turn]:
    """The runs to make. The installs take turns at going first, also at each limit from one seed to the next."""
    for number, case in enumerate(chosen):
        for names in run_names(case, fingerprint(case, folders), args):
            step = args.limits.index(names["limit"]) if names["limit"] else 0
            first = (number + step + args.seeds.index(names["seed"])) % len(args.installs)
            for install in args.installs[first:] + args.installs[:first]:
                own = names | {"install": install.name, "without": list(install.without)}
                stored = store.latest(own)
                if install.name in args.again or not stored or stored["without"] != own["without"]:
                    yield case, install, own


def estimate(planned: list[Turn], store: Store) -> float:
    """Seconds. Stored runs tell which cases end before their limit."""
    walls = defaultdict(list)
    for run in store.runs:
        if "wall" in run:
            walls[run["case"], run["limit"]].append(run["wall"])
    solving = (fmean(walls[case.name, names["limit"]] or [names["limit"] or UNTIMED]) for case, _, names in planned)
    loads = {(case.problem, case.family, install.name) for case, install, _ in planned}
    return sum(solving) + VERIFYING * len(planned) + READING * len(loads)


def make_runs(planned: list[Turn], folders: ProblemFolders, store: Store) -> None:
    for number, (case, install, names) in enumerate(planned, 1):
        folder = path_of(case, folders)
        try:
            if reason := read_problem(folder).beyond_reach():
                raise Fault(reason)
            answer = install.run(folder, case.update, names["limit"], names["seed"])
            outcome = (
                f"{cells.amount(answer['value'])} ≤ {cells.amount(answer['bound'], '?')} in {answer['wall']:.2f} s"
            )
        except Fault as fault:
            answer, outcome = {"fault": str(fault)}, f"FAULT: {fault}"
        store.add(names | answer)
        say(f"[{number}/{len(planned)}] {label(names)}: {outcome}")


def label(run: Record) -> str:
    limit = f", {run['limit']:g} s" if run["limit"] else ""
    return f"{run['case']}{limit}, seed {run['seed']}, {run['install']}"


def render(chosen: list[Case], installs: list[str], folders: ProblemFolders, store: Store, args: Namespace) -> int:
    """Print the tables of the chosen runs that every install has, and return the exit status."""
    scored, faults, left_out = [], [], 0
    for case in chosen:
        data = fingerprint(case, folders)
        known = [run for run in store.runs if (run["case"], run["data"]) == (case.name, data)]
        best = arithmetic.best_known(case.published, known)
        for names in run_names(case, data, args):
            runs = [run for name in installs if (run := store.latest(names | {"install": name}))]
            for run in runs:
                claims = [f"FALSE CLAIM: {claim}" for claim in arithmetic.false_claims(run, case.published, known)]
                faults += [f"{label(run)}: {fault}" for fault in filter(None, (run.get("fault"), *claims))]
            if len(runs) < len(installs):
                left_out += len(runs)
                continue
            scored += [
                run
                | {"family": case.family, "distance": arithmetic.distance(run.get("value"), best)}
                | {"bound_distance": arithmetic.distance(best, run.get("bound"))}
                for run in runs
            ]
    if left_out:
        say(f"{left_out} runs are left out, because not every install has them.")
    if not scored and not faults:
        raise SystemExit(f"{store.path} holds none of the chosen runs for all of: {', '.join(installs)}")
    print(tables.page(scored, installs, faults, by_case=args.by_case))
    if faults:
        say(f"THERE ARE {len(faults)} FAULTS OR FALSE CLAIMS. They are listed above the tables.")
    return 1 if faults else 0


def main(words: list[str]) -> int:
    args = parse(words)
    folders, store = ProblemFolders(args.cache, args.problems), Store(args.runs)
    every = cases.every_case(folders)
    for pattern in args.only + args.skip:
        if not any(cases.matches(case, [pattern]) for case in every):
            raise SystemExit(f"No family or case is named {pattern}; --list shows them.")
    chosen = cases.chosen(every, args.only, args.skip, args.each) or sys.exit("These flags leave no case.")
    installs = [install.name for install in args.installs]
    if args.render is not None:
        stored = list(dict.fromkeys(run["install"] for run in store.runs))
        return render(chosen, args.render or (installs if args.install else stored), folders, store, args)
    planned = list(turns(chosen, folders, store, args))
    say(f"{len(planned)} runs to make, of about {estimate(planned, store) / 60:.1f} minutes in all.")
    if args.list:
        for family in dict.fromkeys(case.family for case in chosen):
            print(f"{family}:", *(case.name for case in chosen if case.family == family))
        return 0
    try:
        for install in args.installs:
            if any(install is turn[1] for turn in planned):
                install.start()
        for case in chosen:
            prepare(case, folders, args.installs[0])
        if args.prepare:
            return 0
        make_runs(list(turns(chosen, folders, store, args)), folders, store)
    except KeyboardInterrupt:
        say("Stopped. The finished runs are stored, and the same command without --again goes on from here.")
        return 130
    finally:
        for install in args.installs:
            install.close()
    return render(chosen, installs, folders, store, args)
