"""What becomes of the links of items that are cancelled or filtered out."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import polars as pl

from replan.model.arrays import Bools
from replan.model.errors import InputError
from replan.tables.cells.edits import Edit
from replan.tables.cells.ids import number_ids
from replan.tables.cells.notes import some_of
from replan.tables.cells.table import Table
from replan.tables.problems.links import as_frame, job_links, listed_links, names_in
from replan.tables.problems.multiplying import ORIGINAL, flagged_column
from replan.tables.problems.predecessors import predecessors_in
from replan.tables.problems.reading import Reading

MOST_BRIDGES = 1_000_000
SIDES = ("before", "after")
_NO_LAG = r"^[-+]?\s*0+([.,:]0+)*\s*[a-zA-Z]*$"


def unlinked(tables: Mapping[str, Table], earlier: Table, reading: Reading) -> list[Edit]:
    """The edits that take away the links of the items that the `earlier` options had, and the tables' have not.

    Where plain links from finish to start ran through such an item, new ones keep that order.
    """
    options, table = tables["options"], tables.get("precedences")
    table = table if table and all(side in table for side in SIDES) else None
    if not (table or reading.after) or "item" not in options:
        return []
    names = names_in(earlier, reading)
    if not len(gone := names.filter(~names.is_in(names_in(options, reading).implode())).to_list()):
        return []
    stated = [as_frame(table)] if table else []
    if reading.after:
        near = _mentioning(earlier, reading, gone) | earlier.among("item", gone)
        stated.append(as_frame(listed_links(earlier.only(near), reading, names)))
    links = pl.concat(stated)
    if not (touched := _touching(links, gone)).any():
        return []
    edits, left = [], len(table or ())
    if len(rows := np.flatnonzero(touched[:left])):
        edits.append(Edit("precedences", rows))
    lost, kept = links.filter(touched), links.filter(~touched)
    if reading.job:
        chains = as_frame(job_links(earlier, reading))
        lost = pl.concat([lost, chains.filter(_touching(chains, gone))])
        kept = pl.concat([kept, as_frame(job_links(options, reading))]) if len(options) else kept
    bridges = _bridges(_plain(lost), gone, options.source).join(_plain(kept), SIDES, "anti", maintain_order="left")
    edits += _relisted(options, reading, names, gone, bridges.clear() if table else bridges)
    if table and bridges.height:
        edits.append(Edit("precedences", left - len(rows) + np.arange(bridges.height), bridges))
    options.note(_remark(lost, gone, bridges))
    return edits


def _touching(links: pl.DataFrame, gone: list[str]) -> Bools:
    before, after = (number_ids(links[side], gone, -1) >= 0 for side in SIDES)
    return np.asarray(before | after)


def _mentioning(options: Table, reading: Reading, names: list[str]) -> Bools:
    """The rows whose lists may name one of these, also as 7 for 7.0."""
    cells = options.cells[flagged_column(options, "after", reading.after or "")]
    return cells.str.contains_any([name.removesuffix(".0") for name in names]).fill_null(False).to_numpy()


def _plain(links: pl.DataFrame) -> pl.DataFrame:
    simple = pl.col("type").fill_null("fs").str.contains(r"(?i)^(fs|finish.*start.*)$") & pl.col("max_lag").is_null()
    return links.filter(simple & pl.col("lag").fill_null("0").str.contains(_NO_LAG)).select(SIDES).drop_nulls()


def _relisted(options: Table, reading: Reading, names: pl.Series, gone: list[str], bridges: pl.DataFrame) -> list[Edit]:
    """The lists of predecessors without those that are gone, and with these."""
    if not (column := reading.after and options.lookup(reading.after)):
        return []
    parts, is_gone = (
        predecessors_in(options.cells[column].filter(_mentioning(options, reading, gone)), names),
        pl.col("before").is_in(gone),
    )
    shorter = parts.filter(is_gone.any().over("cell")).group_by("cell").agg(pl.col("text").filter(~is_gone))
    added = bridges.group_by("after").agg(pl.col("before").str.join("; "))
    cells = options.cells[column].replace(shorter["cell"], shorter["text"].list.join("; ")).replace("", None)
    for key in ("item", *[ORIGINAL] * bool(reading.copies)) if bridges.height else ():
        more = options.labels(key).replace_strict(added["after"], added["before"], default=None)
        cells = pl.select(pl.concat_str(cells, more, separator="; ", ignore_nulls=True).replace("", None)).to_series()
    rows = np.flatnonzero(cells.ne_missing(options.cells[column]))
    return [Edit("options", rows, cells.gather(rows).to_frame(column))] if len(rows) else []


def _bridges(links: pl.DataFrame, gone: list[str], source: str) -> pl.DataFrame:
    """The pairs of other items with a path between them that only runs through those that are gone."""
    onward, exits = defaultdict[int, list[int]](list), defaultdict[int, list[str]](list)
    entries = defaultdict[str, list[int]](list)
    numbers = (number_ids(links[side], gone, -1).tolist() for side in SIDES)
    for (before, after), early, late in zip(links.iter_rows(), *numbers):
        if late < 0:
            exits[early].append(after)
        else:
            (entries[before] if early < 0 else onward[early]).append(late)
    pairs = dict[tuple[str, str], None]()
    for before, waiting in entries.items() if exits else ():
        seen = {*waiting}
        while waiting:
            item = waiting.pop()
            pairs |= {(before, after): None for after in exits.get(item, ()) if after != before}
            waiting += (new := [each for each in dict.fromkeys(onward.get(item, ())) if each not in seen])
            seen.update(new)
        if len(pairs) > MOST_BRIDGES:
            raise InputError(
                f"{source}: it would take over {MOST_BRIDGES:,} links to keep the order that ran through "
                f"{some_of(gone)}; give such an item a duration of 0, or take its links away first"
            )
    return pl.DataFrame(list(pairs), dict.fromkeys(SIDES, pl.String), orient="row")


def _remark(lost: pl.DataFrame, gone: list[str], bridges: pl.DataFrame) -> str:
    linked = {*lost["before"], *lost["after"]}
    remark = f"The links of {some_of([name for name in gone if name in linked])} are taken away."
    if bridges.height:
        remark += (
            f" The order stays: {some_of([f'{after} after {before}' for before, after in bridges.head(6).rows()])}."
        )
    if others := lost.height - _plain(lost).height:
        remark += f" Nothing takes the place of those with a lag or another type than FS: {others:,}."
    return remark
