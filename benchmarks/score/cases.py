"""What the score runs: a case is a problem with a question, and each case belongs to one family."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from benchmarks import rule_suite
from benchmarks.folders import ProblemFolders

SMALL = "small"
"""The family of small disturbances. Its runs have no time limit, and a table of their own."""
BLOCKS = "blocks"

GENERATED = {
    "slots": ["slots 10000", "slots 1000", "slots 100"],
    "windows": ["windows 1000", "windows 10000", "windows 100"],
    "surgeons": ["surgeons 1000"],
    "gap-synthetic": ["gap 1000", "gap 10000"],
    "vms": ["vms 1000", "vms 10000"],
    "graph": ["graph 30000", "independent 30000"],
    "wards": ["wards 1000", "wards 10000"],
    "zones": ["zones 1000"],
    "flows": ["matching 300", "rooms 10000"],
    BLOCKS: ["tied 3000", "blocks 3000", "tied 300", "tied 30000"],
}
MAX_CHANGES = {
    "slots 1000": 150,
    "gap 1000": 150,
    "wards 1000": 400,
    "vms 1000": 150,
    "windows 1000": 150,
    "graph 10000": 300,
    "slots 10000": 1500,
}
CHANGE_PRICES = {
    "vms 1000": 50,
    "wards 1000": 200,
    "itc-04, period closed": 2,
    "windows 1000": 200,
    "gap 1000": 10,
    "slots 10000": 200,
}
DISTURBED = [f"{family} 10000" for family in ("slots", "windows", "gap", "vms", "graph", "wards")]
SMALL_UPDATES = {"default": {}, "max-change": {"max_change": 40}, "change-price": {"change_price": 100}}


@dataclass(frozen=True)
class Case:
    family: str
    problem: str
    """Its name among the problem folders."""
    update: dict[str, float] | None = field(default=None, hash=False)
    """The keywords of `update`, or None for `solve`."""
    question: str = ""
    """What tells it from other cases of the same problem."""
    published: float | None = None
    """A value that some plan is known to reach."""

    @property
    def name(self) -> str:
        return "/".join(filter(None, ("-".join(self.problem.replace(",", "").split()), self.question)))


def every_case(folders: ProblemFolders) -> list[Case]:
    """Within a family, the cases that tell most come first."""
    cases = [Case(family, problem) for family, problems in GENERATED.items() for problem in problems]
    cases += [Case("max-change", name, {"max_change": most}, "max-change") for name, most in MAX_CHANGES.items()]
    cases += [Case("change-price", name, {"change_price": p}, "change-price") for name, p in CHANGE_PRICES.items()]
    cases += [*_outside(folders), *_converted()]
    cases += [Case(SMALL, name, how, f"small-{label}") for name in DISTURBED for label, how in SMALL_UPDATES.items()]
    return [case for case in cases if folders.has(case.problem)]


def _outside(folders: ProblemFolders) -> Iterator[Case]:
    """The largest first. A folder with an old plan is updated, at a price of 1 for each unit of change."""
    published, names = folders.published_with_order(), folders.outside_names() + folders.ordered_names()
    sizes = {name: sum(f.stat().st_size for f in (folders.outside / name).iterdir()) for name in names}
    for name in sorted(sizes, key=sizes.get, reverse=True):
        if (folders.outside / name / "old.csv").exists():
            yield Case(_prefix(name), name, {"change_price": 1})
        else:
            yield Case(_prefix(name), name, published=published.get(name))


def _converted() -> Iterator[Case]:
    for entry in rule_suite.RULES:
        if entry.published is not None:
            update = None if entry.max_change is None else {"max_change": entry.max_change}
            yield Case(_prefix(entry.name), entry.name, update, published=entry.published - entry.rounding)


def _prefix(name: str) -> str:
    return name.rpartition("/")[2].partition("-")[0]


def matches(case: Case, patterns: list[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns for name in (case.family, case.name))


def chosen(cases: list[Case], only: list[str], skip: list[str], each: int | None) -> list[Case]:
    """`each` keeps so many cases of a family, beside those that `only` names in full and the small disturbances."""
    kept, counts = [], Counter()
    for case in cases:
        if (not only or matches(case, only)) and not matches(case, skip):
            counts[case.family] += 1
            if each is None or counts[case.family] <= each or case.family == SMALL or case.name in only:
                kept.append(case)
    return kept
