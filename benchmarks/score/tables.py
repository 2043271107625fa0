"""The score as a page of Markdown. The first install is the baseline."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from statistics import fmean, median

from benchmarks import cells
from benchmarks.results import Record
from benchmarks.score import arithmetic
from benchmarks.score.arithmetic import Score
from benchmarks.score.cases import BLOCKS, SMALL

Runs = list[Record]


def page(runs: Runs, installs: list[str], faults: list[str], *, by_case: bool = False) -> str:
    """The runs have their `family`, `distance` and `bound_distance`, and each install has the same ones."""
    timed = [run for run in runs if run["family"] != SMALL]
    parts = {
        "FAULTS AND FALSE CLAIMS": "\n".join(f"- **{fault}**" for fault in faults),
        "Score: mean distance from the best known value, %": timed and _scores(timed, installs),
        "Beside the score": timed and _details(timed, installs, "case" if by_case else "family"),
        "Seconds to the first plan": _first_plans([run for run in runs if run["family"] == BLOCKS], installs),
        "Small disturbances": _small([run for run in runs if run["family"] == SMALL], installs),
    }
    return "\n\n".join(f"## {title}\n\n{text}" for title, text in parts.items() if text) + "\n"


def _by(runs: Iterable[Record], name: str) -> dict[object, Runs]:
    groups = defaultdict(list)
    for run in runs:
        groups[run[name]].append(run)
    return groups


def _percent(score: Score) -> str:
    return f"{100 * score.mean:.3f}" + ("" if score.noise is None else f" ± {100 * score.noise:.3f}")


def _scores(runs: Runs, installs: list[str]) -> str:
    def line(label: str, scores: list[Score]) -> list[str]:
        verdicts = (arithmetic.verdict(each, scores[0]) for each in scores[1:])
        return [label, *map(_percent, scores), *(f"**{word}**" if "worse" in word else word for word in verdicts)]

    rows = {
        family: [arithmetic.score(_by(own, "install")[name]) for name in installs]
        for family, own in _by(runs, "family").items()
    }
    columns = [list(column) for column in zip(*rows.values())]
    lines = [*(line(*row) for row in rows.items()), line("over all", [*map(arithmetic.over_all, columns)])]
    parts = [cells.table("; ".join(["family", *installs, *(f"{name} is" for name in installs[1:])]), lines)]
    for name, column in zip(installs[1:], columns[1:]):
        counts = Counter(map(arithmetic.verdict, column, columns[0]))
        verdicts = ", ".join(f"{n} {word}" for word, n in sorted(counts.items()))
        parts.append(
            f"The distance of {name} is {arithmetic.typical_ratio(column, columns[0]):.2f} times that of "
            f"{installs[0]}, as a geometric mean over the families ({verdicts})."
        )
    return "\n\n".join(parts)


def _details(runs: Runs, installs: list[str], group: str) -> str:
    limits = sorted(_by(runs, "limit"))

    def line(label: str, name: str, own: Runs) -> list[object]:
        at, ended = _by(own, "limit"), [run for run in own if "wall" in run]
        return [
            label,
            name,
            *(f"{100 * arithmetic.score(at[limit]).mean:.3f}" if limit in at else "" for limit in limits),
            f"{100 * arithmetic.score(own, 'bound_distance').mean:.3f}",
            sum(run.get("value") is None for run in own) or "",
            f"{fmean(run['wall'] for run in ended):.2f}" if ended else "",
            f"{max(0, *(run['wall'] - run['limit'] for run in ended)):.2f}" if ended else "",
        ]

    header = [group, "install", *(f"{limit:g} s, %" for limit in limits)]
    header += ["bound, %", "runs without a plan", "mean wall, s", "worst overrun, s"]
    lines = (
        line(label, name, _by(own, "install")[name]) for label, own in _by(runs, group).items() for name in installs
    )
    return cells.table("; ".join(header), lines)


def _first_plans(runs: Runs, installs: list[str]) -> str:
    def cell(own: Runs) -> str:
        firsts = [run["first"] for run in own if "first" in run]
        times = f"median {median(firsts):.2f}, worst {max(firsts):.2f}, " if firsts else ""
        return f"{times}no plan in {len(own) - len(firsts)} of {len(own)}"

    lines = [[case, *(cell(_by(own, "install")[name]) for name in installs)] for case, own in _by(runs, "case").items()]
    return cells.table("; ".join(["case", *installs]), lines) if lines else ""


def _small(runs: Runs, installs: list[str]) -> str:
    def figures(own: Runs) -> list[str]:
        walls = [run["wall"] for run in own if "wall" in run]
        seconds = f"{median(walls):.2f}" if walls else ""
        if lacking := [run.get("status", "FAULT") for run in own if run.get("value") is None]:
            return [seconds, f"{lacking[0]} in {len(lacking)} of {len(own)}", ""]
        return [seconds, *(cells.amount(round(fmean(run[key] for run in own), 1)) for key in ("change", "profit"))]

    header = ["case", *(f"{name}, {what}" for what in ("s", "change", "profit") for name in installs)]
    lines = [
        [case, *(cell for alike in zip(*(figures(_by(own, "install")[name]) for name in installs)) for cell in alike)]
        for case, own in _by(runs, "case").items()
    ]
    return cells.table("; ".join(header), lines) if lines else ""
