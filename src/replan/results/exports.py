"""A plan in the planner's own shapes, as the content of files."""

from collections.abc import Mapping
from pathlib import Path

from replan.model.scene import Scene


def written_back(scene: Scene) -> tuple[str, bytes]:
    """A name for a copy of the user's own file with the plan in it, and that copy."""
    from replan.tables.shapes.writing_back import copy_with_plan

    name, data, _ = copy_with_plan(scene)
    return name, data


def calendar_of(scene: Scene, sequences: Mapping[str, int] | None = None) -> bytes:
    """`sequences` says how often each item has moved. Without it, only a move from the scene's old plan counts."""
    from replan.tables.shapes.calendar_copy import CalendarCopy

    return CalendarCopy(scene, sequences).content(whole=False)


def notices_of(scene: Scene, by: str = "resource") -> dict[str, bytes]:
    """By file name, a text for each value of the field that a change concerns."""
    from replan.results.notices import notices

    return notices(scene, by)


def copy_for(scene: Scene, path: Path) -> tuple[bytes, list[str]]:
    """The copy that may be written to this path, and what the user should know about it."""
    from replan.tables.shapes.writing_back import copy_with_plan, refuse_original

    refuse_original(path, scene.problem, scene.old.file if scene.old else None)
    _, data, notes = copy_with_plan(scene, path)
    return data, notes
