"""What `explain` returns. Attributes carry the names of the JSON keys."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from replan.model.plan import PlanData
from replan.model.result import Presented

Reason = Literal[
    "planned", "nowhere", "predecessor", "blocked", "budget", "rule", "outbid", "unprofitable", "passed over", "unknown"
]


@dataclass(frozen=True, kw_only=True)
class ExplanationData(Presented):
    item: str
    reason: Reason = "planned"
    summary: str = ""
    """The reason in words."""
    blockers: list[str] = field(default_factory=list)
    """The items that the reason rests on."""
    limits: list[str] = field(default_factory=list)
    """The budgets that it rests on."""
    rules: list[dict[str, Any]] = field(default_factory=list)
    """The `rule` and `group` that keep it out, with `penalty` None; and those whose penalty putting it in changes."""
    details: list[str] = field(default_factory=list)
    """What is in the way at the item's most promising places."""
    possible: bool | None = None
    """Whether some plan holds the item: False is proven, and None is not known, or not asked."""
    plan: PlanData | None = None
    """The plan with the item forced in by the fewest changes found. The next four describe it."""
    profit: float | None = None
    profit_change: float | None = None
    change: float | None = None
    changes: list[dict[str, Any]] | None = None
    budgets: dict[str, dict[str, Any]]
    """What the given plan uses of each."""
    prices: dict[str, float | None]
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = [key.name for key in fields(self) if key.name not in ("plan", "warnings") and key.name[0] != "_"]
        return {key: getattr(self, key) for key in (*keys, "warnings")}
