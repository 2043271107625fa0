"""An assignment's steps in plain words."""

from typing import Any

from replan.report.summary import counted
from replan.steps import counts


def steps_line(steps: list[dict[str, Any]]) -> str:
    if not steps:
        return "No steps are needed"
    waves, parkings, stops = counts(steps).values()
    detours = (
        counted(count, noun) if count else f"no {noun}" for count, noun in ((parkings, "parking"), (stops, "stop"))
    )
    return f"{counted(len(steps), 'step')} in {counted(waves, 'wave')}, with {' and '.join(detours)}"
