"""Filling the cache of kernels ahead of any run."""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

from replan.engine.warmup import Variant, call_kernels, call_search

FAMILIES = {
    "schedule": ("schedule", "bandwidth"),
    "sequence": ("sequence",),
    "assign": ("assign",),
    "select": ("select",),
    "cover": ("cover",),
    "tree": ("tree",),
}
"""Those of each kind. A schedule with order has kernels of its own."""


def compile_kinds(kinds: Sequence[str], processes: int, done: Callable[[str], None]) -> None:
    """In several processes, since Numba compiles on one thread."""
    with ProcessPoolExecutor(min(processes, len(kinds)), get_context("spawn")) as pool:
        for future in as_completed([pool.submit(_compile, kind) for kind in kinds]):
            done(future.result())


def _compile(kind: str) -> str:
    for family in FAMILIES[kind]:
        for linked in {False, kind in ("schedule", "assign")}:
            for ruled in (False, True):
                call_kernels(Variant(family, linked, ruled))
    for search in ("tabu", "genetic", "routes") if kind == "sequence" else ():
        call_search(search)
    return kind
