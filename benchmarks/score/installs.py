"""An install of replan, asked through its worker, with every plan verified."""

import json
import math
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import Fault
from benchmarks.runners import Answer, check

WORKER = Path(__file__).with_name("worker.py")
PATIENCE = 600
"""The seconds beyond its limit after which a run counts as hung. They leave time to compile."""
WARM_UP = 0.3


@dataclass
class Install:
    name: str
    python: str
    without: tuple[str, ...] = ()
    """The improvers that its worker leaves out."""
    _process: subprocess.Popen[str] | None = None
    _warm: Path | None = None

    def start(self) -> None:
        command = [self.python, "-P", WORKER, *self.without]
        try:
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            self._answer(PATIENCE)
        except (OSError, Fault) as error:
            self.close()
            raise SystemExit(f"The install {self.name} cannot start: {error}") from None

    def close(self) -> None:
        if process := self._process:
            self._process = self._warm = None
            with suppress(subprocess.TimeoutExpired, OSError):
                process.communicate(timeout=3)
            process.kill()
            process.wait()

    def run(
        self, folder: Path, update: dict | None, limit: float | None, seed: int, save: Path | None = None
    ) -> Answer:
        """The run's figures, or a Fault. `save` is a file for the plan.

        A short run comes before the first on a problem, to load kernels and solvers. One that compiled is repeated.
        """
        if self._process is None:
            self.start()
        with tempfile.TemporaryDirectory() as scratch:
            plan = Path(scratch) / "plan.csv"
            request = {"folder": str(folder), "update": update, "limit": limit, "seed": seed, "out": str(plan)}
            if self._warm != folder:
                self._ask(request | {"limit": WARM_UP})
                self._warm = folder
            answer = self._ask(request)
            if answer.pop("compiled", False):
                answer = self._ask(request)
            answer = verified(folder, plan, update, answer)
            if save and answer["value"] is not None:
                shutil.copy(plan, save)
        return answer

    def _ask(self, request: Answer) -> Answer:
        with suppress(BrokenPipeError):
            print(json.dumps(request), file=self._process.stdin, flush=True)
        return self._answer((request["limit"] or 0) + PATIENCE)

    def _answer(self, patience: float) -> Answer:
        watchdog = threading.Timer(patience, self._process.kill)
        watchdog.start()
        try:
            line = self._process.stdout.readline()
        finally:
            watchdog.cancel()
        if not line:
            self.close()
            raise Fault(f"the worker crashed, or gave no answer in {patience:g} s")
        if "fault" in (answer := json.loads(line)):
            raise Fault(answer["fault"])
        return answer


def verified(folder: Path, plan: Path, update: dict | None, answer: Answer) -> Answer:
    """With the `value` that is scored and the `bound` on it: the net if change has a price, and else the profit."""
    how, value = update or {}, answer["profit"]
    if value is not None:
        check(folder, plan, answer, update=update is not None, max_change=how.get("max_change", math.inf))
    if "change_price" not in how:
        return answer | {"value": value}
    net = None if value is None else value - how["change_price"] * answer["change"]
    return answer | {"value": net, "bound": answer["net_bound"]}
