"""Sums of the input's own numbers."""

import pytest

from replan.model.sums import excess, total


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [([3.0, -1.0] * 2000, 4000), ([0.1] * 3000, 300), ([2.0**53, *[1.0] * 2000, -(2.0**53)], 2000)],
)
def test_a_long_sum_is_exact(numbers, expected):
    assert total(iter(numbers)) == expected
    assert excess(numbers, expected - 1) == 1 and not excess(numbers, expected)
