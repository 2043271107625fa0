"""A goal as an integer program over a kind's model, and that program's solution as a plan."""

import math
from collections.abc import Callable

import numpy as np

from replan.exact.constraints import Constraints
from replan.exact.model import Finding, LinearModel, Model, Variables
from replan.exact.program import Program, Solution
from replan.exact.tuning import SOLVERS
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows, Source
from replan.formulation.rule_linear import Linearisation
from replan.model.arrays import Bools
from replan.runtime.time_budget import TimeBudget

Passes = Callable[[Choice], bool]
"""Whether a choice keeps the kind's rules in the input's own numbers."""


def program_of(
    model: Variables, goal: Goal, best: Bools | None = None, more: Callable[[int], Constraints] | None = None
) -> Program:
    """The model with the goal's gain, rules and rows. Those rows come last. `best` marks a plan, as a hint.

    `more` adds what rows cannot say, given the number of variables so far.
    """
    column, own = model.column, model.rows
    item, every = goal.item[column], np.arange(len(column))
    each_once = [Rows.of(item, every, 1, 1), Rows.of(item, every, -1, -goal.required.astype(np.int64))]
    program, amounts = Program.binary(goal.gain[column], Rows.joined([own, *each_once])), goal.amounts[column].T
    hint = np.zeros(len(column), bool) if best is None else best
    if goal.rules:
        hinted, rules = column[hint], goal.rules if goal.penalised.any() else goal.rules.hard()
        linear = Linearisation(rules, column, column[:0], hinted).build(
            own.only(own.source == Source.SIZE), excesses=True
        )
        amounts = np.hstack([amounts, goal.penalised[:, None] * linear.penalty])
        lower, upper = np.append(program.lower, linear.lower), np.append(program.upper, linear.upper)
        program = Program(amounts[-1], lower, upper, program.rows + linear.rows, "CP-SAT")
        hint = np.append(hint, linear.hint)
    if further := more and more(len(program.gain)):
        amounts = np.hstack([amounts, goal.penalised[:, None] * np.array(further.penalty, np.int64)])
        lower, upper = np.append(program.lower, further.lower), np.append(program.upper, further.upper)
        program = Program(amounts[-1], lower, upper, program.rows, "CP-SAT", constraints=further.listed)
    program.hint, program.intervals = None if best is None else hint.astype(np.int64), model.intervals
    row, variable = np.nonzero(amounts[:-1])
    program.rows += Rows.of(row, variable, amounts[row, variable], goal.limit, binary=False)
    return program


def solve(model: Model, program: Program, goal: Goal, beat: int | None, passes: Passes, time: TimeBudget) -> Finding:
    """A plan that gains more than `beat`, or a proof that none does. What the kind objects to is cut off."""
    best, bound, doubted, rejected, count = None, math.inf, -math.inf, 0, len(model.column)
    solution = Solution()
    while not time.over and rejected < SOLVERS.most_rejected:
        solution = program.solve(time, beat)
        bound = min(bound, max(solution.bound, -math.inf if beat is None else beat))
        if solution.values is None or (beat is not None and bound < beat + 1 + goal.tolerance(beat)):
            break
        gain, chosen = int(program.gain @ solution.values), np.flatnonzero(solution.values[:count])
        if beat is None or gain > beat:
            outcome = model.realise(chosen)
            if isinstance(outcome, Rows):
                if not len(outcome):
                    break
                program.rows += outcome
                continue
            if not (kept := passes(outcome)) or goal.score(outcome) is None:
                # Other starts for the same set might pass, so the bound can no longer fall below its gain.
                doubted = max(doubted, -math.inf if kept or isinstance(model, LinearModel) else gain)
                program.rows += Rows.one(np.arange(count), 2 * solution.values[:count] - 1, len(chosen) - 1)
                rejected += 1
                continue
            best, beat = outcome, gain
        if not solution.finished or bound < beat + 1 + goal.tolerance(beat):
            break
        # The gains are too large for HiGHS to tell the last units apart, so ask for more in an exact row.
        beat += goal.tolerance(beat)
        program.rows += Rows.one(np.arange(len(program.gain)), -program.gain, -beat - 1, binary=False)
    return Finding(best, max(bound, doubted), solution.finished and not time.over)
