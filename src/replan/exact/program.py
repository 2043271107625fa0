"""A binary program with whole coefficients, put to HiGHS in a form that its tolerances cannot falsify."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from replan.kinds.space import Row
from replan.model.arrays import Bools, Ints
from replan.runtime import highs
from replan.runtime.time_budget import TimeBudget

DIGIT = 2**15
"""HiGHS takes values within 1e-6 of a whole number as whole. Times a coefficient below this, that is far from 1."""
OPTIONS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,  # Strong branching would make the work between two polls unbounded.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}


class Solution(NamedTuple):
    chosen: Ints | None
    bound: float
    """No solution gains more; minus infinity if there is none."""
    finished: bool


@dataclass
class Program:
    """Maximise the gain of the chosen variables."""

    gain: Ints
    forced: Bools
    rows: list[Row] = field(default_factory=list)
    _carries: list[int] = field(default_factory=list)
    """The most that each carry can be."""

    def include(self, rows: list[Row]) -> None:
        for row in rows:
            if np.abs(row.weights).max(initial=0) > DIGIT:
                self.add(row)
            else:
                self.rows.append(row)

    def add(self, row: Row) -> None:
        """Add a row. One with large coefficients is written digit by digit, with a whole carry between the digits."""
        variables, weights, limit = row.variables[row.weights != 0], row.weights[row.weights != 0], int(row.limit)
        if int(np.maximum(weights, 0).sum(dtype=object)) <= limit:
            return
        limit = max(limit, int(np.minimum(weights, 0).sum(dtype=object)) - 1)
        inflow: list[int] = []
        while np.abs(weights).max(initial=0) > DIGIT:
            (weights, low), (limit, low_limit) = np.divmod(weights, DIGIT), divmod(limit, DIGIT)
            carry = len(self.gain) + len(self._carries)
            self._carries.append(len(variables) + 2)
            digits = np.array([*low, *[1] * len(inflow), -DIGIT], np.int64)
            self.rows.append(Row(np.array([*variables, *inflow, carry], np.int64), digits, low_limit))
            inflow = [carry]
        ones = np.ones(len(inflow), np.int64)
        self.rows.append(Row(np.append(variables, np.array(inflow, np.int64)), np.append(weights, ones), limit))

    def solve(self, time: TimeBudget, beat: int | None) -> Solution:
        """Look for a solution that gains more than `beat`. The bound speaks of such solutions only."""
        top = float(np.abs(self.gain).max(initial=0))
        scale = max(top / 2**20, 1.0)
        margin = 1e-4 if scale == 1 else 1e-7 * top
        options: dict[str, Any] = dict(OPTIONS)
        if (~self.forced).sum() > 1000:
            options |= {name: True for name in OPTIONS if name.endswith(("rins", "rens", "cost"))}
        if beat is not None:
            options["objective_bound"] = -(beat + 0.5 - margin) / scale
        if time.timed:
            options["time_limit"] = 0.9 * time.left
        request = self._request(scale, options)
        each = 4e-4 + min(1e-5 * int((~self.forced).sum()), 0.01) + 1e-7 * len(request["index"])
        setup = 0.003 + 2e-5 * len(request["index"])
        request["polls"] = math.inf if time.timed else (time.left - setup) / each
        answer = highs.ask(
            request, lambda: time.threads.stopped or (time.timed and time.spent > 1.2 * time.length + 0.02)
        )
        time.spend(time.left if answer is None else setup + each * answer["polls"])
        if answer is None or answer["status"] not in (
            "kOptimal",
            "kInfeasible",
            "kObjectiveBound",
            "kTimeLimit",
            "kInterrupt",
        ):
            return Solution(None, math.inf, False)
        if answer["status"] in ("kInfeasible", "kObjectiveBound"):
            return Solution(None, -math.inf, True)
        chosen = None if answer["values"] is None else np.flatnonzero(answer["values"][: len(self.gain)] > 0.5)
        bound = -answer["bound"] * scale
        bound = bound + margin + 1e-9 * abs(bound) if math.isfinite(bound) else math.inf
        return Solution(chosen, bound, answer["status"] == "kOptimal")

    def _request(self, scale: float, options: dict[str, Any]) -> dict[str, Any]:
        carries = np.zeros(len(self._carries))
        lengths = np.array([len(row.variables) for row in self.rows], np.int32)
        return {
            "cost": np.append(-self.gain / scale, carries),
            "lower": np.append(self.forced.astype(np.float64), carries),
            "upper": np.append(np.ones(len(self.gain)), self._carries),
            "start": (np.cumsum(lengths) - lengths).astype(np.int32),
            "index": np.concatenate([np.zeros(0), *(row.variables for row in self.rows)]).astype(np.int32),
            "value": np.concatenate([np.zeros(0), *(row.weights for row in self.rows)]),
            "limit": np.array([row.limit for row in self.rows], np.float64),
            "options": options,
        }
