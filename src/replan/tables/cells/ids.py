"""Matching ids, and finding those that were probably meant to match."""

import difflib
import re
from collections.abc import Collection

import numpy as np
import polars as pl

from replan.model.arrays import Ints
from replan.tables.cells.headers import folded

LIST_SIGNS = r"[,;|\n]|\s[&+/]\s|\sand\s"
"""What people put between the names of a list."""
DOMAIN = r"\.[a-z][a-z0-9.-]+$"
"""What a host's full name has beyond its short one."""
MOST_COMPARED = 10_000
MOST_NEAR = 30_000
"""Of the names among which the nearest are sought."""


def number_ids(ids: pl.Series, names: list[str] | pl.Series, missing: int) -> Ints:
    """Each id's position among the names. An id that is not there is looked for again, as 7 for 7.0 and the reverse."""
    known = pl.Series(names, dtype=pl.String)
    found = _positions(ids, known)
    if (lost := (found < 0) & ids.is_not_null().to_numpy()).any():
        found[lost] = _positions(_as_whole(ids.filter(lost)), _as_whole(known))
    return np.where(found < 0, missing, found)


def nearest(name: str, names: list[str] | pl.Series) -> str:
    """What follows the news that there is no such name. Of very many, only those that begin or end like it count."""
    among, size = pl.Series(names, dtype=pl.String), 0
    while len(among) > MOST_NEAR and (size := size + 1) <= len(name):
        among = among.filter(among.str.starts_with(name[:size]) | among.str.ends_with(name[-size:]))
    by_fold = {folded(each): each for each in among.head(MOST_NEAR)}
    near = [repr(by_fold[each]) for each in difflib.get_close_matches(folded(name), by_fold, 3, 0.5)]
    return f"; the nearest {'is' if len(near) == 1 else 'are'} {', '.join(near)}" if near else ""


def alike(names: pl.Series) -> tuple[str, str] | None:
    """Two of these distinct names that differ only by case or by the kind of space."""
    if not names.str.contains("[A-Z]|[^!-~]").any() or (plain := _plain(names)).hash().n_unique() == len(names):
        return None
    second = int((~plain.is_first_distinct()).arg_max() or 0)
    return (names[second], names[int((plain == plain[second]).arg_max() or 0)]) if second else None


def misspelt(unknown: pl.Series, names: list[str]) -> str | None:
    """An unknown id that may stand for one of the names or for several, in words."""
    if doubt := lookalike(unknown, names):
        return doubt
    name = list_among(unknown.unique(maintain_order=True), names)
    return name and f"{name!r} is read as one id, and not as a list"


def lookalike(unknown: pl.Series, names: list[str]) -> str | None:
    """An unknown id that is nearly one of the names, such as 7 for 007, in words."""
    unknown, known = unknown.unique(maintain_order=True), pl.Series(names, dtype=pl.String)
    ours, theirs = _bare(unknown), _bare(known)
    for left, right in ((ours, theirs), (ours.str.replace(DOMAIN, ""), theirs), (ours, theirs.str.replace(DOMAIN, ""))):
        if (found := left.is_in(right.implode()) & (unknown != "")).any():
            row = int(found.arg_max() or 0)
            return f"{unknown[row]!r} is not {known.filter(right == left[row])[0]!r}"
    return None


def list_among(names: pl.Series, others: Collection[str] = ()) -> str | None:
    """One of these distinct names that looks like a list, since a part of it occurs alone or in another list."""
    lists = names.filter(names.str.contains(f"{LIST_SIGNS}|[/&+]")).head(MOST_COMPARED).to_list()
    if not lists:
        return None
    known, seen = {*names, *others}, dict[str, int]()
    surnames_first = len(lists) == len(names) and all(name.count(",") == 1 for name in lists)
    for name in lists:
        if known & {*parts_of(name, f"{LIST_SIGNS}|[/&+]")} - {name}:
            return str(name)
        for position, part in enumerate(parts if len(parts := parts_of(name, LIST_SIGNS)) > 1 else ()):
            if part in seen and not (surnames_first and seen[part] == position and " " not in part):
                return str(name)
            seen[part] = position
    return None


def parts_of(name: str, signs: str) -> list[str]:
    """The names in a list. It may be written as a program prints one: ['a', 'b']."""
    marks = " '\"" if name[:1] + name[-1:] == "[]" else " "
    parts = (part.strip(marks) for part in re.split(signs, name if marks == " " else name[1:-1]))
    return list(dict.fromkeys(filter(None, parts)))


def _plain(ids: pl.Series) -> pl.Series:
    if ids.str.contains("[^ -~]|  ").any():
        ids = ids.str.normalize("NFKC").str.replace_all("[\u200b\u2060\ufeff]", "").str.replace_all(r"\s+", " ")
    return ids.str.to_lowercase()


def _bare(ids: pl.Series) -> pl.Series:
    return _plain(ids).str.replace_all(" ", "").str.strip_chars_start("0'").str.strip_chars_end(".,")


def _positions(ids: pl.Series, names: pl.Series) -> Ints:
    """A name that occurs twice matches nothing."""
    numbered = names.to_frame("id").with_row_index("position").filter(pl.col("id").is_unique())
    joined = ids.cast(pl.String).to_frame("id").join(numbered, on="id", how="left", maintain_order="left")
    return joined["position"].cast(pl.Int64).fill_null(-1).to_numpy(writable=True)


def _as_whole(ids: pl.Series) -> pl.Series:
    return ids.cast(pl.String).str.replace(r"^(-?\d+)\.0$", "${1}")
