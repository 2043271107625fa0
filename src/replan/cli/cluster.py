"""The flag that sends work to other machines."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Annotated

from typer import Option


@dataclass(frozen=True)
class Cluster:
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers, such as tcp://HOST:8786.")
    ] = None

    def executor(self) -> AbstractContextManager[Executor | None]:
        """The cluster's executor, or None without the flag."""
        if self.cluster is None:
            return nullcontext()
        from replan.batches.cluster import connect

        return connect(self.cluster)
