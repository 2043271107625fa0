"""Seeded tiny integer programs with numbers that solvers get wrong, and their solutions by enumeration."""

from itertools import product
from random import Random

import numpy as np

from replan.exact.program import Program
from replan.formulation.rows import Rows


def _program(gain, lower, upper, rows):
    """Each row is its weights and then its limit."""
    rows = np.array(rows, np.int64)
    vectors = (np.array(each, np.int64) for each in (gain, lower, upper))
    return Program(*vectors, Rows.dense(rows[:, :-1], rows[:, -1], binary=False))


def _number(rng, size, tied):
    return size * rng.choice([1, 1, 1, 2, 3]) + rng.randint(0, 4) if tied else rng.randint(size // 10, size)


def _near_a_sum(rng, weights, lower, upper):
    """A limit that some point meets exactly, or misses by a unit."""
    return sum(w * rng.randint(a, b) for w, a, b in zip(weights, lower, upper)) + rng.choice([-1, 0, 0, 1])


def knapsack(rng, weight, gain):
    """Binary variables under budgets, with conflicts."""
    count, tied_gains = rng.randint(4, 10), rng.random() < 0.5
    lower, upper, rows = [0] * count, [1] * count, []
    for _ in range(rng.randint(1, 3)):
        tied = rng.random() < 0.5
        weights = [_number(rng, weight, tied) for _ in range(count)]
        rows.append([*weights, _near_a_sum(rng, weights, lower, upper)])
    for _ in range(rng.randint(0, 3)):
        pair = rng.sample(range(count), 2)
        rows.append([*(int(k in pair) for k in range(count)), 1])
    return _program([_number(rng, gain, tied_gains) for _ in range(count)], lower, upper, rows)


def signed(rng, weight, gain):
    """Bounds, weights and gains of either sign, and rows that look like conflicts but are not."""
    count, tied = rng.randint(2, 6), rng.random() < 0.5
    lower = [rng.choice([0, 0, -1, -3, 1]) for _ in range(count)]
    upper, rows = [low + rng.choice([0, 1, 1, 2, 3]) for low in lower], []
    for _ in range(rng.randint(1, 4)):
        size = rng.choice([weight, weight, 3])
        weights = [rng.choice([-1, 0, 1, 1]) * _number(rng, size, tied) for _ in range(count)]
        rows.append([*weights, _near_a_sum(rng, weights, lower, upper)])
    if rng.random() < 0.3:
        rows.append([*(rng.randint(0, 1) for _ in range(count)), 1])
    return _program([rng.choice([-1, 1, 1]) * _number(rng, gain, tied) for _ in range(count)], lower, upper, rows)


def balance(rng, weight, gain):
    """Binary variables in groups. The last variable has a wide range, is at least each group's sum, and costs."""
    count, tied, sign = rng.randint(3, 7), rng.random() < 0.5, rng.choice([1, 1, -1])
    weights = [sign * _number(rng, rng.choice([weight, weight, 9]), tied) for _ in range(count)]
    group, rows = [rng.randrange(3) for _ in range(count)], []
    least, most = sum(min(w, 0) for w in weights), sum(max(w, 0) for w in weights)
    for number in range(3):
        own = [w * (g == number) for w, g in zip(weights, group)]
        rows.append([*own, -1, rng.choice([0, _near_a_sum(rng, own, [0] * count, [1] * count)])])
    if rng.random() < 0.5:
        own = [w * (g == 0) for w, g in zip(weights, group)]
        rows.append([*(-w for w in own), 1, rng.choice([0, abs(weights[0]) - rng.randint(0, 1)])])
    if rng.random() < 0.5:
        rows.append([*(-rng.randint(0, 1) for _ in range(count)), 0, -1])
    gains = [rng.choice([-1, 1, 1]) * _number(rng, gain, tied) for _ in range(count)]
    return _program([*gains, -rng.choice([0, 1, 9])], [0] * count + [least], [1] * count + [most], rows)


SHAPES = {"knapsack": knapsack, "signed": signed, "balance": balance}
SIZES = [10, 10**3, 21_000, 10**5, 10**6, 10**7, 10**8, 10**9, 4 * 10**9, 10**10, 10**12, 10**15]


def draw(shape, seed):
    rng = Random(f"{shape} {seed}")
    return SHAPES[shape](rng, rng.choice(SIZES), rng.choice([30, rng.choice(SIZES)]))


def matrix_of(program):
    matrix = np.zeros((len(program.rows), len(program.gain)), np.int64)
    matrix[program.rows.row, program.rows.variable] = program.rows.weight
    return matrix


def keeps(program, values):
    within = (program.lower <= values) & (values <= program.upper)
    return within.all() and (matrix_of(program) @ values <= program.rows.limit).all()


def solutions(program):
    """A row for each. The last variable costs or is narrow, so of a wide range only its least value is tried."""
    matrix, limit = matrix_of(program), program.rows.limit
    ranges = [range(low, high + 1) for low, high in zip(program.lower.tolist(), program.upper.tolist())]
    wide = len(ranges[-1]) > 4
    points = np.array(list(product(*ranges[:-1], [0] if wide else ranges[-1])), np.int64)
    if wide:
        needed = (points @ matrix.T - limit)[:, matrix[:, -1] == -1]
        points[:, -1] = needed.max(axis=1, initial=program.lower[-1])
    return points[(points @ matrix.T <= limit).all(axis=1) & (points[:, -1] <= program.upper[-1])]
