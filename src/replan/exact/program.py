"""An integer program with whole coefficients, put to a solver in a form that its tolerances cannot falsify."""

import math
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from replan.exact.model import Intervals
from replan.exact.tuning import SOLVERS
from replan.formulation.rows import Rows
from replan.model.arrays import Floats, Ints, group_max
from replan.runtime import solver_process
from replan.runtime.solver_process import Library
from replan.runtime.time_budget import TimeBudget

LARGEST_WEIGHT = 2**15
"""That HiGHS gets in a row. Beyond it, its tolerances admit and exclude solutions."""
WIDEST = 2**20
"""HiGHS is not believed on a program in which a variable can be larger than this."""
PRESOLVED = 2**31
"""CP-SAT's presolve sums some coefficients in 32 bits. It is off where a sum can reach this."""
HIGHS_OPTIONS = {
    "mip_feasibility_tolerance": 1e-9,  # At the usual 1e-6, it cuts off solutions that are better by a unit.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,  # Strong branching would make the work between two polls unbounded.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
CPSAT_OPTIONS = {
    "linearization_level": 2,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "max_presolve_iterations": 1,
    "presolve_inclusion_work_limit": 0,  # This step overflows first (issue 5293 of OR-Tools).
}
THOROUGH = {"symmetry_level": 2, "cp_model_probing_level": 2, "max_presolve_iterations": 3}
"""CP-SAT's usual presolve, which pays only in a long attempt."""


class Solution(NamedTuple):
    values: Ints | None = None
    bound: float = math.inf
    """No solution gains more; minus infinity if there is none."""
    finished: bool = False


@dataclass
class Program:
    """Maximise the gain of whole variables between their bounds."""

    gain: Ints
    lower: Ints
    upper: Ints
    rows: Rows
    library: Library = "HiGHS"
    options: dict[str, Any] = field(default_factory=dict)
    hint: Ints | None = None
    intervals: Intervals | None = None
    """They only help CP-SAT. A solution need not keep them."""
    constraints: list[tuple[Any, ...]] = field(default_factory=list)
    """Those of `Constraints`, which HiGHS cannot take."""
    patience: float = 0.02
    """Seconds by which the solver may pass the end of its time, before it is stopped."""

    @staticmethod
    def binary(gain: Ints, rows: Rows) -> "Program":
        return Program(gain, np.zeros_like(gain), np.ones_like(gain), rows)

    def solve(self, time: TimeBudget, beat: int | None) -> Solution:
        """Look for a solution that gains more than `beat`. The bound speaks of such solutions only.

        A solver that is stopped gives the best solution and bound that it has.
        """
        if np.any(self.rows.limit[np.diff(self.rows.first) == 0] < 0):
            return Solution(None, -math.inf, True)
        if not len(self.gain):
            return Solution(self.gain, 0, True)
        if self.lower.min() < 0:
            return self._from_zero(time, beat)
        believed = self.upper.max() <= WIDEST
        first = self._by_highs(time, beat) if self.library == "HiGHS" and believed else None
        if first and (first.values is None or self._holds(first.values)):
            return first
        if (found := self._by_cpsat(time, beat)) is None:
            if self.constraints:
                return Solution()
            found = first or self._by_highs(time, beat)
            holds = found.values is None or self._holds(found.values)
            return Solution(
                found.values if holds else None,
                found.bound if believed else math.inf,
                found.finished and holds and believed,
            )
        return found._replace(bound=min(found.bound, first.bound)) if first else found

    def _from_zero(self, time: TimeBudget, beat: int | None) -> Solution:
        """With each variable that can be negative counted from its least value. All else here relies on that."""
        rows, least = self.rows, np.minimum(self.lower, 0)
        limit, offset = rows.limit.astype(object), int(self.gain.astype(object) @ least.astype(object))
        moved = np.flatnonzero(least[rows.variable])
        np.subtract.at(limit, rows.row[moved], rows.weight[moved].astype(object) * least[rows.variable[moved]])
        if np.abs(limit).max(initial=0) >= 2**63:
            return Solution()
        rows, hint = replace(rows, limit=limit.astype(np.int64)), None if self.hint is None else self.hint - least
        shifted = replace(self, lower=self.lower - least, upper=self.upper - least, rows=rows, hint=hint)
        values, bound, finished = shifted.solve(time, None if beat is None else beat - offset)
        bound = math.floor(bound) + offset if math.isfinite(bound) else bound
        return Solution(None if values is None else values + least, bound, finished)

    def _ask(self, request: dict[str, Any], time: TimeBudget) -> dict[str, Any] | None:
        # A solver can spin without counting any work. That is the one way for the clock to end a fixed effort, and
        # what it has found by then is not used.
        stuck = math.inf if time.timed else perf_counter() + SOLVERS.stuck(time.length)

        library: Library = "CP-SAT" if request["task"] == "cpsat" else "HiGHS"

        def stopped() -> bool:
            return time.overrun_by(self.patience)

        return solver_process.ask(library, request, time.threads, lambda: stopped() or perf_counter() > stuck, stopped)

    def _by_cpsat(self, time: TimeBudget, beat: int | None) -> Solution | None:
        """None if some sum might pass 63 bits."""
        rows, setup = self.rows, SOLVERS.cpsat_setup(len(self.rows.variable), len(self.constraints))
        options = {
            "num_workers": 1,
            "catch_sigint_signal": False,
            "absolute_gap_limit": 0.0,
            **CPSAT_OPTIONS,
            **(self.options if self.library == "CP-SAT" else {}),
        }
        reach = np.maximum(self.upper, 1.0)
        sums = np.bincount(rows.row, np.abs(rows.weight) * reach[rows.variable]).max(initial=0)
        sums = max(sums, 4 * reach.max() * bool(self.constraints))
        options["cp_model_presolve"] = bool(max(sums, np.abs(self.gain) @ reach) < PRESOLVED)
        second = SOLVERS.sequence_second if self.constraints else SOLVERS.interval_second if self.intervals else 1.0
        if time.timed:
            options["max_time_in_seconds"] = time.left
        else:
            options["max_deterministic_time"] = max(time.left - setup, 0.001) / second
        unlike = np.bincount(rows.row, (rows.weight != 1) | (self.upper[rows.variable] > 1), len(rows))
        request = {key: getattr(rows, key) for key in ("first", "variable", "weight", "limit")}
        request |= {key: getattr(self, key) for key in ("gain", "lower", "upper", "hint", "constraints")}
        request |= {"task": "cpsat", "packing": (unlike == 0) & (rows.limit == 1), "options": options}
        cutoff = beat if self.hint is None else None  # It would rule out the hint.
        answer = self._ask(request | {"intervals": self.intervals and tuple(self.intervals), "beat": cutoff}, time)
        if answer is None:
            return Solution()
        time.spend(setup + second * answer["work"])
        if answer["status"] == "MODEL_INVALID":
            return None
        if answer["status"] == "INFEASIBLE":
            return Solution(None, -math.inf, True)
        finished = answer["status"] == "OPTIMAL"
        return Solution(answer["values"], int(self.gain @ answer["values"]) if finished else answer["bound"], finished)

    def _by_highs(self, time: TimeBudget, beat: int | None) -> Solution:
        top = float((np.abs(self.gain) * self.upper.astype(np.float64)).max())
        scale, rows = max(top / 2**20, 1.0), self._coarse_rows()
        margin, variables = 1e-4 if scale == 1 else 1e-7 * top, int((self.lower < self.upper).sum())
        options: dict[str, Any] = HIGHS_OPTIONS | (self.options if self.library == "HiGHS" else {})
        if variables > SOLVERS.heuristics:
            options |= {name: True for name in HIGHS_OPTIONS if name.endswith(("rins", "rens", "cost"))}
        if beat is not None:
            options["objective_bound"] = -(beat + 0.5 - margin) / scale
        if time.timed:
            options["time_limit"] = time.left
        each = SOLVERS.highs_poll(min(variables, SOLVERS.heuristics), len(rows.variable))
        setup = SOLVERS.highs_setup(len(rows.variable), len(rows.variable) * (options.get("presolve") != "off"))
        if not time.timed and time.left < setup / SOLVERS.overdraft:
            return Solution()
        request = self._for_highs(rows, scale) | {"whole": True, "options": options}
        request["polls"] = math.inf if time.timed else (time.left - setup) / each
        if (answer := self._ask(request, time)) is None:
            return Solution()
        time.spend(setup + each * answer["polls"])
        if answer["status"] in ("kInfeasible", "kObjectiveBound"):
            return Solution(None, -math.inf, True)
        if answer["status"] not in ("kOptimal", "kTimeLimit", "kInterrupt"):
            return Solution()
        values = None if answer["values"] is None else np.rint(answer["values"][: len(self.gain)]).astype(np.int64)
        bound = -answer["bound"] * scale
        bound = bound + margin + 1e-9 * abs(bound) if math.isfinite(bound) else math.inf
        return Solution(values, bound, answer["status"] == "kOptimal")

    def relaxed(self, time: TimeBudget) -> tuple[float, Floats] | None:
        """The optimum of the linear program and the prices of its rows. They are estimates, and prove nothing."""
        scale = float(np.abs(self.gain).max(initial=1))
        request = self._for_highs(self.rows, scale) | {"whole": False, "options": {}, "polls": math.inf}
        answer = self._ask(request, time)
        if answer is None or answer["status"] != "kOptimal":
            return None
        return float(self.gain @ answer["values"]), np.maximum(-answer["duals"] * scale, 0)

    def _for_highs(self, rows: Rows, scale: float) -> dict[str, Any]:
        return {
            "task": "highs",
            "cost": -self.gain / scale,
            "lower": self.lower.astype(np.float64),
            "upper": self.upper.astype(np.float64),
            "start": rows.first[:-1].astype(np.int32),
            "index": rows.variable.astype(np.int32),
            "value": rows.weight.astype(np.float64),
            "limit": rows.limit.astype(np.float64),
        }

    def _coarse_rows(self) -> Rows:
        """A relaxation whose weights are small. Rounding both sides down is valid, since no variable is negative."""
        rows = self.rows
        unit = group_max(rows.row, np.abs(rows.weight), len(rows), 0) // (LARGEST_WEIGHT + 1) + 1
        return (
            rows
            if unit.max(initial=1) == 1
            else replace(rows, weight=rows.weight // unit[rows.row], limit=rows.limit // unit)
        )

    def _holds(self, values: Ints) -> bool:
        rows, sums = self.rows, np.zeros(len(self.rows), object)
        entry = np.flatnonzero(values[rows.variable])
        np.add.at(sums, rows.row[entry], rows.weight[entry].astype(object) * values[rows.variable[entry]])
        return bool((sums <= rows.limit).all())
