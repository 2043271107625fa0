"""A solver that is stopped gives what it has found."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from replan.exact.program import Program
from replan.formulation.rows import Rows
from replan.runtime.time_budget import Threads, TimeBudget
from tests.support.programs import keeps

pytestmark = pytest.mark.parametrize("library", ["HiGHS", "CP-SAT"])
ENDLESS = 10**6


def knapsack(library, items, budgets):
    """With 250 items and 30 budgets, solutions are easy to find and a proof takes days."""
    rng = np.random.default_rng(items)
    weight = rng.integers(1, 1000, (budgets, items))
    gain = weight.sum(axis=0) // budgets + rng.integers(1, 200, items)
    return replace(Program.binary(gain, Rows.dense(weight, weight.sum(axis=1) // 3)), library=library)


def stopped_after(seconds, program, how):
    threads = Threads()
    if how == "deadline":
        threads.deadline = threads.now() + seconds
    elif how == "cancel":
        threading.Timer(seconds, threads.close).start()
    else:
        threads.count, threads.deadline = 2, math.inf
        tasks = [lambda _: threading.Event().wait(seconds), lambda time: program.solve(time, None)]
        return TimeBudget(threads, ENDLESS).split(tasks, lambda result: result is False)[1]
    return program.solve(TimeBudget(threads, ENDLESS), None)


@pytest.mark.parametrize("how", ["cancel", "deadline", "called off"])
def test_a_stopped_solver_gives_its_best_solution_and_bound(library, how):
    program = knapsack(library, 250, 30)
    solutions = (stopped_after(seconds, program, how) for seconds in (0.3, 0.6, 2, 6, 20))
    solution = next(each for each in solutions if each.values is not None and each.bound < program.gain.sum())
    assert keeps(program, solution.values) and not solution.finished
    assert program.gain @ solution.values < solution.bound
    assert solution.bound >= program.relaxed(TimeBudget(Threads(), 10))[0] * 0.99


def test_stops_and_other_threads_do_not_change_a_fixed_effort(library):
    small, hard = knapsack(library, 12, 2), knapsack(library, 250, 30)

    def outcome(program, threads):
        solution = program.solve(time := TimeBudget(threads, 0.05), None)
        return None if solution.values is None else solution.values.tolist(), solution.bound, time.spent

    alone = [outcome(program, Threads()) for program in (small, hard)]
    for seconds in (0, 0.002, 0.02):
        stopped_after(seconds, hard, "cancel")
        assert outcome(small, Threads()) == alone[0]
    threads = Threads(2)
    assert threads.run([lambda: outcome(small, threads), lambda: outcome(hard, threads)]) == alone
    assert not threads.failures
    threads.close()
