"""The rows that an event's `where` matches."""

from collections.abc import Callable

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Ints
from replan.model.clock import Clock
from replan.model.errors import InputError
from replan.model.rules import Placings
from replan.tables.cells.headers import folded
from replan.tables.cells.ids import nearest
from replan.tables.cells.table import Table
from replan.tables.events.rows import Event, parts_of, unquoted, values_of
from replan.tables.problems.conditions import SIGN, Conditions
from replan.tables.problems.fields import Columns
from replan.tables.problems.multiplying import ORIGINAL

IDS = ("item", "resource", "rule", "budget", "element", "a", "b", "uses", "before", "after")


def rows_of(event: Event, table: Table, clock: Clock | None, warn: Callable[[str], None]) -> Ints:
    """There is at least one."""
    if not len(table):
        event.fail("where", f"{table.source} has no rows")
    kept = np.ones(len(table), bool)
    for condition in parts_of(event.where):
        try:
            kept &= _matching(condition, table, clock, lambda doubt: warn(f"{event.origin}: {doubt}."))
        except InputError as error:
            event.fail("where", str(error))
    if not kept.any():
        event.fail("where", f"no row of {table.source} matches")
    return np.flatnonzero(kept)


def _matching(condition: str, table: Table, clock: Clock | None, warn: Callable[[str], None]) -> Bools:
    name, sign, wanted = [*(part.strip() for part in SIGN.split(condition, maxsplit=1)), "", ""][:3]
    if folded(name) == "row" and not table.lookup(name):
        table = table.adding(pl.Series(name, np.arange(len(table)) + 1).cast(pl.String))
    if not ((column := table.lookup(name)) and sign in ("=", "==", "!=", "<>") and (words := values_of(wanted))):
        return _as_in_rules(condition, table, clock, warn)
    found, equal = np.zeros(len(table), bool), sign in ("=", "==")
    for word in words:
        literal = (text := unquoted(word)) != word
        rows = _having(table, column, text) if literal or column in ("item", "resource", "before", "after") else None
        if rows is None or not (literal or rows.any()):
            rows = _as_in_rules(f"{name}={word}", table, clock, lambda _: None)
        if not (rows.any() or word.startswith("{")):
            names = table.cells[column].drop_nulls().str.split("|").explode().str.strip_chars().unique().sort()
            doubt = f"{table.source} has no {name} {text!r}{nearest(text, names)}"
            if equal and (len(words) == 1 or column in IDS):
                raise InputError(doubt)
            warn(doubt)
        found |= rows
    return _as_in_rules(condition, table, clock, warn) if wanted.startswith("{") else found == equal


def _having(table: Table, column: str, text: str) -> Bools:
    """An item stands for its copies too."""
    cells = table.cells[column]
    found = cells.eq_missing(text) if text else cells.is_null()
    if column == "item" and ORIGINAL in table and not table.header(ORIGINAL):
        found |= table.cells[ORIGINAL].eq_missing(text)
    if column == "uses":
        found |= cells.str.split("|").list.eval(pl.element().str.strip_chars()).list.contains(text).fill_null(False)
    return found.to_numpy()


def _as_in_rules(condition: str, table: Table, clock: Clock | None, warn: Callable[[str], None]) -> Bools:
    every, found = np.arange(len(table)), np.zeros(len(table), bool)
    parsed = Conditions(Columns(table), table.conventions, clock).parse(condition, warn)
    found[Placings(every, every, every).matching(parsed)] = True
    return found
