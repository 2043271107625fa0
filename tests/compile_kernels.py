"""Fill the cache of kernels on two cores. Left to the tests, every worker would compile every kind."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

from replan import kinds
from replan.engine.warmup import call_kernels


def compile_kinds(names):
    for name in names:
        for linked, ruled in product((False, name in ("schedule", "bandwidth", "assign")), (False, True)):
            call_kernels(kinds.load(name), linked=linked, ruled=ruled)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(compile_kinds, [("schedule", "bandwidth"), ("assign", "select", "cover", "tree")]))
