"""Which kind of problem the tables describe, and which of their rules that kind cannot honour."""

from replan.model.errors import InputError
from replan.tables.cells.headers import ORDER, flag, folded, is_label
from replan.tables.cells.numerals import count_numbers
from replan.tables.cells.sizes import mostly_numbers
from replan.tables.cells.table import Table
from replan.tables.problems.profits import goal_of
from replan.tables.problems.reading import Reading
from replan.tables.problems.structures import capacity_columns, head_count_columns, shared_columns

KINDS = ("schedule", "assign", "select", "cover", "tree")
TABLES_OF_SOME = {
    "conflicts": ("select", "schedule", "assign"),
    "elements": ("cover",),
    "covers": ("cover",),
    "precedences": ("schedule",),
    "setups": ("schedule",),
}
COLUMNS_OF_ONE = {"uses": "schedule", "apart": "assign", "demand": "schedule"}
TIMED = ", which need options with start and end, or duration"
AMOUNT = r"^(\d[\d.,]*( \D+|\D{2,}|%)?|\d+:\d\d)$"
"""A number with some unit, or hours and minutes."""


def recognise(tables: dict[str, Table], reading: Reading) -> str:
    options, resources, forced = tables["options"], tables.get("resources"), reading.kind
    if forced is not None:
        if forced not in KINDS:
            raise InputError(f"kind must be one of {', '.join(KINDS)}, not {forced!r}")
        return forced
    if "covers" in tables:
        return "cover"
    if "duration" in options or ("start" in options and "end" in options):
        return "schedule"
    if "start" in options:
        raise InputError(f"{options.source}: start needs a column end or duration; if it is no time, pass --kind")
    if capacity_columns(options, resources) or head_count_columns(options, resources):
        return "assign"
    return "tree" if "a" in options and "b" in options and not (reading.grid or reading.choices) else "select"


def refuse_other_rules(tables: dict[str, Table], kind: str, reading: Reading) -> None:
    options, resources = tables["options"], tables.get("resources")
    if reading.spanning and kind != "tree":
        raise InputError(f"the {kind} kind cannot honour spanning, which needs options with the columns a and b")
    if reading.minimise and kind == "cover":
        raise InputError("the cover kind cannot honour --minimise; limit the cost with a budget")
    if "start" in reading.free and kind != "schedule":
        raise InputError(f"the {kind} kind cannot honour --free start, which needs start and end, or duration")
    timely = {"--pause": reading.pause, "--job": reading.job, "--after": reading.after}
    for name, given in (timely | {f"--minimise {reading.minimise}": goal_of(options, reading)}).items():
        if given and kind != "schedule" and len(options):
            raise InputError(f"the {kind} kind cannot honour {name}, which needs start and end, or duration")
    for name, owners in TABLES_OF_SOME.items():
        if kind not in owners and name in tables and len(tables[name]):
            raise InputError(f"{tables[name].source}: the {kind} kind cannot honour {name}" + TIMED * (name in ORDER))
    capacities = capacity_columns(options, resources)
    for column, owner in COLUMNS_OF_ONE.items():
        if kind != owner and not (column == "demand" and column in capacities):
            options.refuse(~options.blank(column), column, f"the {kind} kind cannot honour {column}")
    if resources is None:
        return
    timed = ("start", "end", "duration", "capacity", *["date"] * (kind == "schedule"))
    ruled = " ".join(
        folded(cell) for row in (tables["rules"].cells.rows() if "rules" in tables else ()) for cell in row
    )
    for name in shared_columns(options, resources):
        if folded(name) in timed or f"resource.{folded(name)}" in ruled or (name in capacities and kind == "assign"):
            continue
        sizes = options.cells[options.find(name) or name]
        if mostly_numbers(resources.cells[name]) and (count_numbers(sizes) or not sizes.count()):
            raise InputError(f"{resources.source}: the {kind} kind cannot honour the capacity column {name}")
        if name not in capacities and all(c.str.contains(r"^\d").any() for c in (sizes, resources.cells[name])):
            remark = f"The column {name} is no capacity, since its cells are not numbers or sizes in both tables."
            amounts = resources.cells[name].str.contains(AMOUNT).all() and not is_label(name)
            options.notes.add(remark + f" If that is as meant, pass {flag('ignore', name)}." * amounts, warn=amounts)
    limits = [*capacities, *head_count_columns(options, resources)] if kind == "assign" else capacities
    for column in ("start", "capacity") if kind != "schedule" else ():
        cause = "opening hours" if column == "start" else "this capacity"
        resources.refuse(
            ~resources.blank(column) & (column not in limits), column, f"the {kind} kind cannot honour {cause}"
        )
