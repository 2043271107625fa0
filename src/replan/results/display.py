"""The ways to look at a result."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from replan.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from replan.model.scene import Scene
    from replan.report.view import View
    from replan.results.outcomes import Frontier

PAGE_ENDINGS, CALENDAR = (".html", ".htm"), ".ics"


class Shown:
    """The base of `Result` and `Frontier`. The plan that a frontier shows is the one at its knee."""

    @property
    def steps(self) -> list[dict[str, Any]] | None:
        """A safe way from the old plan to the new, as rows of `wave`, `action`, `item`, `from` and `to`.

        It is None unless this is an update of an assignment that found a plan.
        """
        from replan.steps import steps_of

        scene = self._view().scene
        return None if scene is None else steps_of(scene)

    @property
    def slides(self) -> list[dict[str, Any]] | None:
        """With change by order: a row as in `changes` for each item that keeps its turn, but starts at another time."""
        from replan.reasons.forced import slides_with_causes

        scene = self._view().scene
        return slides_with_causes(scene) if scene and scene.old and scene.problem.change_by == "order" else None

    @property
    def rules_at_end(self) -> list[str] | None:
        """The hard rules that the `steps` hold in full only at the end. It is None where `steps` is."""
        from replan.steps import has_steps, held_only_at_end

        scene = self._view().scene
        return held_only_at_end(scene.problem) if scene and has_steps(scene) else None

    def plot(self, *, frontier: Frontier | None = None) -> Figure:
        """The page's main charts as a matplotlib figure. With `frontier`, also that curve with this plan on it."""
        from replan.report.figure import figure_of

        view = self._view(frontier)
        return figure_of(view.headline, view.leading_charts())

    def write_report(self, path: str | os.PathLike[str], *, frontier: Frontier | None = None) -> None:
        """Write one self-contained HTML page, whole or not at all. `frontier` is as for `plot`."""
        from replan.report.page import page
        from replan.tables.files.writing import check_target, write_files

        check_target(Path(path), PAGE_ENDINGS)
        write_files({Path(path): page(self._view(frontier))})

    def write_back(self, path: str | os.PathLike[str]) -> None:
        """Write a copy of your own file with the new places in it. What the copy may lose is a Python warning."""
        from replan.results.exports import copy_for
        from replan.tables.files.writing import write_files

        data, notes = copy_for(self._planned(), Path(path))
        write_files({Path(path): data})
        for note in notes:
            warnings.warn(note, stacklevel=2)

    def write_notices(self, folder: str | os.PathLike[str], by: str = "resource") -> None:
        """Write what changes for each value of the field `by`, all or nothing, in place of earlier notices there."""
        from replan.results.notices import in_folder, notices
        from replan.tables.files.writing import write_files

        write_files(in_folder(Path(folder), notices(self._planned(), by)), [Path(folder)])

    def _planned(self) -> Scene:
        if (scene := self._view().scene) is None:
            raise InputError("there is no plan to write")
        return scene

    def _repr_html_(self) -> str:
        from replan.report.page import fragment

        return fragment(self._view())

    def _view(self, frontier: Frontier | None = None) -> View:
        from replan.report.view import View

        return View.of(self, frontier)
