"""An assignment's steps in plain words."""

from typing import Any

from replan.report.wording import counted, visible
from replan.steps import counts

MOST_NAMES = 12


def at_end_lines(names: list[str]) -> list[str]:
    more = f", and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
    shown = visible(", ".join(names[:MOST_NAMES]))
    return [f"These rules are held in full only at the end: {shown}{more}."] * bool(names)


def steps_line(steps: list[dict[str, Any]]) -> str:
    if not steps:
        return "No steps are needed"
    waves, parkings, stops = counts(steps).values()
    detours = (
        counted(count, noun) if count else f"no {noun}" for count, noun in ((parkings, "parking"), (stops, "stop"))
    )
    return f"{counted(len(steps), 'step')} in {counted(waves, 'wave')}, with {' and '.join(detours)}"
