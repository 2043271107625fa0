"""What the public functions return. Attributes carry the names of the JSON keys."""

from dataclasses import dataclass
from typing import Any, TypeVar

from replan.model.description import DescriptionData
from replan.model.explanation import ExplanationData
from replan.model.frontier import FrontierData, PointData
from replan.model.result import ResultData, VerdictData
from replan.report.text import as_text
from replan.results.display import Shown
from replan.results.plan import Plan

Public = TypeVar("Public")


@dataclass(frozen=True, kw_only=True)
class Verdict(VerdictData):
    """The outcome of `check`. It is true if the plan breaks no rule."""

    def __str__(self) -> str:
        return as_text(self)


@dataclass(frozen=True, kw_only=True)
class Result(ResultData, Shown):
    """The outcome of `solve` or `update`. Without a plan, the figures that describe one are None."""

    plan: Plan | None

    def __str__(self) -> str:
        return as_text(self)


@dataclass(frozen=True, kw_only=True)
class Point(PointData):
    """One checked plan on the curve."""

    plan: Plan


@dataclass(frozen=True, kw_only=True)
class Frontier(FrontierData[Point], Shown):
    """Profit against change. Both rise from point to point; there are no points if there is no plan."""

    def __str__(self) -> str:
        return as_text(self)


@dataclass(frozen=True, kw_only=True)
class Explanation(ExplanationData):
    """Why an item is out of a plan, and what putting it in would take."""

    plan: Plan | None = None

    def __str__(self) -> str:
        return as_text(self)


@dataclass(frozen=True, kw_only=True)
class Description(DescriptionData):
    """How a problem's tables were read."""

    def __str__(self) -> str:
        return as_text(self)


def published(public: type[Public], data: Any) -> Public:
    """A record as its public class."""
    values = dict(vars(data))
    if "plan" in values:
        values["plan"] = Plan._of(data.plan, values.get("_scene"))
    if "points" in values:
        values["points"] = [published(Point, point) for point in data.points]
    return public(**values)
