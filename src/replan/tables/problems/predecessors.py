"""Cells that list an item's predecessors, such as `a, b` or `3FS+2d; 4SS-1h`."""

import polars as pl

from replan.tables.cells.ids import number_ids

NONE = ("-", "\u2013", "\u2014", "none", "n/a", "na", "nan", "null", "")
SEPARATORS = (r"[;|\n]", ",")
"""A part is split at the next of these only if it names no item as it is."""
_LAG = r"\s*\d[^-+,;|\n]*|\s*\d+,\d\d?\s*[dhm][a-z]*"
FORMS = (
    rf"(?i)^(?<name>.*\S)\s*(?<type>FS|SS|FF|SF)\s*(?<lag>[-+\u2212](?:{_LAG}))?$",
    rf"(?i)^(?<name>.*\S)(?<type>)\s*(?<lag>\+(?:{_LAG})|[-\u2212]\s*\d[\d.,]*\s*[dhm][^-+,;|\n]*)$",
)
"""Without a type or a unit, -1 is more likely the end of a misspelt name than a lag."""


def predecessors_in(cells: pl.Series, ids: pl.Series) -> pl.DataFrame:
    """A row for each part of each distinct `cell`: its `text`, and its `before`, `type` and `lag`.

    `before` is spelt as among the ids, unless it is none of them.
    """
    cell, text = cells.drop_nulls().unique(maintain_order=True), pl.col("text")
    parts = pl.DataFrame({"cell": cell, "text": cell}).with_row_index("turn")
    plain = not (ids.str.contains(r"""[,;|\n]|^['"\[]""").any() or cell.str.contains(r"(?i)\d,\d\d?\s*[dhm]").any())
    parts = parts.with_columns(known=False) if plain else _resolved(parts, ids)
    for sign in ["|".join(SEPARATORS)] if plain else SEPARATORS:
        listed = text.str.replace(r"(?s)^\[(.*)\]$", "${1}").str.replace_all(sign, "\0")
        split = parts.filter(~pl.col("known")).select("turn", "cell", listed.str.split("\0")).explode("text")
        split = split.with_columns(text.str.strip_chars().str.replace(r"""^'([^']*)'$|^"([^"]*)"$""", "${1}${2}"))
        parts = _resolved(split, ids) if plain else pl.concat([parts.filter("known"), _resolved(split, ids)])
    if (spaced := parts.filter(~pl.col("known") & text.str.contains(" "))).height:
        words = spaced.select("turn", "cell", text.str.extract_all(r"\S+")).explode("text")
        words = _resolved(words, ids).filter(pl.col("known").all().over("turn"))
        parts = pl.concat([parts.join(spaced.join(words, "turn", "semi"), ["turn", "text"], "anti"), words])
    parts = parts.filter(pl.col("known") | ~text.str.to_lowercase().is_in(NONE))
    return parts.sort("turn", maintain_order=True).drop("turn", "known")


def _resolved(parts: pl.DataFrame, names: pl.Series) -> pl.DataFrame:
    known, empty = names.extend_constant(None, 1), pl.lit(None, pl.String)

    def spelt(ids: pl.Series) -> pl.Series:
        return known.gather(number_ids(ids, names, len(names)))

    parts = parts.with_columns(before=spelt(parts["text"]), type=empty, lag=empty, name=empty)
    for form in FORMS:
        if not (unknown := parts["before"].is_null()).any():
            break
        found = parts["text"].set(~unknown, None).str.extract_groups(form).struct.unnest()
        before = spelt(found["name"])
        parts = parts.with_columns(
            *(pl.when(before.is_not_null()).then(found[key]).otherwise(key).alias(key) for key in ("type", "lag")),
            before=pl.coalesce("before", before),
            name=pl.coalesce("name", found["name"]),
        )
    return parts.with_columns(
        pl.col("type").replace("", None),
        known=pl.col("before").is_not_null(),
        before=pl.coalesce("before", "name", "text"),
    ).drop("name")
