"""What `frontier` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, Generic, TypeVar

from replan.model.plan import PlanData
from replan.model.result import Presented, Stopped, order_figures, relative_gap
from replan.model.scene import Scene


@dataclass(frozen=True, kw_only=True)
class PointData:
    """One checked plan on the curve."""

    change: float
    profit: float
    bound: float
    """No plan that changes this much or less has more profit."""
    plan: PlanData
    knee: bool
    """Up to here change buys more profit than it does on average, and from here on less."""
    added: int
    moved: int
    dropped: int
    budgets: dict[str, dict[str, Any]]
    shifted: int = 0
    slid: int | None = field(default=None, repr=False)
    penalty: float = 0
    setup_cost: float | None = field(default=None, repr=False)
    rules: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    cancelled: list[str] = field(default_factory=list, repr=False)
    changes: list[dict[str, Any]] = field(repr=False)
    _scene: Scene = field(repr=False, compare=False)
    _proposal: Any = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.profit, self.bound)


Points = TypeVar("Points", bound=PointData)


@dataclass(frozen=True, kw_only=True)
class FrontierData(Presented, Generic[Points]):
    """Profit against change. Both rise from point to point; there are no points if there is no plan."""

    status: str
    """As for a result. It is optimal if the least change and every point's profit are proven."""
    kind: str
    points: list[Points]
    change_bound: float | None
    """No plan at all changes less."""
    seconds: float
    stopped: Stopped
    notes: list[str]
    bound: float | None = None
    """No plan at all has more profit."""
    clash: dict[str, list[str]] | None = None

    @property
    def knee(self) -> Points | None:
        return next((point for point in self.points if point.knee), None)

    @property
    def cancelled(self) -> list[str] | None:
        return self.points[0].cancelled if self.points else None

    def to_dict(self, files: Sequence[str] = ()) -> dict[str, Any]:
        """What `--json` prints. `files` are where the points' plans were written."""
        keys = (
            "change",
            "profit",
            "bound",
            "gap",
            "knee",
            "added",
            "moved",
            "dropped",
            "budgets",
            "penalty",
            "shifted",
        )
        points = [
            {**{key: getattr(point, key) for key in keys}, **order_figures(point), "plan": file}
            for point, file in zip_longest(self.points, files)
        ]
        figures = ("status", "kind", "points", "bound", "change_bound", "seconds", "stopped", "clash", "notes")
        return {key: getattr(self, key) for key in (*figures, "warnings")} | {
            "points": points,
            "cancelled": self.cancelled,
        }
