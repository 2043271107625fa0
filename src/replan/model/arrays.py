"""Array types, and the few array idioms that every layer uses."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Array = NDArray[Any]


def unshared(length: int, dtype: type = np.float64) -> Array:
    """Zeros for one thread to write to. They are padded, so that no other array is on their cache lines."""
    return np.zeros(length + 32, dtype)[16:-16]


def ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every pair (k, v) with first[k] <= v < last[k], as two arrays."""
    count = np.maximum(last - first, 0)
    owner = np.repeat(np.arange(len(first)), count)
    return owner, np.arange(len(owner)) + (first + count - np.cumsum(count))[owner]


def numbering(members: Ints, size: int) -> Ints:
    """For each index below `size`, its position among the members, or -1."""
    number = np.full(size, -1)
    number[members] = np.arange(len(members))
    return number


def in_ascending_order(values: Ints) -> Ints:
    """`np.sort`, which is about twice as fast on numbers of 32 bits."""
    if len(values) > 10_000 and values.min() >= 0 and values.max() < 2**31:
        return np.sort(values.astype(np.int32)).astype(values.dtype)
    return np.sort(values)


def distinct(values: Ints) -> Ints:
    """Like `np.unique`, whose hashing is several times slower on large arrays of whole numbers."""
    values = in_ascending_order(values)
    return values[np.append(True, values[1:] != values[:-1])[: len(values)]]


def positions(ascending: Ints, keys: Ints, side: Literal["left", "right"] = "left") -> Ints:
    """`np.searchsorted`. Many keys in no order are found several times faster through buckets of equal width."""
    if len(keys) < 8 * len(ascending) + 10_000 or not len(ascending):
        return np.searchsorted(ascending, keys, side)
    low, high = int(ascending[0]), int(ascending[-1]) + 1
    shift = ((high - low) // (8 * len(ascending))).bit_length()
    counts = np.bincount((ascending - low) >> shift, minlength=((high - low) >> shift) + 1)
    if counts.max() > 4:
        return np.searchsorted(ascending, keys, side)
    keys, padded = np.clip(keys + (side == "right"), low, high), np.append(ascending, high)
    found = (np.cumsum(counts) - counts)[(keys - low) >> shift]
    for _ in range(counts.max()):
        found += padded[found] < keys
    return np.asarray(found)


def best_of_each(group: Ints, *scores: Array) -> Ints:
    """For each group that occurs, the index of its highest score. Later scores break ties, then the lower index."""
    if np.all(group[1:] > group[:-1]):
        return np.arange(len(group))
    order = np.lexsort((*(-score.astype(np.float64) for score in reversed(scores)), group))
    return order[np.diff(group[order], prepend=-1) != 0]


def stable_order(keys: Ints) -> Ints:
    """A stable `np.argsort`. Sorting keys of 16 bits, or keys with their indices in the low bits, is far faster."""
    bits = len(keys).bit_length()
    if len(keys) <= 1000 or keys.min() < 0 or (highest := int(keys.max())) >= 2 ** (63 - bits):
        return np.argsort(keys, kind="stable")
    if highest < 2**16:
        return np.argsort(keys.astype(np.uint16), kind="stable")
    packed = keys.astype(np.int64) << bits
    packed |= np.arange(len(keys))
    packed.sort()
    return np.bitwise_and(packed, 2**bits - 1, out=packed)


def falling_order(values: Array) -> Ints:
    """The indices from the highest value to the lowest, with equals in their own order."""
    if len(values) > 1000 and np.abs(values).max() < 2**52 and np.array_equal(whole := values.astype(np.int64), values):
        return stable_order(whole.max() - whole)
    return np.argsort(-values, kind="stable")


def grouped(group: Ints, groups: int) -> tuple[Ints, Ints]:
    """Where each group begins (and the last ends) in the indices sorted by group, and those indices."""
    return np.append(0, np.cumsum(np.bincount(group, minlength=groups))), stable_order(group)


def group_max(group: Ints, values: Array, groups: int, empty: float) -> Array:
    """The largest of `empty` and the values in each group."""
    result = np.full(groups, empty, values.dtype)
    np.maximum.at(result, group, values)
    return result


def group_only(group: Ints, values: Ints, groups: int) -> Ints:
    """The value that all members of each group share, or -1 if they differ or are none. No value may be negative."""
    highest = group_max(group, values, groups, -1)
    return np.where(np.bincount(group, values != highest[group], groups) == 0, highest, -1)
