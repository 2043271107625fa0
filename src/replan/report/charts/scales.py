"""Ranges and ticks for axes of plain numbers."""

from collections.abc import Iterable

from replan.report.charts.parts import Ticks
from replan.report.wording import figure


def padded(values: Iterable[float], share: float = 0.06) -> tuple[float, float]:
    numbers = list(values)
    low, high = min(numbers), max(numbers)
    margin = share * (high - low) if high - low > 1e-9 * abs(high) else max(1.0, share * abs(high))
    return low - margin, high + margin


def round_numbers(span: tuple[float, float], most: int, *, whole: bool = False) -> list[float]:
    from matplotlib.ticker import MaxNLocator  # The app needs these charts' styles, and must start quickly.

    values = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1).tick_values(*span)
    return [float(value) + 0.0 for value in values if span[0] <= value <= span[1]]


def number_ticks(span: tuple[float, float], most: int, *, whole: bool = False) -> Ticks:
    return [(value, figure(value)) for value in round_numbers(span, most, whole=whole)]


def percent_ticks(top: float, step: float) -> Ticks:
    return [(k * step, f"{k * step:.0%}") for k in range(int(top / step) + 1)]
