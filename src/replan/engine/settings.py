"""The settings that all commands share, checked once."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from replan.model.errors import InputError
from replan.model.result import Progress
from replan.runtime.cores import usable_cores
from replan.tables.events.short import cancels_items

ORACLES = {
    "local-ratio": ("schedule", "assign"),
    "configuration": ("assign",),
    "greedy": ("select", "cover", "tree"),
    "halldorsson": ("select",),
    "highs": ("schedule", "assign", "select", "cover", "tree"),
}
"""The kinds that each oracle solves."""


@dataclass(frozen=True)
class Settings:
    time_limit: float | None = None
    gap: float = 0.0
    seed: int = 0
    threads: int = 1
    method: str = "auto"
    epsilon: float = 0.01
    progress: Callable[[Progress], None] | None = None
    oracle: str | None = None
    cancel: threading.Event | None = None

    @staticmethod
    def checked(keywords: Mapping[str, Any]) -> "Settings":
        """From a function's keywords, by name. It need not have them all."""
        given = {**vars(Settings()), "threads": None, **keywords}
        method, oracle, cancel, threads = (given[name] for name in ("method", "oracle", "cancel", "threads"))
        cancel = None if cancels_items(cancel) else cancel
        if method not in ("auto", "lagrange"):
            raise InputError(f"method must be auto or lagrange, not {method!r}")
        if oracle is not None and not (isinstance(oracle, str) and oracle in ORACLES):
            raise InputError(f"oracle must be one of {', '.join(ORACLES)}, not {oracle!r}")
        if cancel is not None and not callable(getattr(cancel, "is_set", None)):
            raise InputError(f"cancel must be a threading.Event, not {cancel!r}; or name the items that are cancelled")
        epsilon = amount("epsilon", given["epsilon"])
        if not 1e-4 <= epsilon <= 0.5:
            raise InputError(f"epsilon must be from 0.0001 to 0.5, not {epsilon:g}")
        return Settings(
            time_limit=None if given["time_limit"] is None else amount("the time limit", given["time_limit"]),
            gap=share("gap", given["gap"]),
            seed=whole("seed", given["seed"], 0),
            threads=usable_cores() if threads is None else min(whole("threads", threads, 1), 256),
            method=method,
            epsilon=epsilon,
            progress=given["progress"],
            oracle=oracle,
            cancel=cancel,
        )

    def check_kind(self, kind: str) -> None:
        if self.oracle and kind not in ORACLES[self.oracle]:
            fitting = ", ".join(name for name, kinds in ORACLES.items() if kind in kinds)
            raise InputError(f"the oracle {self.oracle} cannot solve the {kind} kind; these can: {fitting}")


def amount(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a number of 0 or more, not {value!r}")
    return float(value)


def share(name: str, value: Any) -> float:
    """A share given as 0.99 or as "99%"."""
    text = str(value).strip()
    try:
        number = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        number = math.nan
    if not 0 <= number <= 1:
        raise InputError(f"{name} must be a share from 0 to 1 or a percentage, such as 0.99 or 99%, not {value!r}")
    return number


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}")
    return int(value)
