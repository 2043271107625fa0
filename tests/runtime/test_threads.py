"""Tasks that share out tasks of their own."""

import threading
from functools import partial

import pytest

from replan.runtime.time_budget import Threads


@pytest.mark.parametrize("count", [1, 2, 5])
def test_nested_tasks_return_in_order(count):
    threads = Threads(count)

    def tree(path, depth):
        return threads.run([partial(tree, f"{path}{k}", depth - 1) for k in range(3)]) if depth else path

    assert tree("", 3) == [[[f"{a}{b}{c}" for c in range(3)] for b in range(3)] for a in range(3)]
    threads.close()


def test_a_thread_that_is_done_helps_with_the_first_task():
    threads, both = Threads(2), threading.Barrier(2, timeout=60)
    first, second = threads.run([lambda: sorted(threads.run([both.wait, both.wait])), lambda: "done"])
    assert (first, second) == ([0, 1], "done")
    threads.close()
