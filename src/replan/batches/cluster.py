"""A Dask scheduler as an executor."""

import logging
import pickle
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from replan.model.errors import InputError
from replan.runtime.remote_calls import WorkerError, edition, pack, unpack

SCHEDULER_TIMEOUT, WORKER_TIMEOUT = 3.0, 15.0
"""Seconds to wait for the scheduler, and for a first worker, which may be starting."""


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """Fails unless the scheduler answers and has workers, all with this replan. Leaving cancels what is unfinished."""
    try:
        import dask.config
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError('--cluster needs Dask; in a clone of replan, run: pip install ".[cluster]"') from None
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # They log tracebacks of errors that also reach us.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        try:
            get_address_host_port(address)  # Given no address, Dask would start a cluster of its own.
            client = Client(address, timeout=SCHEDULER_TIMEOUT, set_as_default=False)
        except OSError:
            raise InputError(f"--cluster {address}: no Dask scheduler answers there; start `dask scheduler`") from None
        except (ValueError, TypeError, OverflowError, RuntimeError) as error:
            raise InputError(f"--cluster {address}: {error}; an address looks like tcp://HOST:8786") from None
        with client:
            _check_workers(client, address)
            yield client.get_executor(pure=False)


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_TIMEOUT)
    except TimeoutError:
        raise InputError(f"--cluster {address}: the scheduler has no workers; start `dask worker {address}`") from None
    for worker, answer in client.run(pickle.loads, pack(edition), on_error="return").items():
        try:
            unpack(answer)
        except WorkerError as error:
            raise InputError(f"--cluster {address}: at {worker}, {error}") from None
