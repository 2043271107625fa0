"""The family on which the method earns no more than about r / (1 + r) of the optimum.

A solution is a subset of one of three groups, and the budget is k elements. The first group holds the optimum, but an
oracle of ratio r can always answer from the other two.
"""

import math

import numpy as np

from replan import lagrange


def measured_ratio(r, k):
    delta = 1 / math.sqrt(k)
    many = math.ceil((1 + r) * (k - 1) / (delta * r))
    profits = np.array([*[1 / r] * (k - 1), k - 1, k + delta, *[1 + delta] * many])
    groups = np.split(np.arange(len(profits)), [k, k + 1])

    def oracle(priced):
        other = max(groups[1:], key=lambda group: priced[group].sum())
        return other if priced[other].sum() >= r * priced[groups[0]].sum() else groups[0]

    answer = lagrange.maximise(oracle, profits, [(np.ones(len(profits)), k)], ratio=r, epsilon=1e-4)
    return answer.profit / profits[groups[0]].sum()


if __name__ == "__main__":
    for r in (0.5, 0.25):
        figures = ", ".join(f"{measured_ratio(r, k):.3f} at k = {k}" for k in (10, 100, 1000))
        print(f"r = {r}: {figures}; r / (1 + r) = {r / (1 + r):.3f}")
