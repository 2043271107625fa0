"""What `describe` returns. Attributes carry the names of the JSON keys."""

from dataclasses import dataclass, field
from typing import Any

from replan.model.problem import Objective
from replan.model.result import Presented


@dataclass(frozen=True, kw_only=True)
class DescriptionData(Presented):
    kind: str
    objective: Objective
    items: int
    options: int
    resources: int
    """How many have a name."""
    limits: list[str]
    """Each limit in force, in words."""
    columns: list[dict[str, Any]]
    """For each: `table`, `file`, `column` (its header), `name` (ours for it) and `use`. What it lacks is None."""
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = ("kind", "objective", "items", "options", "resources", "limits", "columns", "notes", "warnings")
        return {key: getattr(self, key) for key in keys}
