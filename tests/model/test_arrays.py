"""Array idioms."""

import numpy as np
import pytest

from replan.model.arrays import falling_order, group_only, in_ascending_order, positions, stable_order


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(("count", "span"), [(0, 9), (1, 9), (3, 4), (40, 50), (40, 2**61), (900, 10**6), (900, 30)])
def test_positions_are_those_of_a_binary_search(count, span, side):
    rng = np.random.default_rng(count)
    ascending = np.sort(rng.integers(-span, span, count))
    keys = np.concatenate([rng.integers(-2 * span, 2 * span, 30_000), ascending - 1, ascending, ascending + 1])
    assert np.array_equal(positions(ascending, keys, side), np.searchsorted(ascending, keys, side))


def test_a_group_has_an_only_value_if_its_members_agree():
    group, values = np.array([0, 0, 1, 1, 3]), np.array([5, 5, 2, 7, 0])
    assert group_only(group, values, 4).tolist() == [5, -1, -1, 0]


@pytest.mark.parametrize(("low", "high"), [(0, 9), (0, 2**16 + 9), (2**51 - 9, 2**51), (2**52 - 9, 2**52), (-9, 2**20)])
def test_a_stable_order_is_that_of_numpy(low, high):
    keys = np.random.default_rng(0).integers(low, high + 1, 3000)
    keys = np.concatenate([keys, keys[:1000], [low, high]])
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))


@pytest.mark.parametrize("scale", [1, -1, 0.25, 2**45, 1e300])
def test_a_falling_order_is_that_of_numpy(scale):
    values = np.random.default_rng(0).integers(-99, 99, 3000) * scale
    assert np.array_equal(falling_order(values), np.argsort(-values, kind="stable"))


@pytest.mark.parametrize(("low", "high"), [(0, 2**31 - 1), (0, 2**31), (-1, 9), (-(2**40), 2**40)])
def test_an_ascending_order_is_that_of_numpy(low, high):
    values = np.append(np.random.default_rng(0).integers(low, high, 20_000), [high, low])
    assert np.array_equal(found := in_ascending_order(values), np.sort(values)) and found.dtype == np.int64
