"""Whether 01/02/2026 is in January or in February."""

from collections.abc import Callable, Iterable, Sequence

import polars as pl

from replan.tables.cells.conventions import ORDERS
from replan.tables.cells.dates import NUMERIC, Moment, readings
from replan.tables.cells.headers import folded
from replan.tables.cells.table import Table

NAMES = {order: name for name, order in ORDERS.items()}
EITHER = "dmy?"
"""For dates such as 02/02/2026: they are read day-first, and prove nothing."""
_NO_DAY = r"^(\d+([:h]|(\.\d\d)? ?[aApP])|[01]?([.,]\d+)?$)"
_LIKELY = rf"^([^\d ]+ )?{NUMERIC}(\D|$)"


def date_order(
    table: Table,
    others: Sequence[Table],
    known: str | None = None,
    fits: Callable[[Moment], bool] | None = None,
    only: str | None = None,
) -> str | None:
    """The order of the table's times, or of the column `only`; None if no time needs one.

    It is the first of these to settle it: the flag, the times, the `known` order, the table's other dates, those
    of the `others`, and the only order in which every time `fits`.
    """
    columns = [
        column for column in ((only,) if only else ("start", "end", date_column(table))) if column and column in table
    ]
    if table.conventions.date_order in NAMES:
        return table.conventions.date_order
    dates = {(column, text): forms for column in columns for text, forms in _dates_in(table.cells[column]).items()}
    if not dates:
        return None
    orders, proof = set(NAMES), ""
    for (column, text), forms in dates.items():
        if not orders & forms.keys():
            cause = f"{{}} is {NAMES[min(forms)]}, but {proof!r} is {NAMES[min(orders)]}; write all dates one way"
            table.refuse(table.among(column, [text]), column, cause)
        orders, proof = orders & forms.keys(), text if orders - forms.keys() else proof
    doubtful = next((key for key, forms in dates.items() if len({forms[o].seconds for o in orders}) > 1), None)
    if doubtful is None:
        return min(orders) if len(orders) == 1 else EITHER
    if known in orders:
        return known
    for tables in ([table], others):
        if len(shown := orders & _shown_by(cells for other in tables for cells in other.cells)) == 1:
            return shown.pop()
    if fits and len(fitting := [o for o in orders if all(fits(forms[o]) for forms in dates.values())]) == 1:
        table.note(f"The dates of {table.source} were read {NAMES[fitting[0]]}, which fits the problem's period.")
        return fitting[0]
    column, text = doubtful
    if "dmy" in orders and all(text.count(".") >= 2 and "/" not in text for _, text in dates):
        table.note(
            f"Dates such as {text!r} in {table.source} were read day-first. If that is wrong, pass --date-order."
        )
        return "dmy"
    choices = " or ".join(NAMES[order] for order in sorted(orders))
    table.fail(
        int(table.among(column, [text]).argmax()),
        column,
        f"no date shows which way round {text!r} is; pass --date-order {choices}",
    )


def date_column(table: Table) -> str | None:
    """The column that gives the day for the table's clock times, if it has both."""
    if "start" not in table or "date" not in map(folded, table.cells.columns):
        return None
    column = table.find("date") if table.cells["start"].str.contains(_NO_DAY).any() else None
    return column if column and table.cells[column].str.contains(r"\d").any() else None


def _dates_in(cells: pl.Series) -> dict[str, dict[str, Moment]]:
    """The readings of one cell for each day."""
    if cells.cast(pl.Float64, strict=False).count() == cells.count():
        return {}
    texts = cells.filter(cells.str.contains(_LIKELY))
    texts = texts.filter(texts.str.extract(f"({NUMERIC})").is_first_distinct())
    return {text: forms for text in texts if (forms := readings(text))}


def _shown_by(columns: Iterable[pl.Series]) -> set[str]:
    """The orders that every column of dates allows."""
    orders = set(NAMES)
    for cells in columns:
        if cells.head(1000).str.contains(_LIKELY).any() and cells.str.contains(_LIKELY).all():
            for forms in _dates_in(cells).values():
                orders &= forms.keys()
    return orders
