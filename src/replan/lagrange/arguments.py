"""Checking the numbers that users pass."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError


class OracleError(InputError):
    """An oracle broke its contract. The message names the fault."""


def number(name: str, value: Any, *, positive: bool = False, most: float = math.inf) -> float:
    real = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (real and 0 <= value <= most and (value > 0 or not positive)):
        span = ("above 0" if positive else "of 0 or more") + (f" and at most {most:g}" if most < math.inf else "")
        raise InputError(f"{name} must be a number {span}, not {value!r}")
    return float(value)


def count(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}")
    return int(value)


def amounts(name: str, values: Any, size: int | None = None, *, signed: bool = False) -> Floats:
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, one for each element") from None
    if array.ndim != 1 or (size is not None and len(array) != size):
        expected = "each element" if size is None else f"each of the {size:,} elements"
        raise InputError(f"{name} must hold one number for {expected}, but have the shape {array.shape}")
    if len(faulty := np.flatnonzero(~np.isfinite(array) | ((array < 0) & (not signed)))):
        rule = "finite" if signed else "finite and 0 or more"
        raise InputError(f"{name} must be {rule}, but element {faulty[0]} has {array[faulty[0]]:g}")
    return array


def elements_in(answer: Any, size: int, who: str = "the oracle") -> Ints:
    """An answer as distinct numbers of elements."""
    try:
        listed = answer.tolist() if isinstance(answer, np.ndarray) and answer.ndim == 1 else list(answer)
    except TypeError:
        raise OracleError(f"{who} returned {answer!r}, not the numbers of the elements it chose") from None
    for element in listed:
        if isinstance(element, bool | np.bool_):
            raise OracleError(f"{who} returned a mask; return the numbers of the chosen elements (numpy.flatnonzero)")
        if not isinstance(element, int | np.integer) or not 0 <= element < size:
            raise OracleError(f"{who} returned the element {element!r}; elements are whole numbers below {size:,}")
    elements = np.sort(np.array(listed, np.int64))
    if len(twice := elements[1:][elements[1:] == elements[:-1]]):
        raise OracleError(f"{who} returned the element {twice[0]} twice")
    return elements
