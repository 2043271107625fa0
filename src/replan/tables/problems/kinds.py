"""Which kind of problem the tables describe, and which of their rules that kind cannot honour."""

from replan.model.errors import InputError
from replan.tables.cells.headers import folded
from replan.tables.cells.numerals import count_numbers
from replan.tables.cells.table import Table
from replan.tables.problems.structures import capacity_columns, shared_columns

KINDS = ("schedule", "assign", "select", "cover", "tree")
TABLES_OF_SOME = {"conflicts": ("select", "schedule", "assign"), "elements": ("cover",), "covers": ("cover",)}
COLUMNS_OF_ONE = {"uses": "schedule", "apart": "assign", "demand": "schedule"}


def recognise(tables: dict[str, Table], forced: str | None) -> str:
    options = tables["options"]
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
    if capacity_columns(options, tables.get("resources")):
        return "assign"
    return "tree" if "a" in options and "b" in options else "select"


def refuse_other_rules(tables: dict[str, Table], kind: str, spanning: bool) -> None:
    options, resources = tables["options"], tables.get("resources")
    if spanning and kind != "tree":
        raise InputError(f"the {kind} kind cannot honour spanning, which needs options with the columns a and b")
    for name, owners in TABLES_OF_SOME.items():
        if kind not in owners and name in tables and len(tables[name]):
            raise InputError(f"{tables[name].source}: the {kind} kind cannot honour {name}")
    capacities = capacity_columns(options, resources)
    for column, owner in COLUMNS_OF_ONE.items():
        if kind != owner and not (column == "demand" and column in capacities):
            options.refuse(~options.blank(column), column, f"the {kind} kind cannot honour {column}")
    if resources is None:
        return
    timed = ("start", "end", "duration", "capacity", *["date"] * (kind == "schedule"))
    for name in shared_columns(options, resources):
        if folded(name) in timed or (name in capacities and kind == "assign"):
            continue
        sizes = options.cells[options.find(name) or name]
        if name in capacities and (count_numbers(sizes) or not sizes.count()):
            raise InputError(f"{resources.source}: the {kind} kind cannot honour the capacity column {name}")
        if all(cells.str.contains(r"^\d").any() for cells in (sizes, resources.cells[name])):
            options.note(f"The column {name} is no capacity, since its cells are not plain numbers in both tables.")
    for column in ("start", "capacity") if kind != "schedule" else ():
        cause = "opening hours" if column == "start" else "capacity unless options has a column of the same name"
        resources.refuse(
            ~resources.blank(column) & (column not in capacities), column, f"the {kind} kind cannot honour {cause}"
        )
