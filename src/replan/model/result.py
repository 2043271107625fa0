"""What a run returns. Attributes carry the names of the JSON keys."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from replan.model.clock import plain
from replan.model.plan import PlanData
from replan.model.problem import Objective
from replan.model.scene import Scene
from replan.model.slack import critical_path, slack_in_units

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Stopped = Literal["gap", "effort", "time", "interrupt"]
Aim = Literal["solve", "keep", "max_change", "change_price"]
CHANGES = ("change", "added", "moved", "shifted", "dropped", "cancelled")


def relative_gap(profit: float, bound: float) -> float:
    return (bound - profit) / max(abs(bound), abs(profit)) if bound != profit else 0.0


def order_figures(outcome: object) -> dict[str, Any]:
    """The JSON keys that only problems with order have."""
    return {key: value for key in ("setup_cost", "slid") if (value := getattr(outcome, key)) is not None}


@dataclass(frozen=True, kw_only=True)
class Presented:
    """What every outcome takes over from its problem."""

    warnings: list[str] = field(default_factory=list)
    """Signs that the problem solved may not be the one that was meant. They are among the notes too."""
    _objective: Objective = field(default="profit", repr=False)
    _items: int = field(default=0, repr=False)
    """How many the problem has."""


@dataclass(frozen=True, kw_only=True)
class _Figures(Presented):
    kind: str
    budgets: dict[str, dict[str, Any]]
    """Each budget's `used` and `limit`."""
    penalty: float | None = 0
    """What the soft rules and the set-ups cost. The profit is net of it."""
    setup_cost: float | None = field(default=None, repr=False)
    """The set-ups' part of the penalty, if the problem has any."""
    rules: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    """For each name, its `penalty`, and the `groups` that are off or at a limit."""
    change: float | None = None
    added: int | None = None
    moved: int | None = None
    shifted: int | None = None
    """Those among the moved that keep their resource, and start within the leeway."""
    slid: int | None = field(default=None, repr=False)
    """With change by order: the items that start at another time, but keep their turn. They cost no change."""
    dropped: int | None = None
    cancelled: list[str] | None = field(default=None, repr=False)
    """The old plan's items that the tables no longer have. They cost no change."""
    changes: list[dict[str, Any]] | None = field(default=None, repr=False)
    """One row for each item added, moved or dropped."""

    def _measured(self) -> dict[str, Any]:
        """What the checker has measured of a plan."""
        return self._pick("profit", "penalty", "rules", "budgets", *CHANGES, "changes", "setup_cost", "slid")

    def _pick(self, *keys: str) -> dict[str, Any]:
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, kw_only=True)
class VerdictData(_Figures):
    """The outcome of `check`. It is true if the plan breaks no rule."""

    profit: float
    violations: list[str]
    notes: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = "kind", "profit", "budgets", "violations", *CHANGES, "penalty", "rules", "notes", "warnings"
        return self._pick(*keys) | order_figures(self)


@dataclass(frozen=True, kw_only=True)
class ResultData(_Figures):
    """The outcome of `solve` or `update`. Without a plan, the figures that describe one are None."""

    status: Status
    plan: PlanData | None
    profit: float | None
    bound: float | None
    """No plan under the same rules has more profit."""
    guarantee: float | None
    """The worst-case ratio that this run has established."""
    seconds: float
    stopped: Stopped
    notes: list[str]
    """What else a reader should know, such as why there is no plan."""
    prices: dict[str, float | None] = field(default_factory=dict)
    """For each budget, about what one more unit would earn. It is an estimate, and no claim."""
    clash: dict[str, list[str]] | None = None
    """If there is proven to be no plan: some required or pinned `items`, and `limits`, that cannot all hold."""
    best_profit: float | None = None
    target: float | None = None
    change_bound: float | None = None
    """No plan that reaches `target` (with `max_change`: no plan at all) changes less."""
    reapproximation: tuple[float, float] | None = None
    net: float | None = None
    """With `change_price`: the profit less the price of the change. `gap` and `status` then refer to this."""
    net_bound: float | None = None
    change_value: float | None = None
    """About what one more unit of change would earn, if the run has learnt that. It is an estimate, and no claim."""
    version: int | None = None
    """With `--accept`: the planner's version that it has become."""
    _aim: Aim = field(default="solve", repr=False)
    _scene: Scene | None = field(default=None, repr=False, compare=False)
    _proposal: Any = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        value, bound = (self.net, self.net_bound) if self._aim == "change_price" else (self.profit, self.bound)
        return None if value is None or bound is None else relative_gap(value, bound)

    @property
    def forced(self) -> int | None:
        """How many of the changes the disturbance forced."""
        return None if self.changes is None else sum(change["forced"] for change in self.changes)

    @property
    def slack(self) -> dict[str, float] | None:
        """With order: how much later each item could start, if those after it slid too and the plan got no worse."""
        scene = self._in_order
        return dict(zip(scene.plan.names, map(plain, slack_in_units(scene).tolist()))) if scene else None

    @property
    def critical_path(self) -> list[str] | None:
        """With order: the items that each wait for the one before, up to the one that ends the plan."""
        scene = self._in_order
        return [scene.plan.names[row] for row in critical_path(scene)] if scene else None

    @property
    def _in_order(self) -> Scene | None:
        return self._scene if self._scene and self._scene.problem.ordered else None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = ["status", "kind", "profit", "bound", "gap", "guarantee", "budgets", "prices", "seconds", "stopped"]
        if self._aim != "solve":
            keys += [*CHANGES, "forced", "change_bound", "change_value"]
        if self._aim == "change_price":
            keys += ["net", "net_bound"]
        if self._aim == "keep":
            keys += ["best_profit", "target", "reapproximation"]
        figures = self._pick(*keys, *["version"] * bool(self.version), "penalty", "rules", "clash", "notes", "warnings")
        figures |= self._pick("critical_path", "slack") if self._in_order else {}
        return {
            key: list(value) if isinstance(value, tuple) else value for key, value in figures.items()
        } | order_figures(self)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a `progress` callback receives while a run goes on."""

    stage: Literal["compiling", "profit", "change"]
    """What the run is doing: compiling its kernels, raising the profit or lowering the change."""
    done: float = 0.0
    """The share of the run's time or effort that is spent."""
    value: float | None = None
    """The profit, or the change, of the best plan so far."""
    bound: float | None = None

    @cached_property
    def plan(self) -> PlanData | None:
        """The best plan so far, or None. It is built and checked when it is first asked for, from any thread."""
        find: Callable[[], PlanData | None] | None = vars(self).get("_find_plan")
        return find() if find else None

    def _with_plan(self, find: Callable[[], PlanData | None]) -> "Progress":
        other = replace(self)
        vars(other)["_find_plan"] = find
        return other

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self) | {"plan": self.plan}
