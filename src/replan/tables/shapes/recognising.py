"""One message for a file that is in another shape than it is read in."""

import re

from replan.model.errors import InputError
from replan.tables.cells.headers import Role
from replan.tables.cells.table import Table
from replan.tables.shapes.rota_files import looks_like_rota

LONGEST_ROTA = 1000
"""In rows. A longer file is not read a second time to see what it looks like."""
_VALUE = r"^[-+(]?[$€£]?\d[\d\s.,:/T+Z)€%-]*( ?[aApP][mM])?$"


def refuse_rota(table: Table, role: Role) -> None:
    """`table` is as it was loaded. One that names its items and anything else of ours is what it says."""
    named = role.fit(table.cells.columns)
    if named > 1 or table.find("item") or role.grid or role.more or not table.file or len(table) > LONGEST_ROTA:
        return
    if looks_like_rota(table.file, table.conventions):
        remark = (
            f"{table.source} looks like a rota, with people against days. "
            "To read it as one, pass --rota, and --off for the codes that mean away"
        )
        if not (named or role.numbered):
            raise InputError(remark)
        table.warn(f"{remark}.")


def refuse_headless(table: Table, role: Role) -> None:
    """What was taken for the header has none of our names, and has numbers or times just where the rows have."""
    wanted = {*role.columns, *role.mapping.values(), *role.more}
    if role.grid or not len(table) or any(table.lookup(name) for name in wanted if name not in ("a", "b")):
        return
    rows = table.cells.head(20)
    headers = {cells.name: re.sub(r" \(\d+\)$", "", cells.name) for cells in rows if cells.count()}
    filled = [name for name, header in headers.items() if not re.fullmatch(r"column \d+", header)]
    values = {name: rows[name].drop_nulls().str.contains(_VALUE).all() for name in filled}
    if any(values.values()) and all(values[name] == bool(re.match(_VALUE, headers[name])) for name in filled):
        first = ", ".join(headers[name] for name in filled[:4])
        raise InputError(
            f"{table.source} seems to have no header: its first row, {first[:80]!r}, looks like the others. "
            f"Put a row above it that names the columns, such as {' and '.join(role.columns[:2])}"
        )
