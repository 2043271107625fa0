"""A real Dask scheduler and its workers, on loopback and with no dashboard.

A test module gets the `cluster` fixture by importing it from here.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


class Cluster:
    """Its processes work in `folder`, so that no relative path of the caller's means anything to them."""

    def __init__(self, folder):
        self.folder, self.workers, self._processes = folder, {}, []

    def __enter__(self):
        from distributed import Client

        contact = self.folder / "scheduler.json"

        def address():
            with suppress(OSError, ValueError):
                return json.loads(contact.read_text())["address"]

        try:
            self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", contact)
            self.address = wait_until(address)
            self.client = Client(self.address, set_as_default=False)
        except BaseException:
            self._end_all()
            raise
        return self

    def __exit__(self, *_):
        try:
            self.client.close()
        finally:
            self._end_all()

    def add_workers(self, *names, **environment):
        for name in names:
            flags = "--name", name, "--nthreads", "1", "--local-directory", self.folder
            self.workers[name] = self._start("worker", self.address, *flags, **environment)
        wait_until(lambda: set(names) <= set(self._names().values()))

    def kill_worker(self, name):
        """With its nanny, as when a machine loses power."""
        self.kill(self.workers.pop(name))
        wait_until(lambda: name not in self._names().values())

    def busy_workers(self):
        names = self._names()
        return sorted(names[address] for address, tasks in self.client.processing().items() if tasks)

    def kill(self, process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _names(self):
        return {address: worker["name"] for address, worker in self.client.scheduler_info()["workers"].items()}

    def _start(self, *words, **environment):
        private = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        with (self.folder / "dask.log").open("a") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *words, *private],
                cwd=self.folder,
                env={**os.environ, **environment},
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._processes.append(process)
        return process

    def _end_all(self):
        for process in self._processes:
            self.kill(process)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler at `cluster.address`, with the workers "a" and "b"."""
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        started.add_workers("a", "b")
        yield started
