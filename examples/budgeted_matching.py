"""Match workers to jobs within a wage budget, with SciPy's solver as the oracle. The data are synthetic."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from replan import lagrange

rng = np.random.default_rng(0)
profit, wage = rng.integers(1, 100, (2, 30, 30))


def best_matching(profits):
    workers, jobs = linear_sum_assignment(profits.reshape(profit.shape), maximize=True)
    return np.ravel_multi_index((workers, jobs), profit.shape)


answer = lagrange.maximise(best_matching, profit.ravel(), [(wage.ravel(), 400)], ratio=1)
print(f"profit {answer.profit:g} for wages of {wage.flat[list(answer.elements)].sum()}, in {answer.calls} calls")
print(f"at least {answer.guarantee:.3f} of the optimum")
