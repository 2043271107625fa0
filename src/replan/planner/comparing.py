"""What differs between two plans, and between a planner's tables and a fresh export."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from replan.model.changes import Step, compare, describe, slid_steps
from replan.model.events import Effect
from replan.model.problem import AnyProblem, Problem
from replan.model.scene import Scene
from replan.tables.cells.headers import COLUMNS
from replan.tables.cells.notes import some_of
from replan.tables.events.draft import Draft
from replan.tables.events.editing import SUBJECTS
from replan.tables.problems.exporting import hours_as_rows
from replan.tables.warnings.review import warned

NOUNS = {"options": "items", "covers": "covering items"}
PAIRS, ARROW = {"precedences": ("before", "after"), "setups": ("from", "to")}, " -> "
LABEL, ABOUT_EXPORT = "fresh export", "The export"
"""The first stands for its events, and every remark on it begins with the second."""


def differences_of_plans(scene: Scene) -> list[dict[str, Any]]:
    """Rows as of an update's changes, and one for each item that is cancelled or only slides."""
    problem, old, option = scene.problem, scene.old, scene.option.copy()
    assert old is not None
    if (lost := (option < 0) & (scene.plan.item >= 0)).any():  # A first plan may be where no option allows.
        option[lost] = np.unique(problem.options.item, return_index=True)[1][scene.plan.item[lost]]
    cancelled = [Step("cancelled", 0, row, None) for row in np.flatnonzero(old.item < 0).tolist()]
    steps = compare(problem, old, scene.plan, option) + slid_steps(replace(scene, option=option))
    return describe(problem, old, scene.plan, cancelled + steps)


def with_differences(export: AnyProblem, kept: Problem) -> AnyProblem:
    """The export, with notes on what differs from the planner's problem, and with that as its events."""
    notes, warnings, effects = list[str](), list[str](), list[Effect]()
    ours, theirs = _frames(kept), _frames(export)
    for name in (name for name in COLUMNS if name in ours or name in theirs):
        if name not in theirs:
            warnings.append(f"The export has no {name}, so those of the planner no longer hold.")
        before, after = (frames.get(name, pl.DataFrame()) for frames in (ours, theirs))
        for word, verb, names in _differences(name, before, after):
            notes.append(f"The export {verb} {len(names):,} of the {NOUNS.get(name, name)}: {some_of(names)}.")
            subjects = [side for pair in names for side in pair.split(ARROW)] if name == "precedences" else names
            touched: dict[str, Any] = dict.fromkeys(SUBJECTS.get(name, ()), () if name == "setups" else tuple(subjects))
            effects.append(Effect(word, LABEL, LABEL, **touched))
        if before.width and after.width and (odd := sorted({*before.columns} ^ {*after.columns})):
            notes.append(f"The export and the planner do not share these columns of the {name}: {some_of(odd)}.")
    for name in ("closures", "pins"):
        if kept.tables.get(name) and not export.tables.get(name):
            warnings.append(f"The export takes the place of the planner's {name}: {len(kept.tables[name]):,} of them.")
    if export.turnover != kept.turnover:
        warnings.append("The export's turnover is not the planner's.")
    if export.pause != kept.pause:
        warnings.append(f"The export is read {'with' if export.pause else 'without'} --pause, unlike the planner.")
    notes = notes or ["The export's tables are the same as the planner's."]
    return warned(replace(export, events=(*effects, *export.events)), warnings, notes)


def _frames(problem: Problem) -> dict[str, pl.DataFrame]:
    frames = {name: table.cells for name, table in Draft(problem).tables.items() if len(table)}
    if problem.timing and "resources" in frames:
        frames["resources"] = hours_as_rows(problem)
    return frames


def _differences(name: str, before: pl.DataFrame, after: pl.DataFrame) -> Iterator[tuple[str, str, list[str]]]:
    """By the ids of their rows. The order of those does not count, and a column that one lacks is empty there."""
    keys = PAIRS.get(name, COLUMNS[name][:1])
    columns, ids = sorted({*before.columns, *after.columns, *keys}), pl.col(*keys).fill_null("")

    def sums(frame: pl.DataFrame) -> pl.DataFrame:
        frame = pl.concat([pl.DataFrame(schema=dict.fromkeys(columns, pl.String)), frame], how="diagonal")
        hashes = frame.select(
            pl.concat_str(ids, separator=ARROW).alias("id"), (frame.hash_rows() // 2**24).alias("sum")
        )
        return hashes.group_by("id", maintain_order=True).sum()

    both = sums(before).join(sums(after), on="id", how="full", coalesce=True, maintain_order="left_right")
    was, now = pl.col("sum"), pl.col("sum_right")
    for word, verb, rows in (
        ("add", "adds", was.is_null()),
        ("cancel", "lacks", now.is_null()),
        ("set", "changes", was != now),
    ):
        if names := both.filter(rows)["id"].to_list():
            yield word, verb, names
